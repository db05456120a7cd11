"""Pose one frame's mouth by hand: its `handles`, named `shapes`, and the `spread` round it."""
