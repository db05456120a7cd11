"""Read whatever the artist has linked to the splice node's Occlusion input.

The window is rendered at its own size, where a mask drawn for the whole frame would not fit. And
pixels under the mask must be painted out of the textures, or the mesh would drag them from it.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np

from ...core.geometry import Array, Box
from ...core.storage.cache import scratch_folder
from .. import compat
from ..scene.curves import FIRST_FRAME
from ..scene.shot import Shot
from ..scene.splice import find_splice
from ..scene.stored import KEY
from ..scene.temporary import temporary_data
from .stills import ready_for_stills, render_still


class MaskReader:
    """`scene` composites the mask alone, and is None when there is no mask."""

    def __init__(self, scene: bpy.types.Scene | None, scratch: Path) -> None:
        self._scene, self._scratch = scene, scratch

    def read(self, index: int, box: Box) -> Array | None:
        """1 where the plate must stay, or None if that is nowhere in `box`."""
        if self._scene is None:
            return None
        self._scene.frame_set(index + FIRST_FRAME)
        whole = np.mean(render_still(self._scene, self._scratch)[:3], axis=0)
        part = whole[box.top : box.bottom, box.left : box.right]
        return part if part.any() else None


def _mask_scene(shot: Shot) -> bpy.types.Scene:
    scene = shot.scene.copy()
    del scene[KEY]  # Or else the add-on would bake the shot before each frame of the mask.
    tree = compat.own_compositor_tree(scene)
    splice = find_splice(scene)
    assert splice is not None
    tree.links.new(splice.inputs["Occlusion"].links[0].from_socket, compat.compositor_output(tree))
    # With no Render Layers node, Blender composites without rendering.
    for node in [node for node in tree.nodes if node.type in ("R_LAYERS", "OUTPUT_FILE")]:
        tree.nodes.remove(node)
    scene.render.resolution_x, scene.render.resolution_y = shot.space.width, shot.space.height
    scene.render.resolution_percentage = 100
    ready_for_stills(scene)
    return scene


@contextmanager
def open_mask(shot: Shot) -> Iterator[MaskReader]:
    splice = find_splice(shot.scene)
    linked = splice is not None and splice.inputs["Occlusion"].is_linked
    with temporary_data(), scratch_folder() as scratch:
        yield MaskReader(_mask_scene(shot) if linked else None, scratch)
