"""Lip sync for an artist's own character: shapes, their names, and their weights."""
