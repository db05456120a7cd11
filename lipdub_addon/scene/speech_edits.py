"""An artist's edits of the words, the phones and who says each line, kept over a new solve."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, replace

from ...core.curves.label_edits import Labels, merge_labels
from ...core.curves.performance import Label, Performance
from ...core.drivers.phone_edits import with_phones
from ...core.dub.line_splits import split_lines
from ...core.dub.script import Line, Script, Span
from .rig import Rig
from .shot import Shot
from .takes import overlap_seconds


def _labels(performance: Performance) -> Labels:
    return {"words": performance.words, "phones": performance.phones}


def _solved_labels(rig: Rig) -> Labels:
    stored = rig.state.solved_labels.items()
    return {kind: [Label(*row) for row in rows] for kind, rows in stored}


def _note_solved_labels(rig: Rig, labels: Labels) -> None:
    rig.state.solved_labels = {kind: list(map(astuple, rows)) for kind, rows in labels.items()}


def edit_labels(rig: Rig, words: tuple[Label, ...], phones: tuple[Label, ...]) -> None:
    """Give the rig's speech other words and phones, as a hand edit. Call `retarget` afterwards."""
    performance = rig.performance()
    rig.set_performance(with_phones(replace(performance, words=words), phones))
    if not rig.state.solved_labels:
        _note_solved_labels(rig, _labels(performance))


def reassign(shot: Shot, script: Script, *, keep_shut: bool = False) -> None:
    """Set a script in which the artist has given lines to other faces."""
    moved = [line for line in script.lines if line not in shot.script.lines]
    rows = [[*line.span, line.face, keep_shut] for line in moved]
    shot.state.assignments = [*shot.state.assignments, *rows]
    shot.set_script(script)


def split_script(shot: Shot) -> Script:
    """The shot's script, with its lines cut where the artist has split them."""
    speaker = next((rig for rig in shot.rigs if rig.state.by_lines and rig.has_driver), None)
    if speaker is None or not shot.state.splits:
        return shot.script
    lines = split_lines(shot.script.lines, speaker.performance(), shot.state.splits)
    return replace(shot.script, lines=tuple(lines))


def forget_assignments(shot: Shot, span: Span) -> None:
    rows = shot.state.assignments
    shot.state.assignments = [row for row in rows if overlap_seconds(row[:2], span) <= 0]


@contextmanager
def keeping_speech_edits(shot: Shot, warnings: list[str]) -> Iterator[None]:
    """Make the artist's edits again in whatever speech the block keys."""
    edits = {
        rig.number: (_solved_labels(rig), _labels(rig.performance()))
        for rig in shot.rigs
        if rig.state.solved_labels
    }
    yield
    is_recast = _assign_again(shot)
    for rig in shot.rigs:
        if rig.number in edits:
            warnings += _edit_again(rig, *edits[rig.number])
        if rig.number in edits or (is_recast and rig.state.by_lines):
            rig.retarget()


def _edit_again(rig: Rig, solved: Labels, edited: Labels) -> list[str]:
    new = _labels(rig.performance())
    merge = merge_labels(solved, edited, new)
    if merge.edited != new:
        edit_labels(rig, tuple(merge.edited["words"]), tuple(merge.edited["phones"]))
    _note_solved_labels(rig, merge.solved if merge.solved != merge.edited else {})
    spans = ", ".join(f"{start:.2f}-{end:.2f} s" for start, end in merge.dropped)
    name = rig.plate.face_name(rig.number)
    warning = f"{name} now says something else at {spans}, so the words or phones that you edited"
    return [f"{warning} there are replaced"] if spans else []


def _assign_again(shot: Shot) -> bool:
    """Returns whether any line went to another face."""
    script, rows = split_script(shot), shot.state.assignments
    faces = {None, *(rig.number for rig in shot.rigs if rig.state.by_lines)}
    for index, line in enumerate(script.lines):
        last = next((row[2:] for row in reversed(rows) if _is_same_line(line, row[:2])), None)
        if last and last[0] in faces - {line.face}:
            script = script.reassigned(index, last[0], keep_shut=last[1])
    if is_recast := script != shot.script:
        shot.set_script(script)
    return is_recast


def _is_same_line(line: Line, span: Span) -> bool:
    half = (line.end_seconds - line.start_seconds) / 2
    return line.start_seconds == span[0] or overlap_seconds(line.span, span) > half
