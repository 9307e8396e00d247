"""The electrical side of the simulated plant, and the plants with active-stall turbines."""
