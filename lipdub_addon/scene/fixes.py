"""Make a reviewer's fixes in a shot, and take them back. The shot records which it has."""

from __future__ import annotations

from dataclasses import astuple, replace
from typing import Any

import numpy as np

from ...core.dub.script import Line
from ...core.errors import InputError
from ...core.geometry import Array
from ...core.report import frame_ranges
from ...core.review_page.fixes import Fix, Fixes, Kind
from ...core.storage.arrays import digest
from . import fix_lines
from .approval import Rendered, note_approved, unapprove
from .contents import content_of
from .curves import FIRST_FRAME
from .fix_keys import CONTROL_OF, add_to_control, change_for, confined
from .rig import Rig
from .shot import Shot

Record = dict[str, Any]
"""A "fix" as its file has it, its "marker", and what it changed: "controls", "script" or "locked".
"""
_MARKER_BYTES = 63  # Blender cuts off a longer name.


def applied_fixes(shot: Shot) -> list[Fix]:
    return [Fix.from_json(record["fix"]) for record in shot.state.fixes]


def former_speakers(shot: Shot) -> dict[str, int | None]:
    """By the id of each fix that moved a line, the face that had the line."""
    moved = (record for record in shot.state.fixes if "line" in record)
    return {record["fix"]["id"]: Line(*record["line"]).face for record in moved}


def reviewed_clip(shot: Shot) -> tuple[str, str]:
    """The name and the content of the footage as it was given, before any extending."""
    path = shot.named_files().get("original", shot.plate_path)
    known = shot.state.contents.get("original" if shot.state.original else "plate")
    return path.name, known or content_of(path)


def speech_name(shot: Shot) -> str:
    """Changes with the files and the words that the shot is dubbed with. "" if they are unknown."""
    drivers = [(sorted(take.contents.values()), take.driver.text) for take in shot.takes]
    return digest(drivers) if drivers else ""


def check_fixes(shot: Shot, fixes: Fixes) -> None:
    """Refuse the whole file before anything is changed."""
    name, content = reviewed_clip(shot)
    fixes.check_content(content, f"'{name}'")
    dubbed, known = {rig.number: rig for rig in shot.rigs if rig.has_driver}, applied_fixes(shot)
    for number, fix in enumerate(fixes.fixes, 1):
        try:
            if fix not in known:
                _check(shot, fix, dubbed)
        except InputError as error:
            raise InputError(f"{fixes.path}: fix {number} ({fix.kind}): {error}") from error


def _check(shot: Shot, fix: Fix, dubbed: dict[int, Rig]) -> None:
    if fix.last > shot.count:
        raise InputError(f"frames {fix.frames_text} are not within the clip's 1-{shot.count}")
    if fix.face and fix.face not in shot.face_numbers:
        raise InputError(f"there is no face {fix.face}; the clip has {shot.face_numbers}")
    if fix.kind is Kind.SPEAKER:
        line, rig = fix_lines.line_of(shot, fix), dubbed.get(fix.face or 0)
        if rig and not rig.state.by_lines and line.face != fix.face:
            raise InputError(f"face {fix.face} is dubbed all through, from its own driver")


def apply_fix(shot: Shot, fix: Fix, warnings: list[str]) -> None:
    """A new speaker must have a rig by now. Frames to approve go to `apply_approval`."""
    record = Record()
    if fix.kind is Kind.SPEAKER:
        record |= _give_line(shot, fix)
    elif fix.kind in CONTROL_OF:
        rigs = [rig for rig in shot.rigs if fix.face in (None, rig.number)]
        record["controls"] = _key(shot, rigs, fix)
        if not any(rig.track().present[fix.indices].any() for rig in rigs):
            warnings.append(f"{_named(fix)} changes nothing, since that face is not dubbed there")
        forced = (range(first, last + 1) for rig in rigs for first, last, _ in rig.choices.forced)
        is_forced = any(set(each) & set(fix.indices) for each in forced)
        if is_forced and fix.kind in (Kind.AS_FILMED, Kind.ANOTHER_MOUTH):
            warnings.append(f"{_named(fix)} gives way to the view that is forced there; release it")
    if fix.kind is not Kind.COMMENT and shot.approved[fix.indices].any():
        warnings.append(f"{_named(fix)} does not show in the frames that are approved")
    _note(shot, fix, record)


def apply_approval(shot: Shot, fix: Fix, rendered: Rendered) -> None:
    """The frames that an artist has approved stay theirs, whatever becomes of the fix."""
    artists = shot.approved_patches.keys() - _locked(shot.state.fixes)
    note_approved(shot, rendered)
    _note(shot, fix, {"locked": [at for at in fix.indices if at not in artists]})


