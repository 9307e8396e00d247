"""Serves a simulated or recorded plant over OPC UA, with the site's own tag map."""

from simulators.server.serving import ServedPlant, serve

__all__ = ["ServedPlant", "serve"]
