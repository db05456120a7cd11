"""The patches of approved frames: first in the cache, and then in the shot's folder."""

from __future__ import annotations

from pathlib import Path

from ...core.storage.cache import cache_folder
from ...core.storage.patches import Patch, PatchStore
from .shot import Shot

FOLDER_NAME = "approved"


class ApprovedPatches:
    """Make it before a renderer borrows the shot's images, whose paths tell its folder."""

    def __init__(self, shot: Shot) -> None:
        own = dict.fromkeys(rig.folder.parent / FOLDER_NAME for rig in shot.rigs)
        self._stores = [PatchStore(folder) for folder in (*own, cache_folder("patches"))]

    def get(self, name: str) -> Patch | None:
        """None if it is lost or damaged."""
        return next(filter(None, (store.get(name) for store in self._stores)), None)


def keep_approved(shot: Shot, folder: Path | None = None) -> None:
    """Put the patches in a shot's `folder`, or its own. An export tells of any that are lost."""
    if not (shot.approved_patches and shot.rigs):
        return
    store = PatchStore((folder or shot.rigs[0].folder.parent) / FOLDER_NAME)
    found = ApprovedPatches(shot)
    for name in (name for names in shot.approved_patches.values() for name in names):
        if not store.path(name).exists() and (patch := found.get(name)):
            store.put(name, patch)
