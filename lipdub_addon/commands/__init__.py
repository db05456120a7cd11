"""The command line, for `lipdub` and `blender -b -c lipdub`.

Each command's module has `add_parser(commands)`, which sets `run` to a function of the arguments.
Those functions import the heavy code themselves, so that `--help` and mistakes answer at once.
"""

from __future__ import annotations

import argparse
import io
import sys
from collections.abc import Sequence

from ...core.errors import CancelledError, LipDubError
from ...core.system import keep_freed_memory, system_checked, why_litert_cannot_run
from . import (
    animate,
    approve,
    batch,
    cache,
    check,
    demo,
    dub,
    faces,
    farm,
    fit,
    library,
    live,
    pose,
    render,
    solve,
    timeline,
    track,
    transcribe,
    voices,
)

_COMMANDS = (
    demo,
    dub,
    timeline,
    render,
    solve,
    approve,
    pose,
    animate,
    fit,
    track,
    faces,
    transcribe,
    check,
    voices,
    library,
    batch,
    farm,
    cache,
    live,
)
BAD_INPUT, INTERRUPTED = 2, 130


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lipdub", description="Make an actor's lips speak a new sound track."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in _COMMANDS:
        module.add_parser(commands)
    return parser


def run(arguments: Sequence[str]) -> int:
    """Run one command, and return its exit code."""
    # A pipe on Windows, or the C locale, cannot spell every file name or word.
    out = sys.stdout
    if isinstance(out, io.TextIOWrapper) and (out.errors == "strict" or out.encoding != "utf-8"):
        out.reconfigure(errors="backslashreplace")
    try:
        options = vars(build_parser().parse_args(arguments))
    except SystemExit as stop:
        return int(stop.code or 0)
    keep_freed_memory()
    try:
        if note := why_litert_cannot_run():
            print(f"lipdub: note: {note}", file=sys.stderr)
        with system_checked():
            return options.pop("run")(options) or 0
    except (KeyboardInterrupt, CancelledError):
        print("lipdub: stopped; no unfinished output was left", file=sys.stderr)
        return INTERRUPTED
    except LipDubError as error:
        print(f"lipdub: error: {error}", file=sys.stderr)
        return BAD_INPUT
