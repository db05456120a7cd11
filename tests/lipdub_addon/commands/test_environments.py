import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from support import dubs

ACES = "ocio://studio-config-latest"  # Built into OpenColorIO.


def lipdub(*arguments, **variables):
    command = [sys.executable, "-m", "lipdub", *map(str, arguments)]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, timeout=600)


def test_an_aces_configuration_and_a_narrow_code_page_change_nothing(tmp_path):
    output = tmp_path / "吹き替え.mkv"
    done = lipdub(
        *("dub", dubs.plate(), "--translator", dubs.translator(), "--lossless", "-o", output),
        OCIO=ACES,
        PYTHONIOENCODING="cp1252",
        LIPDUB_CACHE=str(tmp_path / "cache"),
    )
    assert done.returncode == 0, done.stderr
    assert rb"\u5439" in done.stdout
    assert b"Error" not in done.stdout + done.stderr
    assert np.array_equal(dubs.pictures(output), dubs.pictures(dubs.first_dub() / "dubbed.mkv"))


def test_the_c_locale_escapes_what_it_cannot_print(tmp_path):
    cache = str(tmp_path / "café")
    done = lipdub("cache", PYTHONIOENCODING="ascii:surrogateescape", LIPDUB_CACHE=cache)
    assert done.returncode == 0 and rb"caf\xe9" in done.stdout, done.stderr


OPEN_AND_EXPORT = """
import os, sys
import bpy, lipdub
from lipdub.lipdub_addon.render.export import ExportOptions, export_shot
from lipdub.lipdub_addon.scene.shot import Shot
from lipdub.core.media import OutputOptions
from pathlib import Path

spaces = bpy.types.ColorManagedInputColorspaceSettings.bl_rna.properties["name"].enum_items
assert sys.argv[3] in spaces and "Non-Color" not in spaces
lipdub.register()
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
shot = Shot(bpy.context.scene)
assert all(image.colorspace_settings.is_data for image in (shot.plate_image, *shot.rigs[0].images))
options = ExportOptions(OutputOptions(lossless=True), (3, 4))
export_shot(shot, Path(sys.argv[2]), options, lipdub.Report())
os._exit(0)
"""
HOUSE = """\
ocio_profile_version: 2
roles: {default: lin, scene_linear: lin, data: util, color_picking: gam, texture_paint: gam,
  default_byte: gam, default_float: lin, default_sequencer: gam}
displays:
  Monitor:
    - !<View> {name: Show, colorspace: gam}
colorspaces:
  - !<ColorSpace> {name: lin}
  - !<ColorSpace> {name: util, isdata: true}
  - !<ColorSpace> {name: gam, to_scene_reference: !<ExponentTransform> {value: [2.2, 2.2, 2.2, 1]}}
"""


@pytest.mark.parametrize("space", ["ARRI LogC4", "util"], ids=["aces", "no Raw view"])
def test_a_shot_that_is_opened_under_another_configuration_exports_alike(tmp_path, space):
    (house := tmp_path / "house.ocio").write_text(HOUSE)
    folder = shutil.copytree(dubs.first_dub(), tmp_path / "shot")
    done = subprocess.run(
        [sys.executable, "-c", OPEN_AND_EXPORT, folder / "shot.blend", tmp_path / "a.mkv", space],
        env=os.environ
        | {"OCIO": str(house) if space == "util" else ACES, "LIPDUB_CACHE": str(tmp_path)},
        capture_output=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    expected = dubs.pictures(folder / "dubbed.mkv")[2:4]
    assert np.array_equal(dubs.pictures(tmp_path / "a.mkv"), expected)
