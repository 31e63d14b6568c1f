"""The validated model of a scenario file, and loading it."""
