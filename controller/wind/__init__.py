"""What the layout says about the wind at each turbine."""
