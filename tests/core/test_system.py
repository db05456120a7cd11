import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from lipdub.core.errors import LipDubError
from lipdub.core.system import DEBIAN_PACKAGES, OLDEST_MACOS, check_macos
from support.environments import ROOT


@pytest.mark.parametrize(
    ("release", "python", "message"),
    [
        ("13.6.1", (3, 11), "macOS 14 or later, and this is 13.6.1; update macOS$"),
        ("14.7", (3, 13), "macOS 15 or later.*use Blender 4.5"),
    ],
)
def test_an_old_macos_is_told_what_to_do(release, python, message):
    with pytest.raises(LipDubError, match=message):
        check_macos(release, python)
    for later in (f"{OLDEST_MACOS[python]}.0", "26.1", "10.16", ""):
        check_macos(later, python)


def test_ci_installs_the_libraries_that_the_message_names():
    assert set(DEBIAN_PACKAGES.split()) <= set(re.split(r"\s", (ROOT / ".ci/run").read_text()))


@pytest.mark.skipif(sys.platform != "linux", reason="is about Linux servers")
def test_a_missing_system_library_gets_one_line(tmp_path):
    # A real library that links a real absence takes the place of Blender's.
    library = Path(find_spec("numpy.random._sfc64").origin).read_bytes()
    assert b"libc.so.6" in library
    (tmp_path / "bpy.so").write_bytes(library.replace(b"libc.so.6", b"libQ.so.6"))
    paths = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    done = subprocess.run(
        [sys.executable, "-m", "lipdub", "dub", "a.mp4", "--text", "a", "-o", tmp_path / "b.mp4"],
        env=os.environ | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
        timeout=120,
    )
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert re.search("libQ.so.6 is missing.* apt-get install libegl1 ", line)
