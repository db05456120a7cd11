"""Keyable switches of the bake, on Dub. A face has one only once it is needed."""

from __future__ import annotations

import bpy
import numpy as np

from ...core.geometry import Array
from . import curves

MATTE, VARIANT = "Use Matte", "Mouth Variant"
SWITCHES = {
    MATTE: (1, 1, "0 turns the automatic matte off"),
    VARIANT: (0, 20, "0 is the library's best views, 1 the next best, and so on"),
}
"""Each one's value when it is absent, its largest, and its description."""


def add_switch(dub: bpy.types.Object, name: str) -> None:
    if name not in dub:
        default, most, description = SWITCHES[name]
        dub[name] = default
        dub.id_properties_ui(name).update(min=0, max=most, default=default, description=description)


def read_switches(dub: bpy.types.Object, count: int) -> tuple[frozenset[int], Array | None]:
    """The frames that have no automatic matte, and each frame's variant, if any has one."""
    matted, variants = (_values(dub, name, count) for name in (MATTE, VARIANT))
    return frozenset(np.flatnonzero(matted == 0).tolist()), variants if variants.any() else None


def _values(dub: bpy.types.Object, name: str, count: int) -> Array:
    default, most, _ = SWITCHES[name]
    if name not in dub:
        return np.full(count, default)
    return (
        np.round(curves.read(curves.Channel(dub, f'["{name}"]'), count)).clip(0, most).astype(int)
    )
