import shutil
from pathlib import Path

import bpy
import pytest

import lipdub


@pytest.fixture
def files(tmp_path):
    """A copy of what the first release wrote, as if a user had moved the folder."""
    yield shutil.copytree(Path(__file__).with_name("files"), tmp_path / "files")
    bpy.ops.wm.read_homefile(use_factory_startup=True)


@pytest.fixture
def scene_files(tmp_path):
    """Likewise for the second release."""
    yield shutil.copytree(Path(__file__).with_name("scene_files"), tmp_path / "scene_files")
    bpy.ops.wm.read_homefile(use_factory_startup=True)


@pytest.fixture
def add_on():
    """Call this to switch the add-on on for the rest of the test."""
    started = []
    yield lambda: started.append(lipdub.register())
    if started:
        lipdub.unregister()
