"""The maths of a swarm, on NumPy and SciPy alone."""
