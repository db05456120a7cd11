"""Clean Python environments outside the checkout, made without downloading Blender again."""

import os
import shutil
import subprocess
import sys
import venv
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
LIMIT_SECONDS = 800
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
WINDOWS = sys.platform == "win32"
PLATFORM = "windows-x64" if WINDOWS else "linux-x64"

# Put before a script, this makes it fail if it tries to fetch anything.
OFFLINE = """
import sys

def refuse_network(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo") or (
        event == "subprocess.Popen" and "pip" in arguments[1]
    ):
        raise RuntimeError(f"tried to download: {arguments}")

sys.addaudithook(refuse_network)
"""


def run(command, cwd, **variables):
    """The command's output. It must succeed."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(
        [str(part) for part in command],
        cwd=cwd,
        env=environment | {key: str(value) for key, value in variables.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        timeout=LIMIT_SECONDS,
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def new_environment(folder):
    """An empty virtual environment's interpreter and site-packages."""
    venv.create(folder, symlinks=not WINDOWS)
    if WINDOWS:
        return folder / "Scripts" / "python.exe", folder / "Lib" / "site-packages"
    return folder / "bin" / "python", folder / "lib" / f"python{PYTHON}" / "site-packages"


def link_packages(requirements, site_packages):
    """Lend an environment our installed copies of `requirements`, with theirs, and nothing else."""
    waiting, done = list(requirements), set()
    while waiting:
        requirement = Requirement(waiting.pop())
        name = canonicalize_name(requirement.name)
        if name in done or (requirement.marker and not requirement.marker.evaluate({"extra": ""})):
            continue
        done.add(name)
        distribution = metadata.distribution(name)
        assert distribution.version in requirement.specifier
        waiting += distribution.requires or []
        for top in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not (site_packages / top).exists():
                _link(Path(distribution.locate_file(top)), site_packages / top)


def _link(source, target):
    if not WINDOWS:  # There a symbolic link needs privileges.
        target.symlink_to(source)
    elif source.is_dir():
        shutil.copytree(source, target, copy_function=os.link)
    else:
        os.link(source, target)


def build_extension(folder):
    """The zip for this system and Python."""
    if built := os.environ.get("LIPDUB_TEST_ZIP"):
        for second in Path(built).parent.glob(Path(built).name.replace("-", "_speech-", 1)):
            shutil.copy(second, folder)
        return Path(shutil.copy(built, folder))
    command = [sys.executable, ROOT / "tools" / "build_extension.py", "--platform", PLATFORM]
    return Path(run([*command, "--python", PYTHON, "-o", folder], folder).splitlines()[-1])
