"""Step tests of the grid functions, with the dispatch closed around a simulated plant."""
