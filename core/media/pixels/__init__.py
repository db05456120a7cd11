"""One picture: its samples, its colour and which way up it is."""
