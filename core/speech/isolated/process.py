"""Run one task in a new Python process that has no Blender."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

from ...errors import InputError, LipDubError
from ...progress import Progress, ThreadProgress
from ...workers.messages import GREETING, name_of, receive, send
from ...workers.serialization import from_bytes, to_bytes

_Item = TypeVar("_Item")
_STEPS, _POLL_SECONDS = 100, 0.2
# -S skips start-up hooks, which could load Blender's libraries. -P hides the script's neighbours.
_COMMAND = ("-S", "-P", str(Path(__file__).with_name("child.py")))
# Idle threads would spin on the cores that others need. Intel's OpenMP aborts where the system
# cannot bind threads to cores, as under Wine.
_VARIABLES = {"OPENBLAS_NUM_THREADS": "1", "OMP_WAIT_POLICY": "PASSIVE", "KMP_AFFINITY": "disabled"}


def require_library(name: str, purpose: str) -> None:
    """Before any download. The library is looked for, and not loaded."""
    if find_spec(name) is None:
        raise InputError(
            f"cannot {purpose} without the library {name}; install and enable the lipdub_speech"
            " zip that goes with this add-on's, or with pip install LipDub again"
        )


def run_isolated(
    task: Callable[..., Iterable[_Item]], stage: str, progress: Progress, **arguments: object
) -> list[_Item]:
    """The items of `task(**arguments, progress=...)`. Cancelling ends the process at once."""
    aside = ThreadProgress()
    with tempfile.TemporaryFile() as log:
        try:
            process = subprocess.Popen(
                [sys.executable, *_COMMAND, json.dumps([*map(str, sys.path)])],
                env={**_VARIABLES, **os.environ},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise LipDubError(f"{sys.executable}: cannot be started ({error.strerror})") from error
        with suppress(BrokenPipeError), process, ThreadPoolExecutor(1) as pool:
            try:
                talk = pool.submit(_converse, process, name_of(task), arguments, aside)
                while not wait([talk], _POLL_SECONDS).done:
                    progress(stage, round(_STEPS * aside.steps[0] / aside.steps[1]), _STEPS)
            finally:
                process.kill()
        if (reply := talk.result()) is None:
            log.seek(0)
            last = log.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise LipDubError(f"{stage} failed ({last or f'exit code {process.returncode}'})")
    if "error" in reply:
        raise reply["error"]
    progress(stage, _STEPS, _STEPS)
    return list(reply["items"])


def _converse(
    process: subprocess.Popen[bytes], task: str, arguments: dict[str, object], progress: Progress
) -> dict[str, Any] | None:
    """The last reply, or None if the process ended without one."""
    assert process.stdin and process.stdout
    with suppress(EOFError, OSError):
        if GREETING in process.stdout:
            send(process.stdin, task.encode())
            send(process.stdin, to_bytes(arguments))
            while "share" in (reply := from_bytes(receive(process.stdout), "a reply")):
                progress("", round(_STEPS * reply["share"]), _STEPS)
            return dict(reply)
    return None
