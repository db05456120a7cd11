"""Points that the user has placed, and bringing a face or a track to them."""
