import shutil

import bpy
import pytest

import lipdub
from support.artist import FRAMES, open_file, settings
from support.stage import film, take


@pytest.fixture(scope="module", autouse=True)
def add_on():
    lipdub.register()
    try:
        yield
    finally:
        lipdub.unregister()
        bpy.ops.wm.read_homefile(use_factory_startup=True)


@pytest.fixture(scope="session")
def clips(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clips")
    film(folder / "actor.mp4", [picture[40:340, 300:600] for picture in take("woman")[:FRAMES]])
    film(folder / "translator.mp4", take("talker")[: 2 * FRAMES : 2])
    return folder


@pytest.fixture
def empty(clips, tmp_path):
    """A new file, with the clips in `tmp_path` and named in the panels."""
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    shutil.copytree(clips, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("saved"))
    settings().footage = str(tmp_path / "actor.mp4")
    settings().new_face.translator = str(tmp_path / "translator.mp4")


@pytest.fixture
def dubbed(clips, tmp_path):
    """A dubbed shot, open from a copy of its folder."""
    saved = clips / "saved"
    if not saved.exists():
        bpy.ops.wm.read_homefile(use_factory_startup=True)
        shutil.copytree(clips, saved)
        settings().footage = str(saved / "actor.mp4")
        settings().new_face.translator = str(saved / "translator.mp4")
        bpy.ops.lipdub.dub_all()
        bpy.ops.wm.save_as_mainfile(filepath=str(saved / "shot.blend"))
    shutil.copytree(saved, tmp_path / "shot")
    open_file(tmp_path / "shot" / "shot.blend")
    return tmp_path / "shot"


@pytest.fixture
def edit(empty):
    scene = bpy.context.scene
    scene.render.fps, scene.view_settings.view_transform = 25, "Standard"
    scene.render.resolution_x = scene.render.resolution_y = 300
    return scene
