"""Apply a fixes file to a shot. The panel and the verbs both come here."""

from __future__ import annotations

from collections.abc import Callable
from itertools import takewhile

from ...core.dub.cast import Cast
from ...core.dub.transfer import wide_gap_of
from ...core.mouth.measure.sources import best_teeth
from ...core.progress import Progress
from ...core.report import Report
from ...core.review_page.fixes import Fix, Fixes, Kind
from ...core.track.pipeline import TrackOptions
from ..render.approving import render_for_approval
from ..render.textures import baker_for
from ..scene.cast import cast_of
from ..scene.fix_lines import line_of
from ..scene.fixes import (
    applied_fixes,
    apply_approval,
    apply_fix,
    check_fixes,
    speech_name,
    withdraw,
)
from ..scene.history import Plans, note_plans
from ..scene.libraries import library_is_stored, store_libraries
from ..scene.rig import Rig
from ..scene.shot import Shot
from . import dubbing
from .order import Order
from .solving import Steps
from .tasks import Footage


def fix_steps(
    shot: Callable[[], Shot], add_rig: Callable[[int], Rig], fixes: Fixes, report: Report
) -> Steps:
    """`shot` finds the shot afresh, since none may be held while an order is carried out.

    Fixes that the shot has already are passed over, and one that was edited replaces itself.
    """
    check_fixes(shot(), fixes)
    known = applied_fixes(shot())
    new = _still_true(shot(), fixes, [fix for fix in fixes.fixes if fix not in known], report)
    speakers = {fix.face for fix in new if fix.kind is Kind.SPEAKER and fix.face}
    for face in sorted(speakers - {rig.number for rig in shot().rigs}):
        yield from track_listener(Footage.of(shot()), cast_of(shot()), face, add_rig)
    for rig in shot().rigs:
        rig.follow_controls()
    edited = {fix.id for fix in new}
    gone = [fix for fix in known if fix.id in fixes.withdrawn or fix.id in edited]
    # Approvals that open the list are of the picture as it was, so nothing may change before them.
    first = list(takewhile(lambda fix: fix.kind is Kind.APPROVE, new))
    for fix in first:
        yield from _approve(shot, fix)
    if gone:
        yield from _hold_views(shot)
        withdraw(shot(), gone, report.warnings)
    for fix in new[len(first) :]:
        if fix.kind is Kind.APPROVE:
            yield from _approve(shot, fix)
            continue
        if fix.kind is not Kind.COMMENT:
            yield from _hold_views(shot)
        if fix.kind is Kind.SPEAKER:
            _give_speech(shot(), fix)
        apply_fix(shot(), fix, report.warnings)
    counts = {
        "applied": len(new),
        "in the shot already": sum(fix in known for fix in fixes.fixes),
        "taken back": sum(fix.id not in edited for fix in gone),
    }
    summary = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
    report.notes.append(f"Fixes from {fixes.path.name}: {summary or 'none'}.")
    comments = (fix for fix in new if fix.kind is Kind.COMMENT)
    report.notes += [f"Comment on frames {fix.frames_text}: {fix.label}" for fix in comments]


def _hold_views(shot: Callable[[], Shot]) -> Steps:
    """Record the views as they are, so that the next fix changes them only near itself.

    A longer list of fixes then passes through the very pictures that a shorter one gave.
    """
    order = Order(plan_faces, shot())
    is_quick = all(map(library_is_stored, shot().rigs))
    plans = order.run_here() if is_quick else (yield order)
    note_plans(shot(), plans)


def plan_faces(shot: Shot, *, progress: Progress) -> Plans:
    return {rig.number: baker_for(rig, progress).plans for rig in shot.rigs}


def _approve(shot: Callable[[], Shot], fix: Fix) -> Steps:
    rendered = yield Order(render_for_approval, shot(), {"frames": (fix.first, fix.last)})
    apply_approval(shot(), fix, rendered)


def _still_true(shot: Shot, fixes: Fixes, new: list[Fix], report: Report) -> list[Fix]:
    """Nobody has seen the frames of another speech, so those are not approved."""
    speeches = {fixes.speech, speech_name(shot)}
    if len(speeches) == 1 or "" in speeches or not new:
        return new
    kept = [fix for fix in new if fix.kind is not Kind.APPROVE]
    outcome = "its approvals are left out" if kept != new else "they may no longer suit"
    report.warnings.append(f"{fixes.path}: these fixes were made on other speech, so {outcome}")
    return kept


def track_listener(footage: Footage, cast: Cast, face: int, add_rig: Callable[[int], Rig]) -> Steps:
    """Give a rig to a face that has had no line. It stays as filmed."""
    arguments = {"footage": footage, "options": TrackOptions(face), "cast": cast}
    track, library = yield Order(dubbing.ready_face, None, arguments)
    rig = add_rig(face)
    rig.set_track(track)
    rig.state.teeth = best_teeth(library, wide_gap_of(track), translator_opens=False)
    store_libraries(rig, library, None)
    rig.retarget()


def _give_speech(shot: Shot, fix: Fix) -> None:
    """A face that has said nothing so far gets the speech that its new line is part of."""
    rig, line = shot.rig(fix.face or 0), line_of(shot, fix)
    if rig is None or (rig.has_driver and not rig.state.by_lines):
        return
    holders = [each for each in shot.rigs if each.has_driver]
    speaker = min(holders, key=lambda each: (each.number != line.face, not each.state.by_lines))
    if not rig.has_driver:
        rig.set_performance(speaker.performance())
        rig.state.by_lines = True
        rig.retarget()
