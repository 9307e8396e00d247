"""The report of a day, a month or a year, as one HTML file."""
