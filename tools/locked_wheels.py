"""The wheels that an extension zip needs, at the versions and hashes of requirements.lock."""

import email
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name, parse_wheel_filename

LOCK_COMMAND = "uv run --no-project tools/write_lock.py"
DOWNLOAD_LIMIT_SECONDS = 1800

# Extensions share one site-packages, where a second copy would shadow Blender's own.
IN_BLENDER = {"bpy", "numpy", "pip", "requests", "certifi", "charset-normalizer", "idna", "urllib3"}
IN_BLENDER |= {"cython", "zstandard"}
# For PocketSphinx's microphone class and LiteRT's conversion tools. Blender 5 has the last itself.
NEVER_IMPORTED = {"sounddevice", "backports-strenum", "typing-extensions"}
# For ONNX Runtime's tools, CTranslate2's converters, Piper's command line and the hub's client,
# which faster-whisper imports and LipDub never calls.
NEVER_IMPORTED |= {"packaging", "pyyaml", "pathvalidate"}
NEVER_IMPORTED |= {"click", "filelock", "fsspec", "hf-xet", "httpx2"}


class BuildError(Exception):
    """A zip could not be made."""


class Platform(NamedTuple):
    wheel_tags: tuple[str, ...]
    system: str
    sys_platform: str
    machine: str


# Blender needs glibc 2.28. LiteRT has no wheels for Intel Macs.
_MANYLINUX = (
    *(f"manylinux_2_{minor}_x86_64" for minor in range(28, 16, -1)),
    "manylinux2014_x86_64",
)
PLATFORMS = {
    "linux-x64": Platform(_MANYLINUX, "Linux", "linux", "x86_64"),
    "windows-x64": Platform(("win_amd64",), "Windows", "win32", "AMD64"),
    "macos-arm64": Platform(("macosx_15_0_arm64",), "Darwin", "darwin", "arm64"),
}
PYTHONS = ("3.11", "3.13")
UNLOCKED_PYTHON = "3.14"
"""Some distributions' Blender has it. It gets 3.13's versions, with no check of their hashes."""
OPTIONAL_IF_UNLOCKED = {"opentimelineio"}
"""These publish no wheel for that Python, and only one command needs them."""


class Target(NamedTuple):
    platform: str
    python: str

    def wants(self, requirement: Requirement) -> bool:
        platform = PLATFORMS[self.platform]
        python = PYTHONS[-1] if self.python == UNLOCKED_PYTHON else self.python
        environment = {
            "python_version": python,
            "python_full_version": f"{python}.0",
            "platform_system": platform.system,
            "sys_platform": platform.sys_platform,
            "platform_machine": platform.machine,
            "os_name": "nt" if platform.system == "Windows" else "posix",
            "extra": "",
        }
        return requirement.marker is None or requirement.marker.evaluate(environment)


class Pin(NamedTuple):
    name: str
    version: str
    hashes: list[str]

    def __str__(self) -> str:
        return " --hash=".join([f"{self.name}=={self.version}", *self.hashes])


def read_lock(text: str, target: Target) -> dict[str, Pin]:
    """The lock's pins for one target, by canonical name."""
    pins = {}
    for line in text.replace("\\\n", " ").splitlines():
        if line.strip() and not line.lstrip().startswith("#"):
            head, *hashes = (part.strip() for part in line.split("--hash="))
            if target.wants(requirement := Requirement(head)):
                name = str(canonicalize_name(requirement.name))
                pins[name] = Pin(name, next(iter(requirement.specifier)).version, hashes)
    return pins


def pins_for(requirements: Iterable[str], pins: dict[str, Pin], target: Target) -> dict[str, Pin]:
    """The pins that meet the requirements that apply to `target`."""
    found = {}
    for requirement in filter(target.wants, map(Requirement, requirements)):
        pin = pins.get(canonicalize_name(requirement.name))
        if pin is None or not requirement.specifier.contains(pin.version, prereleases=True):
            raise BuildError(f"requirements.lock does not meet {requirement}; run: {LOCK_COMMAND}")
        found[pin.name] = pin
    return found


def collect_wheels(requirements: list[str], lock: str, target: Target, cache: Path) -> list[Path]:
    """Fetch what `requirements` need, directly or not. Wheels in `cache` are checked and reused."""
    pins = read_lock(lock, target)
    wheels: dict[str, Path] = {}
    left_out: set[str] = set()
    while requirements:
        wanted = pins_for(requirements, pins, target)
        new = [wanted[name] for name in wanted.keys() - wheels.keys() - IN_BLENDER - NEVER_IMPORTED]
        optional = OPTIONAL_IF_UNLOCKED if target.python == UNLOCKED_PYTHON else set()
        needed = [pin for pin in new if pin.name not in optional]
        fetched = _download(needed, target, cache) if needed else {}
        for pin in (pin for pin in new if pin.name in optional - left_out):
            try:
                fetched |= _download([pin], target, cache)
            except BuildError:
                left_out.add(pin.name)
                print(f"warning: no wheel of {pin.name}, so it is left out", file=sys.stderr)
        wheels |= fetched
        requirements = [each for wheel in fetched.values() for each in _requirements_of(wheel)]
    return sorted(wheels.values())


def _download(pins: list[Pin], target: Target, cache: Path) -> dict[str, Path]:
    folder = cache / f"{target.platform}-{target.python}"
    tags = PLATFORMS[target.platform].wheel_tags
    is_locked = target.python != UNLOCKED_PYTHON
    if not is_locked:
        pins = [pin._replace(hashes=[]) for pin in pins]
        tags += ("linux_x86_64",) if target.platform == "linux-x64" else ()  # One built at home.
    with tempfile.TemporaryDirectory() as scratch:
        listing = Path(scratch) / "requirements.txt"
        listing.write_text("\n".join(map(str, pins)), encoding="utf-8")
        # pip knows the user's index, proxy and certificates.
        command = [sys.executable, "-m", "pip", "download", "--no-deps"]
        command += ["--require-hashes"] if is_locked else []
        command += ["--only-binary=:all:", "--python-version", target.python]
        command += [f"--platform={tag}" for tag in tags]
        command += ["--dest", str(folder), "-r", str(listing)]
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=DOWNLOAD_LIMIT_SECONDS
        )
    if done.returncode:
        raise BuildError(f"cannot fetch the wheels for {folder.name}:\n{done.stderr.strip()}")
    held = {
        tuple(map(str, parse_wheel_filename(path.name)[:2])): path for path in folder.glob("*.whl")
    }
    return {pin.name: held[pin.name, pin.version] for pin in pins}


def _requirements_of(wheel: Path) -> list[str]:
    with zipfile.ZipFile(wheel) as archive:
        (metadata,) = (
            path for path in zipfile.Path(archive).iterdir() if path.suffix == ".dist-info"
        )
        return email.message_from_bytes((metadata / "METADATA").read_bytes()).get_all(
            "Requires-Dist", []
        )
