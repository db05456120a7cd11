"""Worker processes that have Blender, whether this one is the program or the module."""

from __future__ import annotations

import json
import subprocess
import sys
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO

from ...core.workers.sharing import open_pool
from ..launch import start_script


def using_jobs(jobs: int | None, warnings: list[str]) -> AbstractContextManager[None]:
    """Let the block use up to `jobs` processes, or one for each core."""
    return open_pool(jobs, _start, warnings)


def _start(folder: Path, log: IO[bytes]) -> subprocess.Popen[bytes]:
    (folder / "paths.json").write_text(json.dumps(sys.path), encoding="utf-8")
    return start_script(Path(__file__).with_name("child.py"), folder, log, as_worker=True)
