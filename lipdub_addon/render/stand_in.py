"""Render a copy of Dub's evaluated mesh in its place, which takes about two thirds of the time.

A render of Dub itself works its keys and nodes out again, loads all of the window, and runs the
whole material on every pixel. The copy has only the triangles and texels that the picture needs,
and each triangle has only the nodes that can do something there.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import cycle, product
from pathlib import Path

import bpy
import cv2
import numpy as np

from ...core.geometry import Array, Box
from ...core.mouth.baker import Baked
from ...core.mouth.compose.window import OVERSAMPLING_REACH_PX, oversampled
from ..scene.curves import FIRST_FRAME
from ..scene.material import dub_material, part_material
from ..scene.mesh import MOUTH_UV
from ..scene.plate import Plate, data_image
from ..scene.profile import HERE, MOVED, SOURCE
from ..scene.rig import point_images_at
from .stills import render_still, window_scene
from .textures import PassingTextures

# A linear lookup reads this far from its place.
_LOOKUP_TEXELS = 1
# Cycles keeps a texture until its frame changes, so each render has the next of so many.
_TURNS = 1000
_FIELDS = {
    "BOOLEAN": ("value", "?"),
    "INT": ("value", "i4"),
    "FLOAT": ("value", "f4"),
    "FLOAT2": ("vector", "f4"),
    "FLOAT_VECTOR": ("vector", "f4"),
}


@dataclass(frozen=True)
class Evaluated:
    """Dub in one frame. The first four are for each vertex.

    `source` and `here` are its old and new places in the window's unit square. `mouth` is the
    (triangles, 3, 2) places in the mouth's texture.
    """

    world: Array
    source: Array
    here: Array
    moved: Array
    triangles: Array
    mouth: Array


def _bounds(corners: Array) -> tuple[Array, Array]:
    """The (..., triangles) least and greatest of (triangles, 3, ...) values."""
    rows = np.ascontiguousarray(np.moveaxis(corners, 0, -1))  # NumPy is slow along a short axis.
    return rows.min(axis=0), rows.max(axis=0)


def shows_texture(places: Array, texture: Array) -> Array:
    """Which triangles may read a texel that is not empty, at their (triangles, 3, 2) `places`."""
    size = np.array(texture.shape[1::-1], np.float32)[:, None]
    used = cv2.integral((cv2.extractChannel(texture, 3)[::-1] > 0).view(np.uint8))
    low, high = (each * size for each in _bounds(places))
    (left, bottom), (right, top) = (
        np.minimum(np.maximum(each, 0), size).astype(int)
        for each in (low - _LOOKUP_TEXELS, high + _LOOKUP_TEXELS + 1)
    )
    return used[top, right] + used[bottom, left] > used[top, left] + used[bottom, right]


def _fill(mesh: bpy.types.Mesh, name: str, kind: str, domain: str, values: Array) -> None:
    layer = mesh.attributes.get(name) or mesh.attributes.new(name, kind, domain)
    field, samples = _FIELDS[kind]
    layer.data.foreach_set(field, values.astype(samples).ravel())


class StandIn:
    """For any face with the stock look, in the frames in which its lips are not its outline."""

    def __init__(self, plate: Plate, scratch: Path) -> None:
        self._space, self._scratch, self._turns = plate.space, scratch, cycle(range(_TURNS))
        window, mouth = images = [data_image("Stand-In", "SEQUENCE") for _ in range(2)]
        point_images_at(images, scratch)
        self._textures = PassingTextures(scratch)
        self._scene = window_scene("LipDub Stand-In", plate.scene)
        self._scene.render.use_compositing = False
        self._mesh = bpy.data.meshes.new("Stand-In")
        self._scene.collection.objects.link(bpy.data.objects.new("Stand-In", self._mesh))
        for lips, fades in product((None, mouth), (False, True)):
            self._mesh.materials.append(part_material(window, lips, _TURNS, fades=fades))
        self._mesh.materials.append(dub_material(window, mouth, _TURNS))

    def render(self, box: Box, shape: Evaluated, baked: Baked) -> list[Array]:
        """The red, green, blue and alpha of `box`."""
        points = self._space.to_pixels(shape.world).take(shape.triangles, 0)
        (left, top), (right, bottom) = _bounds(points)
        kept = (right >= box.left) & (left < box.right) & (bottom >= box.top) & (top < box.bottom)
        triangles, mouth = shape.triangles.compress(kept, 0), shape.mouth.compress(kept, 0)
        shape = replace(shape, triangles=triangles, mouth=mouth)
        if baked.matted is None:
            least_moved, most_moved = _bounds(shape.moved[triangles])
            has_mouth = shows_texture(mouth, baked.mouth_texture)
            # The rest are holdouts, which may hide the far cheek.
            showing = triangles.compress(has_mouth | (most_moved > 0), 0)
            source, window = _cropped(shape.source, showing, baked.crop.stored)
            self._build(replace(shape, source=source), 2 * has_mouth + (least_moved < 1))
        else:
            window = baked.matted
            self._build(shape, np.full(len(triangles), len(self._mesh.materials) - 1))
        index = next(self._turns)
        self._textures.write(index, window, baked.mouth_texture)
        self._space.aim(self._scene, box)
        self._scene.frame_current = index + FIRST_FRAME
        return render_still(self._scene, self._scratch)

    def _build(self, shape: Evaluated, materials: Array) -> None:
        """From nothing each time, so that no render depends on the one before it."""
        mesh, triangles = self._mesh, shape.triangles
        mesh.clear_geometry()
        mesh.vertices.add(len(shape.world))
        mesh.loops.add(triangles.size)
        mesh.polygons.add(len(triangles))
        mesh.polygons.foreach_set("loop_start", np.arange(0, triangles.size, 3, dtype=np.int32))
        _fill(mesh, "position", "FLOAT_VECTOR", "POINT", shape.world)
        _fill(mesh, ".corner_vert", "INT", "CORNER", triangles)
        _fill(mesh, SOURCE, "FLOAT2", "POINT", shape.source)
        _fill(mesh, HERE, "FLOAT2", "POINT", shape.here)
        _fill(mesh, MOVED, "FLOAT", "POINT", shape.moved)
        _fill(mesh, MOUTH_UV, "FLOAT2", "CORNER", shape.mouth)
        _fill(mesh, "material_index", "INT", "FACE", materials)
        # Smooth normals light nothing here, and would take a sixth of the time.
        _fill(mesh, "sharp_face", "BOOLEAN", "FACE", np.ones(len(triangles)))
        mesh.update()


def _cropped(source: Array, showing: Array, window: Array) -> tuple[Array, Array]:
    """The part of the window's texture that some triangles read, and `source` in that part."""
    whole = Box(0, 0, *window.shape[1::-1])
    pixels = (source * (1, -1) + (0, 1)) * whole[2:]
    is_read = np.bincount(showing.ravel(), minlength=len(pixels)) > 0
    read = np.clip(pixels[is_read] if showing.size else pixels, 0, whole[2:])
    part = Box.around(read, _LOOKUP_TEXELS + OVERSAMPLING_REACH_PX).intersect(whole)
    inside = (pixels - part[:2]) / part[2:]
    return inside * (1, -1) + (0, 1), oversampled(window[part.slices_in(whole)])
