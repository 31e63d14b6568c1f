"""The monitor node, and what only it uses."""
