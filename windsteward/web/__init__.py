"""The web server as a process of its own, so that no request can delay the control cycle."""
