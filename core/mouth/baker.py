"""Both textures for every frame of one face, from what it did and what it should now do."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..face.model import INSIDE_COLUMNS
from ..face.parameters import EXPRESSION, MOUTH, lip_gap
from ..geometry import Array, Box, smoothstep
from ..images import to_half, to_stored
from ..media import Clip, Frame, FrameReader
from ..occlusion.storage import RetrackedMasks
from ..storage.arrays import digest
from ..storage.keys import cache_key
from ..track.changes import OUTDATED_SPANS, moved_spans
from ..track.dub_share import dub_share
from ..track.track import FaceTrack
from .check.real_frames import RealFrames, real_frames
from .check.scores import Judgement, judge
from .check.self_check import (
    NO_VIEW,
    REACH_FRAMES,
    Verdict,
    store_verdict,
    stored_verdict,
    verdict_on,
)
from .compose.target import Mix, Target
from .compose.texture import Composed, compose_mouth
from .compose.window import matted_window, oversampled, window_box
from .history import History
from .measure.library import Library
from .measure.observation import Observation
from .measure.plate_crop import PlateCrop, is_cut_out
from .measure.sources import may_lend, take_of
from .measure.view import View, lip_features, speeds
from .select.plan import Choices, Plan, Wanted
from .select.replan import Frames, PlanRecord, replan_views, with_variants

# While the new lips stay this near the old, the frame's own mouth is the best view there is.
_OWN_MOUTH_SPANS = (0.003, 0.009)
_HOLD_FRAMES = 5
# A whole change of teeth or tongue counts as much as lips that miss by this share of their gap.
_INSIDE_SHARE = 0.3


@dataclass(frozen=True)
class Baked:
    """`crop` is the frame's window, as the renderer sees it. Textures are RGB or RGBA.

    The window's is `matted` only if some of the plate must stay. Its alpha is then 0 there, and
    just under 1 elsewhere, so that the material need not look for an occluder in other frames.
    """

    crop: PlateCrop
    matted: Array | None
    mouth_texture: Array

    @property
    def window_texture(self) -> Array:
        return oversampled(self.crop.stored) if self.matted is None else self.matted

    @property
    def covered(self) -> bool:
        return self.crop.visible is not None


class _Work(NamedTuple):
    """What was measured and composed for a frame, kept for as long as the self-check needs it."""

    crop: PlateCrop
    frame: Observation
    new_px: Array
    composed: Composed | None


@dataclass(eq=False)
class Baker:
    """`values` are the new key values. `teeth` is for an inside that is not the actor's own."""

    clip: Clip
    track: FaceTrack
    values: Array
    head_moves: Array
    library: Library
    teeth: Library | None = None
    choices: Choices = field(default_factory=Choices)
    keeps_covers: bool = False
    """Whether to find what is in front of the face, and leave it there."""
    unmatted: frozenset[int] = frozenset()
    """The frames in which it is not, all the same."""
    variants: Array | None = None
    """For each frame: 0 for the best views, 1 for the next best, and so on."""
    history: History = field(default_factory=History)
    _boxes: dict[int, Box] = field(default_factory=dict, init=False)
    _signatures: dict[int, str] = field(default_factory=dict, init=False)
    _verdicts: dict[int, Verdict] = field(default_factory=dict, init=False)
    _work: dict[int, _Work] = field(default_factory=dict, init=False)
    _judgements: dict[int, Judgement] = field(default_factory=dict, init=False)

    @cached_property
    def _retracked_spans(self) -> Array:
        earlier = self.history.gathered
        return moved_spans(earlier, self.track) if earlier else np.zeros(len(self.values))

    @cached_property
    def occlusion(self) -> RetrackedMasks | None:
        tracks = self.history.gathered or self.track, self.track
        return (
            RetrackedMasks(self.clip, *tracks, self._retracked_spans) if self.keeps_covers else None
        )

    @cached_property
    def _wanted(self) -> Wanted:
        features = self.values @ lip_features(self.track.face.keys)
        gaps, inside = np.maximum(lip_gap(self.values), 0), self.values[:, INSIDE_COLUMNS]
        return Wanted(features, gaps, self.track.pose.view, inside, take_of(self.clip))

    @cached_property
    def _lendable(self) -> Array:
        return self.library.fit & [may_lend(view) for view in self.library.views]

    @cached_property
    def _lenders(self) -> dict[str, tuple[Library, Choices]]:
        choices = self.choices
        if self._lendable.any():
            covered = [view.name for view in self.library.views if not may_lend(view)]
            choices = replace(choices, banned=[*choices.banned, *covered])
        teeth = {"teeth": (self.teeth, Choices())} if self.teeth else {}
        return {"lips": (self.library, choices), **teeth}

    @cached_property
    def plans(self) -> dict[str, PlanRecord]:
        """For the shot to record, and to give back in the next `history`."""
        approved = np.isin(np.arange(len(self.values)), list(self.history.approved))
        frames, runs = Frames(self.borrowed > 0, approved), self.track.runs
        moved = set(np.flatnonzero(self._retracked_spans > OUTDATED_SPANS).tolist())
        own = (view for view in self.library.views if view.take == self._wanted.take)
        outdated = [view.name for view in own if view.frame in moved]
        return {
            part: replan_views(
                library, self._wanted, runs, choices, self.history.plans.get(part), frames, outdated
            )
            for part, (library, choices) in self._lenders.items()
        }

    def _planned(self, part: str) -> Plan:
        plan, (library, choices) = self.plans[part].plan, self._lenders[part]
        inputs = library, self._wanted, self.track.runs, choices
        return plan if self.variants is None else with_variants(plan, self.variants, *inputs)

    @cached_property
    def plan(self) -> Plan:
        return self._planned("lips")

    @cached_property
    def _teeth_plan(self) -> Plan:
        return self._planned("teeth")

    @cached_property
    def borrowed(self) -> Array:
        """How much of each frame's mouth comes from other views."""
        old = self.track.values @ lip_features(self.track.face.keys)
        change = np.linalg.norm(self._wanted.features - old, axis=1)
        inside = np.abs(self._wanted.inside - self.track.values[:, INSIDE_COLUMNS]).max(axis=1)
        change = np.maximum(change, _INSIDE_SHARE * inside * self._wanted.gaps)
        share = np.zeros(len(change))
        for run in self.track.runs:
            # Held, so that the mouth does not flip source each time the new lips cross the old.
            held = maximum_filter1d(change[run], _HOLD_FRAMES, mode="nearest")
            share[run] = smoothstep(*_OWN_MOUTH_SPANS, uniform_filter1d(held, 3, mode="nearest"))
        share *= smoothstep(1e-5, _OWN_MOUTH_SPANS[0], change)
        # The texture eases out with the dub. Where that is gone, any change is the artist's own.
        eased = dub_share(self.track)
        share *= np.where(eased > 0, eased, 1)
        for first, last, _ in self.choices.forced:
            share[max(first, 0) : last + 1] = 1
        return np.round(share * self.track.present, 3)

    def box(self, index: int) -> Box:
        """The frame's window on the plate."""
        if approved := self.history.approved.get(index):
            return approved.box
        if index not in self._boxes:
            upper = slice(len(MOUTH), len(EXPRESSION))
            eyes = np.abs(self.values[index, upper] - self.track.values[index, upper]).max() > 1e-4
            picture = Box(0, 0, self.clip.width, self.clip.height)
            whole_face = bool(eyes or self.head_moves[index])
            self._boxes[index] = window_box(self.track, index, picture, whole_face=whole_face)
        return self._boxes[index]

    def _mixes(self, index: int) -> tuple[Mix, Mix | None]:
        lips = [(self.library.views[view], weight) for view, weight in self.plan.at(index)]
        if not (self._lendable.any() or self._is_forced(index)):
            lips = []
        if self.teeth is None:
            return lips, None
        return lips, [
            (self.teeth.views[view], weight) for view, weight in self._teeth_plan.at(index)
        ]

    @cached_property
    def _sources(self) -> str:
        face, libraries = self.track.face, [self.library, self.teeth or self.library]
        shapes = (face.rest.astype("f4"), face.keys.astype("f4"))
        sources = [self.clip.fingerprint, *(each.digest for each in libraries)]
        return cache_key(__name__, *shapes, sources)

    def _own_signature(self, index: int) -> str:
        if index not in self._signatures:
            pose = self.track.pose[index]
            placed = pose.rotation.ravel(), pose.origin_px, pose.span_px
            numbers = np.round(
                np.hstack([self.values[index], self.track.values[index], *placed]), 4
            )
            mixes = [[(v.name, weight) for v, weight in mix or ()] for mix in self._mixes(index)]
            speed = np.round(speeds(self.track, self.values, index), 4) + 0.0
            occlusion = None if index in self.unmatted else self.occlusion
            covers = occlusion and [occlusion.stretch_of(index)]
            flags = bool(self.head_moves[index]), float(self.borrowed[index]), covers
            self._signatures[index] = digest(
                self._sources, index, numbers + 0.0, speed, mixes, flags
            )
        return self._signatures[index]

    def inputs_signature(self, index: int) -> str:
        """Changes whenever this frame's textures might. It needs no pixels."""
        if approved := self.history.approved.get(index):
            return approved.signature
        near = [(self._own_signature(each), self._is_forced(each)) for each in self._near(index)]
        return digest(index, near)

    def signature(self, index: int) -> str:
        """Changes whenever this frame's textures would. The frame is checked for it."""
        return digest(self._own_signature(index), self.verdict(index).plate)

    @cached_property
    def _runs(self) -> dict[int, slice]:
        return {index: run for run in self.track.runs for index in range(run.start, run.stop)}

    def _near(self, index: int) -> range:
        """The frames on which this one's verdict depends."""
        run = self._runs.get(index, slice(index, index + 1))
        return range(max(index - REACH_FRAMES, run.start), min(index + REACH_FRAMES + 1, run.stop))

    def _is_forced(self, index: int) -> bool:
        return any(first <= index <= last for first, last, _ in self.choices.forced)

    def known_verdict(self, index: int) -> Verdict | None:
        """The frame's verdict, if it takes no pixels to know it."""
        if approved := self.history.approved.get(index):
            return approved.verdict
        if index not in self._runs or not self.borrowed[self._near(index)].any():
            return Verdict()
        return self._verdicts.get(index) or stored_verdict(self.inputs_signature(index))

    def verdict(self, index: int) -> Verdict:
        """What the self-check makes of a frame. It may read the frames near it; see `close`."""
        if (verdict := self.known_verdict(index)) is None:
            near = self._near(index)
            self._forget_all_but(near)
            judged = {each: self._judgement(each) for each in near if self.borrowed[each] > 0}
            verdict = verdict_on(index, judged, set(filter(self._is_forced, near)))
            store_verdict(self.inputs_signature(index), verdict)
        self._verdicts[index] = verdict
        return verdict

    def close(self) -> None:
        """Let go of the plate's file, and of the frames that were read ahead."""
        self.reader.close()
        self._forget_all_but(range(0))

    def _forget_all_but(self, near: range) -> None:
        self._work = {index: each for index, each in self._work.items() if index in near}
        self._judgements = {at: each for at, each in self._judgements.items() if at in near}

    @cached_property
    def reader(self) -> FrameReader:
        """Set it to share another baker's."""
        return FrameReader(self.clip)

    @cached_property
    def _real(self) -> RealFrames:
        views = [view for view, fit in zip(self.library.views, self._lendable, strict=True) if fit]
        return real_frames(tuple(views) or self.library.views)

    def _moves(self, values: Array, index: int) -> Array:
        return self.track.face.shape(values[index]) - self.track.face.rest

    def _target(self, index: int) -> Target:
        rest, direction = self.track.face.rest, self.track.pose.view[index]
        apart, tongue = self.values[index, INSIDE_COLUMNS].tolist()
        gap_speed, across, down = speeds(self.track, self.values, index).tolist()
        moves = self._moves(self.values, index)
        return Target(rest, moves, direction, apart, tongue, gap_speed, (across, down), index)

    def _views(self, index: int, frame: Observation) -> Mix:
        """The planned ones. If no view may be lent, the frame is its own."""
        if planned := self._mixes(index)[0]:
            return planned
        known, moves = self.library.views[0], self._moves(self.track.values, index)
        seen = to_half(frame.image), frame.points_px, moves, frame.direction
        return [(View("own", *seen, known.eye_white, known.tones), 1.0)]

    def _crop(self, frame: Frame) -> PlateCrop:
        box = self.box(frame.index)
        stored = to_stored(frame.read(box), eight_bit=self.clip.bit_depth <= 8)
        occlusion = None if frame.index in self.unmatted else self.occlusion
        return PlateCrop(box, stored, occlusion.matte(frame, box) if occlusion else None)

    def _compose(self, index: int, crop: PlateCrop) -> _Work:
        pose, points = self.track.pose[index], self.track.points_px(index) - crop.box[:2]
        frame = Observation(crop.window, points, float(pose.span_px), pose.view, crop.visible)
        new_px = pose.project(self.track.face.shape(self.values[index])) - crop.box[:2]
        if not (share := float(self.borrowed[index])):
            return _Work(crop, frame, new_px, None)
        mixes = self._views(index, frame), self._mixes(index)[1]
        composed = compose_mouth(frame, self._target(index), *mixes, share, self.library.shutter)
        return _Work(crop, frame, new_px, composed)

    def _judgement(self, index: int) -> Judgement:
        if index not in self._judgements:
            self._work[index] = self._compose(index, self._crop(self.reader.read(index)))
            _, frame, new_px, composed = self._work[index]
            assert composed is not None
            made = self._target(index), self._views(index, frame), composed
            old_moves, is_own = self._moves(self.track.values, index), self.teeth is None
            found = judge(frame, *made, self._real, old_moves, new_px, own_teeth=is_own)
            lacks = set() if self._mixes(index)[0] else {NO_VIEW}
            self._judgements[index] = replace(found, remarks=found.remarks | lacks)
        return self._judgements[index]

    def bake(self, frame: Frame, mask: Array | None = None) -> Baked:
        """`mask` is the artist's, for this frame's box. It is 1 where the plate must stay."""
        index, plate_share = frame.index, self.verdict(frame.index).plate
        work = self._work.get(index)
        found = work.crop if work else self._crop(frame)
        if (crop := found.behind(mask)) is not found or work is None:
            work = self._compose(index, crop)
        mouth = work.composed.texture if work.composed else np.zeros((4, 4, 4), np.float32)
        holds = not (self.head_moves[index] or is_cut_out(frame, found.box))
        matted = matted_window(
            found, crop, work.frame, work.new_px, plate_share, holds_background=holds
        )
        return Baked(crop, matted, to_stored(mouth, eight_bit=self.clip.bit_depth <= 8))
