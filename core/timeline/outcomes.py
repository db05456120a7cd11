"""What became of each clip, as the report's rows and as markers on the timeline."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..report import Report
from ..review_page.fixes import Fix, Kind
from .edit import Edit, Marker
from .layout import DOUBT, LEFT_ALONE, NOTE
from .plan import Planned
from .records import Record

_MOST_LISTED = 40
_NO_DOUBT = ("no face", "another face", "no change")
_SECONDS = re.compile(r"([0-9]+\.[0-9]{2})-([0-9]+\.[0-9]{2}) s\b")


class State(StrEnum):
    TO_DUB = "to dub"
    DUBBED = "dubbed"
    KEPT = "as before"
    NOT_NEEDED = "not needed"
    NOT_CHOSEN = "not chosen"
    LEFT_ALONE = "left alone"


@dataclass
class Outcome:
    planned: Planned
    state: State
    reason: str = ""
    record: Record | None = None

    @classmethod
    def of(cls, planned: Planned, *, is_chosen: bool) -> Outcome:
        if not is_chosen:
            return cls(planned, State.NOT_CHOSEN)
        if planned.pull:
            return cls(planned, State.TO_DUB)
        state = State.LEFT_ALONE if planned.is_doubt else State.NOT_NEEDED
        return cls(planned, state, planned.reason)

    def settle(self, record: Record, *, is_new: bool) -> None:
        self.record, self.reason = record, record.reason
        self.state = State.DUBBED if is_new else State.KEPT
        if not self.dubbed_frames:
            self.state, self.reason = State.NOT_NEEDED, record.reason or "no frame of it changes"

    def in_cut(self, ranges: Sequence[Sequence[int]]) -> list[range]:
        """The parts of the plate's [first, last] ranges that the cut shows, in its frames."""
        assert self.planned.pull
        zero, shown = self.planned.pull.frames.start, self.planned.event.shown
        spans = (
            range(max(zero + a - 1, shown.start), min(zero + b, shown.stop)) for a, b in ranges
        )
        return [each for each in spans if each]

    @property
    def dubbed_frames(self) -> int:
        if not (self.record and self.record.file):
            return 0
        left = self.record.report["frames_left_alone"].values()
        alone = sum(len(span) for ranges in left for span in self.in_cut(ranges))
        return sum(map(len, self.in_cut([self.record.frames]))) - alone

    def row(self, edit: Edit, folder: Path) -> dict[str, Any]:
        event, found, record = self.planned.event, self.planned.found, self.record
        return {
            "number": event.number,
            "name": event.name,
            "track": event.track + 1,
            "frames": [event.start + 1, event.stop],
            "timecode": edit.timecode(event.start),
            "media": str(found.source.path) if found else None,
            "found_by": found.by if found else None,
            "outcome": str(self.state),
            "reason": self.reason,
            "dub": str(folder / record.file) if record and self.dubbed_frames else None,
            "review": str(folder / record.review) if record and record.review else None,
            "people": record.people if record else [],
        }

    def markers(self, edit: Edit) -> Iterator[Marker]:
        event, record, pull = self.planned.event, self.record, self.planned.pull

        def on(frames: range, text: str, colour: str) -> Marker:
            return Marker(frames.start, len(frames), f"{event.name}: {text}", colour)

        whole = range(event.start, event.stop)
        if self.state is State.LEFT_ALONE:
            yield on(whole, f"left alone, since {self.reason}", LEFT_ALONE)
        if pull and pull.found.by == "timecode" and self.state is not State.NOT_CHOSEN:
            yield on(whole, f"linked to {pull.found.source.path.name} by timecode alone", DOUBT)
        if not (record and pull):
            return
        for warning in record.report.get("warnings", ()):
            text, frames = _in_timecodes(warning, edit, pull.frames.start)
            spans = self.in_cut(frames) if frames else [whole]
            yield from (on(range(spans[0].start, spans[-1].stop), text, DOUBT) for _ in spans[:1])
        for fix in (each for each in map(Fix.from_json, record.fixes) if each.kind is Kind.COMMENT):
            yield from (on(x, fix.label, NOTE) for x in self.in_cut([(fix.first, fix.last)]))
        if not self.dubbed_frames:
            return
        for why, ranges in _doubts(record).items():
            yield from (on(frames, why, DOUBT) for frames in self.in_cut(ranges))
        if pull.is_conformed:
            time = pull.found.time
            speed = time.step * float(edit.rate / time.rate)
            what = f"{float(time.rate):.5g} frames a second at {speed:.0%}"
            yield on(whole, f"the dub has {what} built in, by repeating or skipping frames", NOTE)
        if event.effects:
            yield on(whole, f"check that the dub has its {', '.join(event.effects)}", NOTE)


