"""What the studies print and write."""
