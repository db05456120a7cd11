"""From landmarks and what the picture adds, to a shape, poses and key values."""
