"""The stages of a tick, each on rows."""
