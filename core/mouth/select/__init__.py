"""Step 2: which real frames make each new mouth."""
