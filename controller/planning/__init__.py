"""The daily plan: price outlook, damage rates, finance and thresholds."""
