"""Lifetime operating strategies for a farm, after chapter 5 of Risø's farm control report."""
