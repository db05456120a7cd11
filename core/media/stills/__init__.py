"""Single image files, and the names of their sequences."""
