"""Step 4: whether a new mouth would pass for one of the actor's own."""
