"""Both textures for every frame of one face, from what it did and what it should now do."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..face.model import INSIDE_COLUMNS
from ..face.parameters import EXPRESSION, MOUTH, lip_gap
from ..geometry import Array, Box, smoothstep
from ..media import Clip, Frame
from ..occlusion import appearance_of
from ..storage.arrays import digest
from ..storage.keys import cache_key
from ..track.dub_share import dub_share
from ..track.track import FaceTrack
from .attempts import Attempts, Numbered
from .checking import Judge
from .collecting import may_lend
from .fallback import REACH_FRAMES, SelfCheck
from .library import Library
from .mouth_frame import Mix, MouthFrame
from .plan import Choices, Plan, Wanted, plan_views
from .real_frames import RealFrames, real_frames
from .showing import Move, matted_window
from .sight import FrameReader, Sight
from .verdict import Verdict, store_verdict, stored_verdict
from .view import lip_features, to_stored
from .window import Cover, oversampled, window_box

# While the new lips stay this near the old, the frame's own mouth is the best view there is.
_OWN_MOUTH_SPANS = (0.003, 0.009)
_HOLD_FRAMES = 5
# A whole change of teeth or tongue counts as much as lips that miss by this share of their gap.
_INSIDE_SHARE = 0.3
# A frame that fails its check chooses again: among the views whose light misses its own by less
# than this, or than so many times the miss of the last of its few best.
_LIT_ALIKE, _LIT_ALIKE_TIMES, _LEAST_OTHER_VIEWS = 0.11, 1.2, 13


@dataclass(frozen=True)
class Baked:
    """`sight` is the frame's window, as the renderer sees it. Textures are RGB or RGBA.

    The window's is `matted` only if some of the plate must stay. Its alpha is then 0 there, and
    just under 1 elsewhere, so that the material need not look for a cover in other frames.
    """

    sight: Sight
    matted: Array | None
    mouth_texture: Array

    @property
    def window_texture(self) -> Array:
        return oversampled(self.sight.stored) if self.matted is None else self.matted

    @property
    def covered(self) -> bool:
        return self.sight.clear is not None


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
    _boxes: dict[int, Box] = field(default_factory=dict, init=False)
    _signatures: dict[int, str] = field(default_factory=dict, init=False)
    _verdicts: dict[int, Verdict] = field(default_factory=dict, init=False)
    _checks: dict[int, SelfCheck] = field(default_factory=dict, init=False)
    _tried: dict[int, tuple[Sight, Attempts]] = field(default_factory=dict, init=False)

    @cached_property
    def _cover(self) -> Cover | None:
        return appearance_of(self.clip, self.track).matte if self.keeps_covers else None

    @cached_property
    def _wanted(self) -> Wanted:
        features = self.values @ lip_features(self.track.face.keys)
        gaps, inside = np.maximum(lip_gap(self.values), 0), self.values[:, INSIDE_COLUMNS]
        return Wanted(features, gaps, self.track.pose.view, inside)

    @cached_property
    def _lendable(self) -> Array:
        return self.library.fit & [may_lend(view) for view in self.library.views]

    @cached_property
    def plan(self) -> Plan:
        choices = self.choices
        if self._lendable.any():
            covered = [view.name for view in self.library.views if not may_lend(view)]
            choices = replace(choices, banned=[*choices.banned, *covered])
        return plan_views(self.library, self._wanted, self.track.runs, choices)

    @cached_property
    def _teeth_plan(self) -> Plan:
        assert self.teeth is not None
        return plan_views(self.teeth, self._wanted, self.track.runs, Choices())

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

    @cached_property
    def _angles(self) -> Array:
        return self.track.pose.angles

    def _own_signature(self, index: int) -> str:
        if index not in self._signatures:
            pose = self.track.pose[index]
            placed = self._angles[index], pose.origin_px, pose.span_px
            numbers = np.round(
                np.hstack([self.values[index], self.track.values[index], *placed]), 4
            )
            mixes = [[(v.name, weight) for v, weight in mix or ()] for mix in self._mixes(index)]
            flags = bool(self.head_moves[index]), float(self.borrowed[index]), self.keeps_covers
            self._signatures[index] = digest(self._sources, index, numbers + 0.0, mixes, flags)
        return self._signatures[index]

    def inputs_signature(self, index: int) -> str:
        """Changes whenever this frame's textures might. It needs no pixels."""
        # Each frame that has a say may plan other views, from the shapes near itself.
        frames = self._near(index, 2 * REACH_FRAMES)
        near = [(self._own_signature(each), self._is_forced(each)) for each in frames]
        return digest(index, near, sorted(self.choices.banned))

    def signature(self, index: int) -> str:
        """Changes whenever this frame's textures would. The frame is checked for it."""
        return digest(self._own_signature(index), replace(self.verdict(index), doubts=()))

    @cached_property
    def _runs(self) -> dict[int, slice]:
        return {index: run for run in self.track.runs for index in range(run.start, run.stop)}

    def _near(self, index: int, reach: int = REACH_FRAMES) -> range:
        """The frames that have a say in this one's verdict."""
        run = self._runs.get(index, slice(index, index + 1))
        return range(max(index - reach, run.start), min(index + reach + 1, run.stop))

    def _is_forced(self, index: int) -> bool:
        return any(first <= index <= last for first, last, _ in self.choices.forced)

    def known_verdict(self, index: int) -> Verdict | None:
        """The frame's verdict, if it takes no pixels to know it."""
        if index not in self._runs or not self.borrowed[self._near(index)].any():
            return Verdict()
        return self._verdicts.get(index) or stored_verdict(self.inputs_signature(index))

    def verdict(self, index: int) -> Verdict:
        """What the self-check makes of a frame. It may read the frames near it; see `close`."""
        if (verdict := self.known_verdict(index)) is None:
            near = self._near(index)
            self._forget_all_but(near)
            for each in near:  # In order, which is how a clip is read quickly.
                self._attempts(each)
            run = self._runs[index]
            if run.start not in self._checks:
                self._checks[run.start] = SelfCheck(self._attempts, self._is_forced, run)
            verdict = self._checks[run.start].verdict(index)
            store_verdict(self.inputs_signature(index), verdict)
        self._verdicts[index] = verdict
        return verdict

    def close(self) -> None:
        """Let go of the plate's file, and of the frames that were read ahead."""
        self.reader.close()
        self._forget_all_but(range(0))

    def _forget_all_but(self, near: range) -> None:
        for index in [each for each in self._tried if each not in near]:
            del self._tried[index]

    @cached_property
    def reader(self) -> FrameReader:
        """Set it to share another baker's."""
        return FrameReader(self.clip)

    @cached_property
    def _real(self) -> RealFrames:
        views = [view for view, fit in zip(self.library.views, self._lendable, strict=True) if fit]
        return real_frames(views or self.library.views, self.track.face.rest)

    def _sight(self, frame: Frame) -> Sight:
        box = self.box(frame.index)
        stored = to_stored(frame.read(box), eight_bit=self.clip.bit_depth <= 8)
        return Sight(box, stored, self._cover(frame, box) if self._cover else None)

    def _attempts(self, index: int) -> Attempts | None:
        if self.borrowed[index] == 0:
            return None
        if index not in self._tried:
            sight = self._sight(self.reader.read(index))
            self._tried[index] = sight, self._new_attempts(index, sight)
        return self._tried[index][1]

    def _new_attempts(self, index: int, sight: Sight) -> Attempts:
        face, pose = self.track.face, self.track.pose[index]
        points = self.track.points_px(index) - sight.box[:2]
        new, old = (face.shape(v[index]) - face.rest for v in (self.values, self.track.values))
        apart, tongue = self.values[index, INSIDE_COLUMNS].tolist()
        seen = sight.window, sight.clear, points, float(pose.span_px), pose.view
        frame = MouthFrame(*seen, face.rest, new, index, (apart, tongue), old)
        judge = Judge(frame, self._real, knows_inside=self.teeth is None)
        others = partial(self._other_views, index)
        return Attempts(
            judge, *self._mixes(index), others, self.library.views, float(self.borrowed[index])
        )

    def _other_views(self, index: int, light_misses: Array) -> Numbered:
        """The best views for a frame among those lit most like it, without the one that led."""
        names = np.array([view.name for view in self.library.views])
        misses = np.full(len(names), np.inf)
        misses[self._lendable] = light_misses
        misses[np.isin(names, list(self.choices.banned))] = np.inf
        misses[self.plan.at(index)[0][0]] = np.inf
        if not (count := int(np.isfinite(misses).sum())):
            return ()
        most = _LIT_ALIKE_TIMES * np.sort(misses)[min(count, _LEAST_OTHER_VIEWS) - 1]
        banned = Choices(names[misses > max(most, _LIT_ALIKE)].tolist())
        near = self._near(index)
        plan = plan_views(self.library, self._wanted, [slice(near.start, near.stop)], banned)
        return tuple(plan.at(index))

    def bake(self, frame: Frame, mask: Array | None = None) -> Baked:
        """`mask` is the artist's, for this frame's box. It is 1 where the plate must stay."""
        index, eight_bit = frame.index, self.clip.bit_depth <= 8
        verdict = self.verdict(index)
        found, tried = self._tried.get(index) or (self._sight(frame), None)
        sight = found.behind(mask)
        mouth = np.zeros((4, 4, 4), np.float32)
        if self.borrowed[index] > 0:
            if tried is None or sight is not found:
                tried = self._new_attempts(index, sight)
            mouth = tried.texture(verdict.other, verdict.own)

        pose, values = self.track.pose[index], (self.track.values[index], self.values[index])
        old, new = (pose.project(self.track.face.shape(each)) - found.box[:2] for each in values)
        move = Move(old, new, pose.view, float(pose.span_px), bool(self.head_moves[index]))
        matted = matted_window(found, sight, move, verdict.plate)
        return Baked(sight, matted, to_stored(mouth, eight_bit=eight_bit))
