"""Following a face from frame to frame by the picture alone, with no network."""
