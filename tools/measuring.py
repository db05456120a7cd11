"""Measure a command and all its processes, for the benchmarks of speed. It needs Linux.

As a script, it runs LipDub's command line, and writes the CPU time that could not be split.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

FFMPEG = ["ffmpeg", "-v", "error", "-y"]
X264 = ["-c:v", "libx264", "-crf", "17", "-preset", "medium"]
_SAMPLE_SECONDS = 0.5
_ESTIMATED_CORES = (8, 16)


class Measured(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_megabytes: float
    most_processes: int


def _family(process: int) -> Iterator[int]:
    yield process
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if int(path.read_text().rpartition(")")[2].split()[1]) == process:
                yield from _family(int(path.parent.name))


def _megabytes(processes: list[int]) -> float:
    """What they have in memory. Blender's code, which they share, counts once."""
    own, shared = 0, 0
    for process in processes:
        with suppress(OSError, KeyError):
            lines = Path(f"/proc/{process}/status").read_text().splitlines()
            sizes = {each.split()[0]: int(each.split()[1]) for each in lines if each[:3] == "Rss"}
            own += sizes["RssAnon:"] + sizes["RssShmem:"]
            shared = max(shared, sizes["RssFile:"])
    return (own + shared) * 1024 / 1e6


def measured(command: Sequence[object], folder: Path) -> Measured:
    """Run a command to its end, with the cache in `folder`."""
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "LIPDUB_CACHE": str(folder / "cache")}
    started, ended, samples = time.perf_counter(), threading.Event(), [(0.0, 1)]
    child = subprocess.Popen([str(part) for part in command], env=environment, stdout=sys.stderr)

    def sample() -> None:
        while not ended.wait(_SAMPLE_SECONDS):
            family = list(_family(child.pid))
            samples.append((_megabytes(family), len(family)))

    threading.Thread(target=sample, daemon=True).start()
    _, status, usage = os.wait4(child.pid, 0)
    ended.set()
    if status:
        raise SystemExit(f"failed: {command}")
    megabytes, counts = zip(*samples, strict=True)
    seconds = time.perf_counter() - started
    return Measured(seconds, usage.ru_utime + usage.ru_stime, max(megabytes), max(counts))


def measured_dub(arguments: Sequence[object], folder: Path) -> dict:
    """The figures of one dub to an MP4 in `folder`."""
    outputs = ["-o", folder / "dubbed.mp4", "--report", folder / "report.json"]
    run = measured([sys.executable, __file__, folder / "unsplit", *arguments, *outputs], folder)
    report = json.loads((folder / "report.json").read_text())
    unsplit, stages = float((folder / "unsplit").read_text()), report["seconds_per_stage"]
    cached = sum(path.stat().st_size for path in (folder / "cache").rglob("*"))
    return {
        "frames": report["frames"],
        "frames_dubbed": report["frames_dubbed"],
        "seconds": round(run.seconds, 1),
        "cpu_seconds": round(run.cpu_seconds, 1),
        "processes": run.most_processes,
        "peak_megabytes": round(run.peak_megabytes),
        "cache_megabytes": round(cached / 1e6),
        "unsplit_cpu_share": round(unsplit / run.cpu_seconds, 3),
        # Amdahl's law, which takes the rest to be shared out evenly and at no cost.
        "estimated_seconds_on_cores": {
            cores: round(unsplit + (run.cpu_seconds - unsplit) / cores, 1)
            for cores in _ESTIMATED_CORES
        },
        "ms_per_frame": {name: round(1000 * s / report["frames"], 1) for name, s in stages.items()},
    }


def _run_lipdub(result: Path, arguments: list[str]) -> int:
    """What cannot be split is all that Python's threads do here outside the chunks of work.

    The threads that only fetch frames from FFmpeg's own are left out.
    """
    spent, usual = [], threading.Thread.run

    def run(thread: threading.Thread) -> None:
        usual(thread)
        if not thread.name.startswith("lipdub-read"):
            spent.append(time.thread_time())

    threading.Thread.run = run  # type: ignore[method-assign, assignment]
    from lipdub.lipdub_addon import commands

    code = commands.run(arguments)
    from lipdub.core.workers.sharing import chunk_seconds

    result.write_text(str(time.thread_time() + sum(spent) - chunk_seconds()))
    return code


if __name__ == "__main__":
    status = _run_lipdub(Path(sys.argv[1]), sys.argv[2:])
    sys.stdout.flush()
    os._exit(status)  # Blender as a Python module can hang while it shuts down.
