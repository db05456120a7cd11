import hashlib
import platform
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

from lipdub.core.storage.downloads import MODELS
from lipdub.tools.build_extension import MOST_BYTES, speech_zip
from support.environments import (
    OFFLINE,
    PLATFORM,
    ROOT,
    build_extension,
    link_packages,
    new_environment,
    run,
)
from support.installed import assert_dubbed, short_pair

pytestmark = pytest.mark.skipif(
    platform.machine() not in ("x86_64", "AMD64") or sys.platform == "darwin",
    reason="installs the Linux or Windows zip",
)

INSTALL_AND_DUB = """
import importlib.util, sys
import bpy
import addon_utils

archive, actor, translator, output = sys.argv[1:]
name = "bl_ext.user_default.lipdub"
for module in ("lipdub", "av", "cv2", "scipy", "ai_edge_litert"):
    assert importlib.util.find_spec(module) is None, module

def install():
    done = bpy.ops.extensions.package_install_files(
        filepath=archive, repo="user_default", enable_on_install=True
    )
    assert done == {"FINISHED"} and addon_utils.check(name) == (True, True)

try:
    install()
    bpy.ops.preferences.addon_disable(module=name)
    assert addon_utils.check(name) == (False, False)
    bpy.ops.preferences.addon_enable(module=name)
    install()  # An upgrade takes the same path.
    import bl_ext.user_default.lipdub
    bl_ext.user_default.lipdub.dub(actor, output, translator=translator)
    assert not bpy.app.online_access
    for command in (["demo"], ["live", actor, "--to", "0.0.0.0"]):
        assert bl_ext.user_default.lipdub.lipdub_addon.commands.run(command) == 2
    # What a dub from a video does not load must be there too.
    import OpenEXR, espeakng_loader, pocketsphinx
    assert not addon_utils._extensions_warnings_get(), addon_utils._extensions_warnings_get()
finally:
    addon_utils.disable(name)
"""


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    path = build_extension(tmp_path_factory.mktemp("zip"))
    yield path
    path.unlink()
    speech_zip(path).unlink(missing_ok=True)


def test_the_zip_is_complete_and_holds_nothing_of_blenders(archive):
    with zipfile.ZipFile(archive) as members:
        names = members.namelist()
        manifest = tomllib.loads(members.read("blender_manifest.toml").decode())
        for place, model in MODELS.items():
            assert hashlib.sha256(members.read(place)).hexdigest() == model.sha256
        assert b"Apache License" in members.read("core/face/data/face_landmarker.LICENSE.txt")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert (manifest["id"], manifest["version"]) == ("lipdub", project["version"])
    assert manifest["platforms"] == [PLATFORM]
    assert manifest["wheels"] == [f"./{name}" for name in names if name.endswith(".whl")]
    packages = {wheel.split("/")[-1].split("-")[0] for wheel in manifest["wheels"]}
    assert packages >= {"av", "scipy", "protobuf"}
    assert not packages & {"bpy", "numpy", "requests", "pip", "pytest"}
    assert {"LICENSE", "THIRD_PARTY_NOTICES.md"} <= set(names)
    assert not [name for name in names if name.startswith("tests") or name.endswith(".pyc")]


def test_the_speech_libraries_are_in_the_zip_or_else_in_a_second_one(archive):
    assert archive.stat().st_size <= MOST_BYTES
    packages = []
    for path in filter(Path.exists, (archive, speech_zip(archive))):
        with zipfile.ZipFile(path) as members:
            wheels = tomllib.loads(members.read("blender_manifest.toml").decode())["wheels"]
        packages += [wheel.split("/")[-1].split("-")[0] for wheel in wheels]
    assert len(packages) == len(set(packages))
    assert set(packages) >= {"faster_whisper", "ctranslate2", "piper_tts", "onnxruntime"}


def test_the_zip_installs_upgrades_and_dubs_in_a_clean_blender(archive, tmp_path):
    python, site_packages = new_environment(tmp_path / "blender")
    link_packages(["bpy"], site_packages)
    actor, translator = short_pair(tmp_path)
    script = [python, "-c", OFFLINE + INSTALL_AND_DUB, archive, actor, translator, "out.mp4"]
    (tmp_path / "user").mkdir()
    log = run(script, tmp_path, BLENDER_USER_RESOURCES=tmp_path / "user", LIPDUB_CACHE=tmp_path)
    assert "Traceback" not in log
    for purpose in ("download the demo's footage", "send to 0.0.0.0"):
        assert f"to {purpose}, turn on Preferences > System > Network" in log
    assert_dubbed(actor, tmp_path / "out.mp4")
