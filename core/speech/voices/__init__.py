"""Natural voices: which there are, who gets which, and lines spoken in them."""
