import shutil
from pathlib import Path

import bpy
import pytest


@pytest.fixture
def files(tmp_path):
    """A copy of what the release wrote, as if a user had moved the folder."""
    yield shutil.copytree(Path(__file__).with_name("files"), tmp_path / "files")
    bpy.ops.wm.read_homefile(use_factory_startup=True)
