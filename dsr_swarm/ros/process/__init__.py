"""Inside one process: its entry, its executor and its end."""
