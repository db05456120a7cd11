"""Slip the new speech in time: its sound, its words and its lips together, with no new solve."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....core.curves.performance import Label, Performance
from ....core.drivers.retiming import delayed
from ....core.drivers.splicing import spliced
from ....core.dub.offset import slipped
from ....core.dub.script import Line, Script, Span
from ....core.dub.solve import TOLERANCE_SECONDS
from ....core.errors import InputError
from ...jobs import dubbing as tasks
from ...jobs.order import Order
from ...scene.approval import edited_frames
from ...scene.cast import SoundPlan, set_soundtrack, stems_of
from ...scene.rig import Rig
from ...scene.shot import Shot
from ...scene.takes import Take, overlap_seconds
from .footage import show_result
from .long_action import LongAction, Steps

_ALWAYS = (-np.inf, np.inf)
_ROUNDING_SECONDS = 1e-4


def slipping_rigs(rig: Rig) -> list[Rig]:
    """Faces that go by lines share one speech, and so slip together."""
    return (
        [each for each in Shot.of(rig).rigs if each.state.by_lines] if rig.state.by_lines else [rig]
    )


def stretch_at(rig: Rig, seconds: float) -> Span:
    """What a slip at some time moves: the nearest replaced line, or else all the face's speech."""
    shot = Shot.of(rig)
    if not (rig.state.by_lines and shot.script.keeps_sound):
        return _ALWAYS
    spans = [take.span for take in shot.takes if take.line and take.span]
    spans = spans or [line.span for line in shot.script.lines]
    return max(spans, key=lambda span: overlap_seconds(span, (seconds, seconds)), default=_ALWAYS)


def slip(action: LongAction, by: float, at_seconds: float) -> Steps:
    """Nothing changes until the new sound has been mixed."""
    shot, rig, warnings = action.shot, action.tracked_rig, list[str]()
    span, rigs = stretch_at(rig, at_seconds), slipping_rigs(rig)
    _check(shot, span, by)
    said = {each.number: _moved(each.performance(), span, by, warnings) for each in rigs}
    script = _moved_script(shot.script, span, by) if rig.state.by_lines else shot.script
    plan = SoundPlan.of(shot, stems_of(shot))
    sounds = {each.sound: said[each.number].sound for each in rigs}
    voices = tuple(dict.fromkeys(sounds.get(voice) or voice for voice in plan.voices))
    spans = None if plan.spans is None else tuple(line.span for line in script.lines)
    plan = replace(plan, voices=voices, spans=spans)
    del shot, rig, rigs
    sound = (
        (yield Order(tasks.mix_sound, None, {"plan": plan})) if plan.needs_mixing else plan.make()
    )
    shot, action.changed = action.shot, True
    shot.set_script(script)
    _note(shot, set(said), span, by)
    for rig in (rig for rig in shot.rigs if rig.number in said):
        rig.set_performance(said[rig.number])
        rig.retarget()
        warnings += _left_behind(rig, span, by)
    set_soundtrack(shot, plan.stems, sound)
    show_result(shot)
    if plan.stems.finished:
        warnings.append("the final mix stays as it is, so only the lips have moved")
    action.tell(*dict.fromkeys(warnings), level="WARNING")
    what = "speech" if span == _ALWAYS else "line"
    action.tell(f"The {what} is {abs(by):.2f} s {'later' if by > 0 else 'earlier'}")


def _end_seconds(shot: Shot) -> float:
    return float(shot.seconds[-1] + shot.scene.render.fps_base / shot.scene.render.fps)


