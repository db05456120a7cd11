"""Pictures for checking a track by eye."""
