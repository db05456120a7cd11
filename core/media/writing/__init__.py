"""From frames and sound to files."""