def _check(shot: Shot, span: Span, by: float) -> None:
    if not 0 < abs(by) < _end_seconds(shot):
        raise InputError(
            f"a slip must be more than 0 and under the shot's {_end_seconds(shot):.2f} s"
        )
    if span == _ALWAYS:
        return
    new = span[0] + by, span[1] + by
    if new[0] < -_ROUNDING_SECONDS or new[1] > _end_seconds(shot) + _ROUNDING_SECONDS:
        raise InputError(f"the line would lie at {new[0]:.2f}-{new[1]:.2f} s, outside the plate")
    for line in (line for line in shot.script.lines if not _is_in(span, *line.span)):
        if overlap_seconds(line.span, new) > _ROUNDING_SECONDS:
            raise InputError(f"the line would run into the one at {line.start_seconds:.2f} s")


def _is_in(span: Span, start: float, end: float) -> bool:
    return span[0] <= (start + end) / 2 <= span[1]


def _moved(speech: Performance, span: Span, by: float, warnings: list[str]) -> Performance:
    if span == _ALWAYS:
        return slipped(speech, by, warnings)
    rest = Performance(speech.seconds, np.zeros_like(speech.curves))
    return spliced(spliced(speech, rest, *span), delayed(speech, by), span[0] + by, span[1] + by)


def _moved_script(script: Script, span: Span, by: float) -> Script:
    def moved(lines: tuple[Line, ...]) -> tuple[Line, ...]:
        rows = (
            replace(line, start_seconds=line.start_seconds + by, end_seconds=line.end_seconds + by)
            if _is_in(span, *line.span)
            else line
            for line in lines
        )
        return tuple(sorted(rows, key=lambda line: line.span))

    # A replaced line shuts the old speech only where it lies itself.
    old = moved(script.old_lines) if script.keeps_sound else script.old_lines
    return replace(script, lines=moved(script.lines), old_lines=old)


def _note(shot: Shot, faces: set[int], span: Span, by: float) -> None:
    """Move the records by which a new solve gives the same speech, with the same edits."""

    def moved(start: float, end: float) -> Span:
        return (start + by, end + by) if _is_in(span, start, end) else (start, end)

    rigs = [rig for rig in shot.rigs if rig.number in faces]
    by_lines = rigs[0].state.by_lines
    alone = {rig.number for rig in shot.rigs if not rig.state.by_lines}

    def is_moved(take: Take) -> bool:
        is_own = take.face not in alone if by_lines else take.face in faces
        return is_own and (take.span is None or _is_in(span, *take.span))

    shot.set_takes([_moved_take(take, by) if is_moved(take) else take for take in shot.takes])
    shot.state.splits = [moved(at, at)[0] for at in shot.state.splits]
    if by_lines:
        shot.state.assignments = [[*moved(*row[:2]), *row[2:]] for row in shot.state.assignments]
    for rig in rigs:
        rig.state.solved_labels = {
            kind: [(text, *moved(start, end)) for text, start, end in rows]
            for kind, rows in rig.state.solved_labels.items()
        }
        if span == _ALWAYS:
            rig.dub.lipdub_face.offset += by


def _moved_take(take: Take, by: float) -> Take:
    take = replace(take, span=take.span and (take.span[0] + by, take.span[1] + by))
    if take.line:
        return replace(take, line=tuple(None if at is None else at + by for at in take.line))
    offset = round(take.driver.offset_seconds + by, 3)
    return replace(take, driver=replace(take.driver, offset_seconds=offset))


def _left_behind(rig: Rig, span: Span, by: float) -> list[str]:
    """Warnings of what has not gone along with the speech."""
    shot, notes = Shot.of(rig), []
    near = (shot.seconds >= span[0] - abs(by)) & (shot.seconds <= span[1] + abs(by))
    if (edited_frames(rig) & near).any():
        notes.append("your keys stay on their frames, and have not slipped with the speech")
    if (shot.approved & near).any():
        notes.append("approved frames keep their lips, which are now out of step with the sound")
    phones: tuple[Label, ...] = rig.performance().phones
    over = max((phone.end_seconds for phone in phones), default=0) - _end_seconds(shot)
    if by > 0 and over > TOLERANCE_SECONDS:
        notes.append(f"the speech now runs {over:.2f} s past the end of the plate")
    return notes
