"""Prices, wind and modes tables, in the form that the owner's studies take them."""
