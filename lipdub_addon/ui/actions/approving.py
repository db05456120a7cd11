"""Approve a range of frames, and take that back."""

from __future__ import annotations

from ...jobs import tasks
from ...jobs.order import Order
from ...scene import approval
from ...scene.approval import Range
from ...scene.approved_files import keep_approved
from ...scene.shot import Shot
from .baking import finish_bake, follow_edits
from .changes import check_sources
from .long_action import LongAction, Steps


def range_of(shot: Shot, first: int, last: int) -> Range:
    """The given frames, or else the panel's range, the loop that is playing, or this frame."""
    scene = shot.scene
    if first or last:
        return first or last, last or first
    if span := scene.lipdub_settings.edit_frames.span:
        return span[0], span[1]
    if scene.use_preview_range:
        return max(scene.frame_preview_start, 1), min(scene.frame_preview_end, shot.count)
    return shot.index + 1, shot.index + 1


def is_approved(shot: Shot) -> bool:
    """Whether every frame that the panel's button would approve is so already."""
    first, last = range_of(shot, 0, 0)
    return all(index in shot.approved_patches for index in range(first - 1, max(first, last)))


def approve(action: LongAction, first: int, last: int) -> Steps:
    frames = range_of(action.shot, first, last)
    approval.indices_of(action.shot, frames)
    check_sources(action.shot)
    rendered_from = None
    # The artist may go on editing meanwhile, and the render must be of the keys that are locked.
    while rendered_from != (keys := follow_edits(action.shot)):
        rendered_from = keys
        rendered = yield Order(tasks.render_and_bake, action.shot, {"frames": frames})
    approval.note_approved(action.shot, rendered)
    keep_approved(action.shot)
    finish_bake(action.shot)
    action.tell("Approved frames {}-{}".format(*frames))


def unapprove(shot: Shot, first: int, last: int) -> str:
    """Where no frames are chosen, it is the whole approved range under the playhead."""
    frames = range_of(shot, first, last)
    if frames[0] == frames[1] and not (first or last):
        around = (
            each for each in approval.approved_ranges(shot) if each[0] <= frames[0] <= each[1]
        )
        frames = next(around, frames)
    return f"Unlocked {approval.unapprove(shot, frames)} frames"
