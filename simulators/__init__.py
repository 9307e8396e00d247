"""The simulated plant. It shares the signal types with the controller, and no model."""
