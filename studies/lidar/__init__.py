"""What a fleet of LIDARs is worth over a farm's life: a paired Monte Carlo."""
