"""What moves: plants and mobile bases."""
