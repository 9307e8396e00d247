"""Runs a recording through the controller again."""
