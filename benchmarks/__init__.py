"""Measurements of speed and memory. They are run by hand, and are not tests."""
