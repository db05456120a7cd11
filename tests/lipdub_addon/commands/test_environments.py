import os
import subprocess
import sys

import numpy as np

from support import dubs


def lipdub(*arguments, **variables):
    command = [sys.executable, "-m", "lipdub", *map(str, arguments)]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, timeout=600)


def test_an_aces_configuration_and_a_narrow_code_page_change_nothing(tmp_path):
    output = tmp_path / "吹き替え.mkv"
    done = lipdub(
        *("dub", dubs.plate(), "--translator", dubs.translator(), "--lossless", "-o", output),
        OCIO="ocio://studio-config-latest",
        PYTHONIOENCODING="cp1252",
        LIPDUB_CACHE=str(tmp_path / "cache"),
    )
    assert done.returncode == 0, done.stderr
    assert rb"\u5439" in done.stdout
    assert np.array_equal(dubs.pictures(output), dubs.pictures(dubs.first_dub() / "dubbed.mkv"))
