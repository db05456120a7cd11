"""Start a script in a second, windowless Blender: the program, or Python with the bpy module."""

from __future__ import annotations

import os
import re
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import IO

import bpy

from ..core.errors import OutputError

if sys.platform == "win32":
    import _winapi

CARDS_VARIABLE = "LIPDUB_GPU"
_SCRIPT_SECONDS = 600
_PARENT_VARIABLE = "LIPDUB_PARENT_PROCESS"
# On Windows a child would otherwise open a console of its own.
_FLAGS = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def chosen_cards() -> str:
    """The user's graphics cards as KIND or KIND:CARD;CARD. Empty if they have chosen none."""
    if choice := os.environ.get(CARDS_VARIABLE):
        return choice
    cycles = bpy.context.preferences.addons.get("cycles")
    kind = cycles.preferences.compute_device_type if cycles else ""
    if kind in ("", "NONE"):
        return ""
    cards = [card for card in cycles.preferences.devices if card.type in (kind, "CPU") and card.use]
    return f"{kind}:{';'.join(card.id for card in cards)}".rstrip(":")


def start_script(
    script: Path, argument: Path, log: IO[bytes] | int, *, as_worker: bool = False
) -> subprocess.Popen[bytes]:
    """The script finds `argument` at the end of `sys.argv`.

    A worker has one thread, and pipes for its standard input and output.
    """
    # Our matrices are small, and idle BLAS threads spin on the cores that are needed.
    variables = {"OPENBLAS_NUM_THREADS": "1", **os.environ, _PARENT_VARIABLE: str(os.getpid())}
    # The child starts without the user's preferences, so it is told the two that matter.
    variables[CARDS_VARIABLE] = chosen_cards()
    online = "--online-mode" if bpy.app.online_access else "--offline-mode"
    if (
        bpy.app.binary_path
        and Path(bpy.app.binary_path).resolve() != Path(sys.executable).resolve()
    ):
        options = ["--background", "--factory-startup", "-noaudio", "--python-exit-code", "1"]
        options += ["--threads", "1"] if as_worker else []
        command = [bpy.app.binary_path, online, *options, "--python", str(script), "--"]
        command.append(str(argument))
    else:
        # -P keeps the script's neighbours from hiding modules of the same name.
        command = [sys.executable, "-P", str(script), str(argument)]
    try:
        return subprocess.Popen(
            command,
            env=variables,
            stdin=subprocess.PIPE if as_worker else subprocess.DEVNULL,
            stdout=subprocess.PIPE if as_worker else log,
            stderr=log if as_worker else subprocess.STDOUT,
            creationflags=_FLAGS,
        )
    except OSError as error:
        raise OutputError(f"{command[0]}: cannot be started ({error.strerror})") from error


def parent_is_gone() -> bool:
    """In a script that `start_script` started: whether the process that started it has ended."""
    if _PARENT_VARIABLE not in os.environ:
        return False
    parent = int(os.environ[_PARENT_VARIABLE])
    if sys.platform == "win32":  # There an orphan keeps its parent's number.
        handle = _handle_of(parent)
        return handle is None or _winapi.WaitForSingleObject(handle, 0) == _winapi.WAIT_OBJECT_0
    return os.getppid() != parent


if sys.platform == "win32":

    @cache
    def _handle_of(process: int) -> int | None:
        """It stays open, which keeps Windows from giving the number to another process."""
        try:
            return _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, process)
        except OSError:
            return None


def last_words(log: bytes) -> str:
    lines = log.decode(errors="replace").strip().splitlines()
    raised = [line for line in lines if re.match(r"[\w.]+Error: ", line)]
    return (raised or lines or [""])[-1]


def run_script(script: Path, argument: Path, about: Path) -> None:
    """Run a short script that writes the file `about`, and wait for it."""
    with start_script(script, argument, subprocess.PIPE) as process:
        try:
            log = process.communicate(timeout=_SCRIPT_SECONDS)[0]
        except subprocess.TimeoutExpired as error:
            raise OutputError(f"{about}: Blender took too long to write it") from error
        finally:
            process.kill()
    if process.returncode:
        raise OutputError(f"{about}: Blender could not write it ({last_words(log)})")
