"""Input numbers, held exactly."""
