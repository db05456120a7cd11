"""Put the self-check's doubts in a report."""

from __future__ import annotations

from collections.abc import Iterable

from ...core.report import Report, add_frame

_MOST_LISTED = 12
CONCEALED = "bad blocks in the plate"
"""Why a frame is doubtful whose damage the decoder has patched."""
APPROVAL_LOST = "the approved picture is lost, and was rendered again"


def listed(ranges: list[list[int]]) -> str:
    """[first, last] ranges as text, cut short if they are many."""
    names = [f"{first}-{last}" if last > first else str(first) for first, last in ranges]
    return ", ".join(names[:_MOST_LISTED]) + (", ..." if names[_MOST_LISTED:] else "")


def note_doubts(report: Report, index: int, reasons: Iterable[str]) -> None:
    """Add a frame, which follows all those so far."""
    for reason in reasons:
        add_frame(report.frames_doubtful.setdefault(reason, []), index)


def warn_of_doubts(report: Report) -> None:
    if found := [f"{listed(ranges)} ({why})" for why, ranges in report.frames_doubtful.items()]:
        report.warnings.append(f"look at these frames, which may be damaged: {'; '.join(found)}")
