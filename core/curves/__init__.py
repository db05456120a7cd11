"""Mouth curves over time, whatever made them."""
