"""Cycles' graphics cards, for sessions that have no saved preferences to name one."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import bpy

from ...core.errors import InputError


@contextmanager
def graphics_card(scene: bpy.types.Scene, *, wanted: bool) -> Iterator[None]:
    """If `wanted`, render `scene` on the first kind of card that is found, during the block."""
    if not wanted:
        yield
        return
    settings = bpy.context.preferences.addons["cycles"].preferences
    kinds = [row[0] for row in settings.get_device_types(bpy.context) if row[0] != "NONE"]
    found = (k for k in kinds if any(card.type == k for card in settings.get_devices_for_type(k)))
    kind = next(found, None)
    if kind is None:
        raise InputError("Cycles finds no graphics card; render on the CPU instead")
    before = settings.compute_device_type, scene.cycles.device
    settings.compute_device_type, scene.cycles.device = kind, "GPU"
    try:
        yield
    finally:
        settings.compute_device_type, scene.cycles.device = before
