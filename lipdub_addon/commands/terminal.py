"""What commands share: the progress bar and the closing summary."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from ...core.progress import Progress
from ...core.report import Report
from ...core.system import why_litert_cannot_run

Commands = Any
"""What `ArgumentParser.add_subparsers` returns."""
Options = dict[str, Any]
# A log file gets a line now and then, where a terminal gets a moving bar.
_LOG_INTERVAL_SECONDS = 10


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error for each stage in turn."""
    bars: dict[str, tqdm] = {}
    interval = 0.1 if sys.stderr.isatty() else _LOG_INTERVAL_SECONDS

    def show(stage: str, done: int, total: int) -> None:
        if stage not in bars:
            while bars:
                bars.popitem()[1].close()
            bars[stage] = tqdm(desc=stage, total=total, mininterval=interval, unit="")
        bars[stage].total = max(total, done)
        bars[stage].update(done - bars[stage].n)

    try:
        yield show
    finally:
        for bar in bars.values():
            bar.close()


def _count_lines(report: Report) -> None:
    counts = Counter(line["face"] for line in report.lines)
    if len(counts) > 1:
        parts = (
            f"{count} " + (f"by face {n}" if n else "off screen") for n, count in counts.items()
        )
        print(f"lipdub: note: Lines: {', '.join(parts)}.", file=sys.stderr)


def print_remarks(report: Report) -> None:
    for kind, lines in (("note", report.notes), ("warning", report.warnings)):
        for line in lines:
            if line != why_litert_cannot_run():  # Every command starts by saying that.
                print(f"lipdub: {kind}: {line}", file=sys.stderr)


def summarise(report: Report) -> None:
    print_remarks(report)
    _count_lines(report)
    if not report.frames:
        print(f"{report.output}: saved")
        return
    written = ", ".join(report.outputs) or report.output
    print(f"{written}: dubbed {report.frames_dubbed} of {report.frames} frames")
    listed = {f"left alone ({why})": ranges for why, ranges in report.frames_left_alone.items()}
    listed["with something kept in front of the face"] = report.frames_covered
    listed["approved"] = report.frames_approved
    listed |= {f"doubtful ({why})": ranges for why, ranges in report.frames_doubtful.items()}
    for label, ranges in listed.items():
        if ranges:
            print(f"  {label}: {sum(last - first + 1 for first, last in ranges)}")
