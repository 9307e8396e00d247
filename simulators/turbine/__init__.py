"""One turbine: its rotor, its own controller and its structure."""
