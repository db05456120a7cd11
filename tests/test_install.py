"""LipDub installed with pip, away from the checkout."""

import shutil
import subprocess
import sys
from importlib import metadata

import pytest

from lipdub.core.storage.downloads import MODELS
from support.environments import OFFLINE, ROOT, link_packages, new_environment, run
from support.installed import assert_dubbed, short_pair

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="links packages into environments")

PIP = [sys.executable, "-m", "pip"]


@pytest.fixture
def clone(tmp_path):
    """The working tree as a fresh repository of another name, without the face model."""
    folder = tmp_path / "any name"
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "*.task")
    for name in ("core", "lipdub_addon", "sample_scenes", "tools"):
        shutil.copytree(ROOT / name, folder / name, ignore=unwanted)
    for pattern in ("*.py", "*.toml", "*.md", "LICENSE", ".gitignore"):
        for path in ROOT.glob(pattern):
            shutil.copy(path, folder)
    return folder


def as_wheel(clone):
    run([*PIP, "wheel", "--no-deps", "--wheel-dir", clone.parent, clone], clone.parent)
    return next(clone.parent.glob("lipdub-*.whl"))


def as_git_url(clone):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    author = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "Test"]):
        run(["git", *command], clone)
    return f"git+{clone.as_uri()}"


@pytest.mark.parametrize("source_of", [as_wheel, as_git_url])
def test_an_installed_copy_dubs_with_no_further_download(tmp_path, clone, source_of):
    python, site_packages = new_environment(tmp_path / "environment")
    run([*PIP, "--python", python, "install", "--no-deps", source_of(clone)], tmp_path)
    shutil.rmtree(clone)
    (installed,) = metadata.distributions(path=[str(site_packages)])
    link_packages(installed.requires, site_packages)
    for place in (*MODELS, "core/face/data/face_landmarker.LICENSE.txt"):
        assert (site_packages / "lipdub" / place).is_file(), place

    (site_packages / "offline.py").write_text(OFFLINE)
    (site_packages / "offline.pth").write_text("import offline\n")
    actor, translator = short_pair(tmp_path)
    command = [
        python.with_name("lipdub"),
        "dub",
        actor,
        "--translator",
        translator,
        "-o",
        "out.mp4",
    ]
    run(command, tmp_path, LIPDUB_CACHE=tmp_path / "cache")
    assert_dubbed(actor, tmp_path / "out.mp4")


def test_pip_on_another_python_says_what_to_do(clone, tmp_path):
    """The build's own process, and no other, is made to take itself for Python 3.12."""
    hook = clone / "tools" / "hatch_build.py"
    hook.write_text(hook.read_text().replace("sys.version_info[:2]", "(3, 12)"))
    command = [*PIP, "install", "--no-deps", "--target", tmp_path / "site", clone]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode
    assert "LipDub needs Python 3.11 or 3.13" in done.stderr + done.stdout
    assert not list(clone.rglob("*.task")), "nothing is downloaded first"
