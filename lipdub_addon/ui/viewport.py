"""Between the plate's pixels and those of a viewport that looks through its camera."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import bpy
import numpy as np

from ...core.geometry import Array

if TYPE_CHECKING:
    from ..scene.plate import Plate
    from ..scene.space import PlateSpace

FINE_SHARE = 0.2
"""With Shift held, a dragged point moves this much of the way that the pointer does."""
_ZOOM_SHARE, _ZOOM_HEIGHT_SHARE, _ZOOM_MOST_PX = 0.18, 0.58, 260


def ui_scale() -> float:
    return bpy.context.preferences.system.ui_scale or 1.0


def zoom_width(region_width: float, region_height: float) -> float:
    """How much of a viewport's left side the zooms on the mouths take. Two must fit its height."""
    return min(
        _ZOOM_SHARE * region_width, _ZOOM_HEIGHT_SHARE * region_height, _ZOOM_MOST_PX * ui_scale()
    )


@dataclass(frozen=True)
class Mapping:
    """The camera is orthographic and looks straight down, so a scale and a shift say it all."""

    space: PlateSpace
    scale: Array
    shift: Array

    @classmethod
    def of(cls, context: bpy.types.Context, plate: Plate) -> Mapping | None:
        """None unless the context is a viewport that shows the plate, in Object Mode."""
        if context.mode != "OBJECT":
            return None
        view, editor = context.region_data, context.space_data
        if view is None or view.view_perspective != "CAMERA" or not editor.overlay.show_overlays:
            return None
        matrix = np.array(view.perspective_matrix)
        half = np.array([context.region.width, context.region.height]) / 2
        return cls(plate.space, matrix.diagonal()[:2] * half, (matrix[:2, 3] + 1) * half)

    def from_world(self, world: Array) -> Array:
        return world[..., :2] * self.scale + self.shift

    def from_plate(self, points_px: Array) -> Array:
        return self.from_world(self.space.to_world(points_px))

    def under(self, event: bpy.types.Event) -> Array:
        """The plate's pixel under the pointer."""
        pointer = np.array([event.mouse_region_x, event.mouse_region_y])
        return self.space.to_pixels((pointer - self.shift) / self.scale)

    def plate_length(self, interface_px: float) -> float:
        return interface_px * ui_scale() / abs(self.scale[1] * self.space.pixel_size[1])
