"""The case that each study works on, from files and options."""
