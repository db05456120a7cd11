"""Files that are whole or absent, their format versions, and the cache."""
