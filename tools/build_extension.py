"""Build the Blender extension: one zip for each platform and Python, which works offline.

uv run tools/build_extension.py [--platform linux-x64] [--python 3.11] -o DIR
"""

import argparse
import importlib.util
import itertools
import json
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path
from typing import Any

from lipdub.core.errors import LipDubError
from lipdub.core.storage.downloads import DownloadError, fetch_models
from lipdub.core.storage.files import staged
from lipdub.tools.locked_wheels import (
    PLATFORMS,
    PYTHONS,
    UNLOCKED_PYTHON,
    BuildError,
    Target,
    collect_wheels,
)

ROOT = Path(__file__).resolve().parents[1]
MANIFEST = "blender_manifest.toml"
FIRST_BLENDER_WITHOUT_3_11 = "5.1.0"
VALIDATE_LIMIT_SECONDS = 300
MOST_BYTES = 350_000_000
"""A zip that would be larger leaves the `SPEECH_REQUIREMENTS` to a second, optional one."""
SPEECH_REQUIREMENTS = ("faster-whisper", "piper-tts")
# Extensions share one site-packages, so this one has only to be installed and enabled.
SPEECH_MODULE = '''\
"""The libraries of LipDub's transcripts and natural voices, which are in this zip's wheels."""


def register():
    pass


def unregister():
    pass
'''
SPEECH_FIELDS = {
    "id": "lipdub_speech",
    "name": "LipDub Speech",
    "tagline": "Libraries for LipDub's transcripts and natural voices",
}


def shipped_files(project: dict[str, Any]) -> list[Path]:
    """What the wheel holds, with the licences and the README."""
    names = project["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]
    names = [*names, *project["project"]["license-files"], project["project"]["readme"]]
    paths = [path for name in names for path in (ROOT / name, *(ROOT / name).rglob("*"))]
    return sorted(
        path
        for path in paths
        if path.is_file()
        and not any(part.startswith((".", "__pycache__")) for part in path.relative_to(ROOT).parts)
    )


def manifest_for(target: Target, wheels: list[Path]) -> str:
    settings: dict[str, str | list[str]] = {
        "platforms": [target.platform],
        "wheels": [f"./wheels/{wheel.name}" for wheel in wheels],
    }
    # The 3.13 zips have no later minimum: Linux distributions build 4.3 and on with that Python.
    if target.python == "3.11":
        settings["blender_version_max"] = FIRST_BLENDER_WITHOUT_3_11
    added = "".join(f"{key} = {json.dumps(value, indent=2)}\n" for key, value in settings.items())
    return added + (ROOT / MANIFEST).read_text(encoding="utf-8")


def speech_manifest_for(target: Target, wheels: list[Path]) -> str:
    manifest = manifest_for(target, wheels).partition("[permissions]")[0]
    for key, value in SPEECH_FIELDS.items():
        manifest = re.sub(f"(?m)^{key} = .*", f"{key} = {json.dumps(value)}", manifest)
    return manifest


def build(target: Target, folder: Path) -> Path:
    """The add-on's zip. Any second one is at `speech_zip` of that."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    lock = (ROOT / "requirements.lock").read_text(encoding="utf-8")
    fetch_models(ROOT)
    needed, cache = project["project"]["dependencies"], ROOT / "build/wheels"
    wheels = collect_wheels(needed, lock, target, cache)
    members = {path.relative_to(ROOT).as_posix(): path for path in shipped_files(project)}
    path = (
        folder / f"lipdub-{project['project']['version']}-{target.platform}-py{target.python}.zip"
    )
    if sum(each.stat().st_size for each in (*wheels, *members.values())) > MOST_BYTES:
        plain = [each for each in needed if not each.startswith(SPEECH_REQUIREMENTS)]
        every, wheels = wheels, collect_wheels(plain, lock, target, cache)
        speech = [wheel for wheel in every if wheel not in wheels]
        texts = {MANIFEST: speech_manifest_for(target, speech), "__init__.py": SPEECH_MODULE}
        licences = {name: members[name] for name in project["project"]["license-files"]}
        _write_zip(speech_zip(path), texts, licences, speech)
    else:
        speech_zip(path).unlink(missing_ok=True)
    _write_zip(path, {MANIFEST: manifest_for(target, wheels)}, members, wheels)
    return path


def speech_zip(path: Path) -> Path:
    return path.with_name(path.name.replace("lipdub", SPEECH_FIELDS["id"], 1))


def _write_zip(
    path: Path, texts: dict[str, str], files: dict[str, Path], wheels: list[Path]
) -> None:
    with staged(path) as temporary:
        with zipfile.ZipFile(temporary, "w") as archive:
            for name, text in texts.items():
                archive.writestr(_entry(name), text)
            for name, source in (files | {f"wheels/{each.name}": each for each in wheels}).items():
                with source.open("rb") as file, archive.open(_entry(name), "w") as member:
                    shutil.copyfileobj(file, member)
        validate(temporary)


def _entry(name: str) -> zipfile.ZipInfo:
    """With no date, so that the same sources give the same zip."""
    entry = zipfile.ZipInfo(name)
    entry.external_attr = 0o100644 << 16
    entry.compress_type = zipfile.ZIP_STORED if name.endswith(".whl") else zipfile.ZIP_DEFLATED
    return entry


def validate(path: Path) -> None:
    """Run `blender -c extension validate`, whose script is in the bpy package."""
    spec = importlib.util.find_spec("bpy")
    if spec is None or spec.origin is None:
        raise BuildError("bpy is not installed; run this with `uv run`")
    script = next(Path(spec.origin).parent.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    command = [sys.executable, str(script), "validate", str(path)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=VALIDATE_LIMIT_SECONDS)
    if done.returncode:
        raise BuildError(f"Blender's validator refused the zip:\n{done.stdout}{done.stderr}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--platform", action="append", choices=PLATFORMS, help="default: all")
    pythons = (*PYTHONS, UNLOCKED_PYTHON)
    parser.add_argument("--python", action="append", choices=pythons, help="default: the first two")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist", metavar="DIR")
    arguments = parser.parse_args()
    try:
        for choice in itertools.product(
            arguments.platform or PLATFORMS, arguments.python or PYTHONS
        ):
            path = build(Target(*choice), arguments.output)
            print(*filter(Path.exists, (speech_zip(path), path)), sep="\n", flush=True)
    except (BuildError, DownloadError, LipDubError) as error:
        parser.exit(2, f"{parser.prog}: {error}\n")


if __name__ == "__main__":
    main()
