"""The nodes of the robots, and the source."""
