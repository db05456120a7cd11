"""What the preview reads from the evaluated scene and the baked textures. It needs no GPU."""

from __future__ import annotations

import io
from pathlib import Path
from typing import NamedTuple

import bpy
import cv2
import numpy as np
from PIL import Image

from ....core.face.landmarks import MESH_POINTS
from ....core.geometry import Array
from ....core.images import as_float
from ...scene import curves, profile, projection
from ...scene.mesh import MOUTH_UV
from ...scene.rig import Rig


class Corners(NamedTuple):
    """Of Dub's triangles, from back to front. `position` and `source` are in the world."""

    position: Array
    source: Array
    mouth_place: Array
    moved: Array
    own: Array


def _read(items: bpy.types.bpy_prop_collection, field: str, size: int, kind: str = "f4") -> Array:
    values = np.empty((len(items), size), kind)
    items.foreach_get(field, values.ravel())
    return values


def _placed(points: Array, target: bpy.types.Object) -> Array:
    matrix = np.array(target.matrix_world)
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def is_present(rig: Rig) -> bool:
    return curves.value_at(rig.confidence_channel, rig.plate.scene.frame_current) > 0


def mask_points(target: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Array | None:
    """The (468, 3) world points of Tracked or Dub."""
    evaluated = target.evaluated_get(depsgraph)
    points = _read(evaluated.data.attributes["position"].data, "vector", 3)[:MESH_POINTS]
    return _placed(points, evaluated) if len(points) == MESH_POINTS else None


def dub_corners(rig: Rig, depsgraph: bpy.types.Depsgraph) -> Corners | None:
    """None if the Projection modifier is off."""
    dub = rig.dub.evaluated_get(depsgraph)
    mesh, attributes = dub.data, dub.data.attributes
    if not all(name in attributes for name in (projection.SOURCE, projection.MOVED, MOUTH_UV)):
        return None
    points = _placed(_read(attributes["position"].data, "vector", 3), dub)
    source = _read(attributes[projection.SOURCE].data, "vector", 3)
    source = _placed(source, rig.window.evaluated_get(depsgraph))
    loops = _read(mesh.loop_triangles, "loops", 3, "i4")
    vertex_of = _read(attributes[".corner_vert"].data, "value", 1, "i4")[:, 0]
    loops = loops[np.argsort(points[vertex_of[loops], 2].sum(axis=1))].ravel()
    vertices = vertex_of[loops]
    # Only a turned head has this.
    own = attributes.get(profile.OWN)
    return Corners(
        points[vertices, :2],
        source[vertices, :2],
        _read(attributes[MOUTH_UV].data, "vector", 2)[loops],
        _read(attributes[projection.MOVED].data, "value", 1)[vertices, 0],
        _read(own.data, "value", 1)[vertices, 0] if own else np.zeros(len(vertices)),
    )


def read_rgba(path: Path) -> Array | None:
    """A baked texture as floats. None if it has no alpha, or is not there or not yet whole."""
    try:
        # Given the path, libtiff maps the file, and a worker's next bake would crash Blender.
        content = path.read_bytes()
        with Image.open(io.BytesIO(content)) as image:
            if image.mode != "RGBA":
                return None
            is_jpeg = image.info.get("compression") == "jpeg"
            return _decoded_by_opencv(content) if is_jpeg else as_float(np.asarray(image))
    except Image.UnidentifiedImageError:
        return _decoded_by_opencv(content)
    except OSError:
        return None


def _decoded_by_opencv(content: bytes) -> Array | None:
    """Pillow does not read floating-point colour, and divides that of JPEG planes by alpha."""
    image = cv2.imdecode(np.frombuffer(content, "u1"), cv2.IMREAD_UNCHANGED) if content else None
    if image is None or image.shape[2:] != (4,):
        return None
    return as_float(cv2.cvtColor(image, cv2.COLOR_BGRA2RGBA))
