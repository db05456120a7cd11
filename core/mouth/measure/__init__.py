"""Step 1: what the plate and the actor's real frames show."""
