"""The schema of a site file, and the example sites."""
