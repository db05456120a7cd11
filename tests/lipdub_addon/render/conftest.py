import shutil

import bpy
import pytest

from support import dubs
from support.artist import open_file


@pytest.fixture
def blend(tmp_path):
    path = shutil.copytree(dubs.first_dub(), tmp_path / "shot") / "shot.blend"
    open_file(path)
    yield path
    bpy.ops.wm.read_homefile(use_factory_startup=True)
