"""Write requirements.lock, and the same versions into pyproject.toml for `uv run`.

uv run --no-project tools/write_lock.py [--upgrade] [PACKAGE ...]

Versions stay as they are, but for the packages that are named, or for all with --upgrade.
"""

import argparse
import json
import os
import re
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_CONSTRAINTS = re.compile(r"^constraint-dependencies = \[.*?^\]$", re.MULTILINE | re.DOTALL)


def pins_of(lock: str) -> list[str]:
    """Each requirement, with its marker and without its hashes."""
    return [line.rstrip(" \\") for line in lock.splitlines() if line[:1].isalnum()]


def constrained(project: str, pins: list[str]) -> str:
    lines = ["constraint-dependencies = [", *(f"    {json.dumps(pin)}," for pin in pins), "]"]
    return _CONSTRAINTS.sub(lambda _: "\n".join(lines), project)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("packages", nargs="*", metavar="PACKAGE")
    parser.add_argument("--upgrade", action="store_true")
    options = parser.parse_args()
    project_file, lock_file = ROOT / "pyproject.toml", ROOT / "requirements.lock"
    project = project_file.read_text(encoding="utf-8")
    freed = tuple(f"{re.sub(r'[_.]', '-', name.lower())}==" for name in options.packages)
    kept = [] if options.upgrade else pins_of(lock_file.read_text(encoding="utf-8"))
    kept = [pin for pin in kept if not pin.startswith(freed)]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "pyproject.toml").write_text(constrained(project, kept), encoding="utf-8")
        export = [os.environ.get("UV", "uv"), "export", "-q", "--no-emit-project", "--no-annotate"]
        subprocess.run([*export, "--no-header", "-o", "lock"], cwd=folder, check=True)
        lock = Path(folder, "lock").read_text(encoding="utf-8")
    lock_file.write_text("# Written by tools/write_lock.py.\n" + lock, encoding="utf-8")
    project_file.write_text(constrained(project, pins_of(lock)), encoding="utf-8")


if __name__ == "__main__":
    main()