def _doubts(record: Record) -> dict[str, list[list[int]]]:
    """A face that is left as filmed in mid-speech shows the old words."""
    left = record.report["frames_left_alone"].items()
    lost = {f"left as filmed ({why})": ranges for why, ranges in left if why not in _NO_DOUBT}
    return {**record.report["frames_doubtful"], **lost}


def _in_timecodes(text: str, edit: Edit, zero: int) -> tuple[str, list[tuple[int, int]]]:
    """A plate's warning with the cut's timecodes for its seconds, and the frames that it names."""
    frames = []

    def timecodes(match: re.Match[str]) -> str:
        start, stop = (round(float(each) * edit.rate) for each in match.groups())
        frames.append((start + 1, stop))
        return f"{edit.timecode(max(zero + start, 0))}-{edit.timecode(max(zero + stop - 1, 0))}"

    return _SECONDS.sub(timecodes, text), frames


def add_to_report(
    report: Report, edit: Edit, outcomes: Sequence[Outcome], markers: Sequence[Marker], folder: Path
) -> None:
    report.frames = edit.length
    report.frames_dubbed = sum(each.dubbed_frames for each in outcomes)
    report.clips = [each.row(edit, folder) for each in outcomes]
    for each in outcomes:
        for why, ranges in _doubts(each.record).items() if each.record and each.record.file else ():
            spans = [[span.start + 1, span.stop] for span in each.in_cut(ranges)]
            if spans:
                report.frames_doubtful[why] = sorted(report.frames_doubtful.get(why, []) + spans)
    for marker in markers:
        remarks = report.notes if marker.colour == NOTE else report.warnings
        remarks.append(f"{edit.timecode(marker.start)} {marker.text}")


def table_of(report: Report) -> str:
    """A line for each clip."""
    rows = [["Clip", "Track", "At", "Name", "Outcome", ""]]
    for clip in report.clips:
        detail = clip["reason"] or clip["dub"] or clip["media"] or ""
        cells = clip["number"], f"V{clip['track']}", clip["timecode"], clip["name"][:40]
        rows.append([*map(str, cells), clip["outcome"], detail])
    widths = [max(len(row[column]) for row in rows) for column in range(5)]
    lines = ("  ".join([*map(str.ljust, row, widths), row[5]]).rstrip() for row in rows)
    return "\n".join(lines)


def summary_of(report: Report) -> str:
    counts = Counter(clip["outcome"] for clip in report.clips)
    parts = ", ".join(f"{counts[state]} {state}" for state in State if counts[state])
    return f"{len(report.clips)} clip{'s' * (len(report.clips) != 1)}: {parts}"


def refuse_nothing_to_dub(cut: Path, outcomes: Sequence[Outcome]) -> None:
    """A copy of the cut would look like a result."""
    if any(each.state is State.TO_DUB for each in outcomes):
        return
    reasons = {each.reason: each.planned.event.name for each in outcomes if each.reason}
    lines = [f"  {name}: {reason}" for reason, name in reasons.items()]
    lines[_MOST_LISTED:] = ["  and more; check the cut for all"] * (len(lines) > _MOST_LISTED)
    hint = "; name the folder that holds the media" * any(x.planned.is_missing for x in outcomes)
    raise InputError("\n".join([f"{cut}: no clip can be dubbed{hint}", *lines]))
