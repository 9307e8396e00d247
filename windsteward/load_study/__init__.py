"""Wires the load study to its two sources of cases, and to its reports."""
