import bpy
import pytest

import lipdub
from lipdub.sample_scenes import characters


@pytest.fixture(scope="module", autouse=True)
def add_on():
    lipdub.register()
    try:
        yield
    finally:
        lipdub.unregister()
        bpy.ops.wm.read_homefile(use_factory_startup=True)


@pytest.fixture
def cast():
    """The sample scene's objects, before they speak."""
    characters.build()
    return bpy.context.scene.objects
