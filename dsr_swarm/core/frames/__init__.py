"""A formation that turns and changes shape: its frame, its shapes, and the route that moves it."""
