import os
import subprocess
import sys

import numpy as np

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


def test_that_configuration_is_the_studios_own():
    script = (
        "import bpy, os; spaces = bpy.types.ColorManagedInputColorspaceSettings.bl_rna;"
        "print([each.identifier for each in spaces.properties['name'].enum_items], flush=True);"
        "os._exit(0)"
    )
    variables = os.environ | {"OCIO": ACES}
    done = subprocess.run(
        [sys.executable, "-c", script], env=variables, capture_output=True, timeout=600
    )
    assert b"ARRI LogC4" in done.stdout, done.stderr
    assert b"Non-Color" not in done.stdout
