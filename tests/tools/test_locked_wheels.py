import itertools
import subprocess
import sys
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.tools.locked_wheels import (
    NEVER_IMPORTED,
    PLATFORMS,
    PYTHONS,
    BuildError,
    Target,
    pins_for,
    read_lock,
)
from lipdub.tools.write_lock import pins_of
from support.environments import ROOT

LOCK = (ROOT / "requirements.lock").read_text()
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


@pytest.mark.parametrize(("platform", "python"), list(itertools.product(PLATFORMS, PYTHONS)))
def test_the_lock_meets_the_project_everywhere(platform, python):
    target = Target(platform, python)
    requirements = PROJECT["project"]["dependencies"] + PROJECT["dependency-groups"]["dev"]
    pins = read_lock(LOCK, target)
    found = pins_for(requirements, pins, target)
    assert found["bpy"].version.startswith({"3.11": "4.5.", "3.13": "5.2."}[python])
    assert all(pin.hashes for pin in pins.values())
    assert ("colorama" in pins) == (platform == "windows-x64")


def test_uv_run_is_held_to_the_lock():
    """If this fails, run tools/write_lock.py."""
    assert PROJECT["tool"]["uv"]["constraint-dependencies"] == pins_of(LOCK)


def test_the_lock_names_no_index():
    assert "://" not in LOCK


@given(st.integers(0, 99), st.integers(0, 99))
def test_a_stale_lock_is_refused(locked, needed):
    target = Target("linux-x64", "3.11")
    text = f"# note\nA_b==1.{locked} ; python_version < '3.12' \\\n    --hash=sha256:00\nc==2\n"
    pins = read_lock(text, target)
    if locked >= needed:
        assert str(pins_for([f"a-b>=1.{needed}"], pins, target)["a-b"]).endswith("--hash=sha256:00")
    else:
        with pytest.raises(BuildError, match="write_lock"):
            pins_for([f"a-b>=1.{needed}"], pins, target)


def test_the_speech_libraries_load_without_what_the_zips_leave_out():
    left_out = [name.replace("-", "_").removeprefix("py") for name in NEVER_IMPORTED]
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({left_out}));"
        " import faster_whisper, ctranslate2.specs, piper"
    )
    subprocess.run([sys.executable, "-c", script], check=True, timeout=300)
