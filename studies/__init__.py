"""Lifetime what-ifs, run on the same code as the daemon."""