def _locked(records: list[Record]) -> set[int]:
    return {index for record in records for index in record.get("locked", ())}


def _note(shot: Shot, fix: Fix, record: Record) -> None:
    shot.state.fixes = [
        *shot.state.fixes,
        {"fix": fix.to_json(), "marker": _mark(shot, fix)} | record,
    ]


def _named(fix: Fix) -> str:
    return f"the fix '{fix.kind}' of frames {fix.frames_text}"


def _key(shot: Shot, rigs: list[Rig], fix: Fix) -> list[list[Any]]:
    """Returns a row for each change: the face, the control, its frames' indices and its values."""
    changes = [(rig.number, CONTROL_OF[fix.kind], change_for(rig, fix)) for rig in rigs]
    _add(shot, changes)
    return [
        [face, name, own.nonzero()[0].tolist(), own[own != 0].tolist()]
        for face, name, own in changes
    ]


def _add(shot: Shot, changes: list[tuple[int, str, Array]]) -> None:
    touched = np.any([np.zeros(shot.count), *(change for _, _, change in changes)], axis=0)
    with confined(shot, touched.astype(float)):
        for face, name, change in changes:
            if rig := shot.rig(face):
                add_to_control(rig, name, change)


def _give_line(shot: Shot, fix: Fix) -> Record:
    line, record = fix_lines.line_of(shot, fix), Record()
    if line.face == fix.face:
        return record
    script = fix_lines.script_with(shot, line, fix.face)
    if line not in shot.script.lines:  # Its speaker is dubbed all through.
        own = fix_lines.indices_of(shot, line)
        silence = replace(fix, kind=Kind.AS_FILMED, first=own.start + 1, last=own.stop)
        record["controls"] = _key(shot, [r for r in shot.rigs if r.number == line.face], silence)
    record |= {"script": fix_lines.difference(shot.script, script), "line": astuple(line)}
    with confined(shot, fix_lines.reach_of(shot, script, line)):
        fix_lines.set_lines(shot, script, line)
    return record


def _mark(shot: Shot, fix: Fix) -> str:
    name = f"Review {fix.frames_text}: {fix.label}"
    if len(name.encode()) > _MARKER_BYTES:
        name = name.encode()[: _MARKER_BYTES - 3].decode(errors="ignore") + "..."
    shot.scene.timeline_markers.new(name, frame=fix.first - 1 + FIRST_FRAME).select = False
    return name


def withdraw(shot: Shot, old: list[Fix], warnings: list[str]) -> None:
    """Take fixes back. Later ones that were keyed over them are keyed again without them."""
    records, fixes = shot.state.fixes, applied_fixes(shot)
    undone, locked = list[int](), _locked(records)
    for at, fix in enumerate(fixes):
        if fix in old or any(_builds_on(records[at], records[each]) for each in undone):
            undone.append(at)
    for at in reversed(undone):
        _undo(shot, fixes[at], records.pop(at), warnings)
        shot.state.fixes = records
    for first, last in frame_ranges(
        sorted(at for at in locked - _locked(records) if at < shot.count)
    ):
        unapprove(shot, (first, last))
    for fix in (fixes[at] for at in undone if fixes[at] not in old):
        apply_fix(shot, fix, warnings)


def _builds_on(later: Record, earlier: Record) -> bool:
    def changed(record: Record) -> set[object]:
        rows = record.get("controls", ())
        cells: set[object] = {(face, name, at) for face, name, indices, _ in rows for at in indices}
        return cells | ({"script"} & record.keys())

    one, other = (Fix.from_json(each["fix"]) for each in (later, earlier))
    # Where a control is at its limit already, a second fix has changed nothing.
    is_over = one.kind is other.kind and bool(set(one.indices) & set(other.indices))
    return (is_over and one.kind in CONTROL_OF) or bool(changed(later) & changed(earlier))


def _undo(shot: Shot, fix: Fix, record: Record, warnings: list[str]) -> None:
    if "script" in record:
        line = Line(*record["line"])
        if (script := fix_lines.reverted(shot.script, record["script"])) is None:
            warnings.append(f"{_named(fix)} cannot be taken back, since its line has changed")
        else:
            with confined(shot, fix_lines.reach_of(shot, script, line)):
                fix_lines.set_lines(shot, script, line, is_undone=True)
    changes = []
    for face, name, indices, values in record.get("controls", ()):
        change = np.zeros(max([shot.count, *(at + 1 for at in indices)]))
        change[indices] = values
        changes.append((face, name, -change[: shot.count]))
    if changes:
        _add(shot, changes)
    markers = shot.scene.timeline_markers
    if (marker := markers.get(record["marker"])) is not None:
        markers.remove(marker)
