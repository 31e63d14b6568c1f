"""The folder of a recorded run: writing it and reading it."""
