"""Runs a SCADA export through the controller, to try Windsteward before connecting it."""
