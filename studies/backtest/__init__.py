"""The daily planner over history, for one turbine, beside hindsight and the simple rules."""
