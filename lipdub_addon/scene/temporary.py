"""Use Blender's data for a while, and leave the user's file as it was."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import bpy


def _everything() -> set[bpy.types.ID]:
    kinds = (kind for kind in bpy.data.bl_rna.properties if kind.type == "COLLECTION")
    return {block for kind in kinds for block in getattr(bpy.data, kind.identifier)}


@contextmanager
def temporary_data() -> Iterator[None]:
    """Remove every data-block that is made inside the block."""
    before = {block.session_uid for block in _everything()}
    try:
        yield
    finally:
        made = [block for block in _everything() if block.session_uid not in before]
        if not any(scene.session_uid in before for scene in bpy.data.scenes):
            made = []  # The block opened another file, so there is nothing to restore.
        # Shape keys go with their meshes, and a scene must outlive the render data that it owns.
        for scene in [block for block in made if isinstance(block, bpy.types.Scene)]:
            made.remove(scene)
            scene.render.use_persistent_data = False
            bpy.data.scenes.remove(scene)
        bpy.data.batch_remove([block for block in made if not isinstance(block, bpy.types.Key)])
