"""Both textures for every frame of one face, from what it did and what it should now do."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..face.model import INSIDE_COLUMNS
from ..face.parameters import EXPRESSION, MOUTH, lip_gap
from ..geometry import Array, Box, smoothstep
from ..media import Clip, Frame
from ..occlusion import appearance_of
from ..storage.arrays import digest
from ..track.dub_share import dub_share
from ..track.track import FaceTrack
from .library import Library
from .mouth_frame import Mix, MouthFrame
from .plan import Choices, Plan, Wanted, plan_views
from .texture import bake_mouth
from .view import as_float, lip_features, to_stored
from .window import Cover, oversampled, window_box, without_cover

# Raise this when the same inputs bake to other pixels, so that stored frames are made again.
RECIPE = 2
# While the new lips stay this near the old, the frame's own mouth is the best view there is.
_OWN_MOUTH_SPANS = (0.003, 0.009)
_HOLD_FRAMES = 5
# A whole change of teeth or tongue counts as much as lips that miss by this share of their gap.
_INSIDE_SHARE = 0.3
COVERED_ALPHA = 254 / 255


@dataclass(frozen=True)
class Baked:
    """`plate` is the float pixels of `box`, as the renderer sees them. Textures are RGB or RGBA.

    The window texture has alpha only if something covers the face. It is then 0 there, and just
    under 1 elsewhere, so that the material need not look for a cover in other frames.
    """

    box: Box
    plate: Array
    window_texture: Array
    mouth_texture: Array

    @property
    def covered(self) -> bool:
        return self.window_texture.shape[2] == 4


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

    @cached_property
    def _cover(self) -> Cover | None:
        return appearance_of(self.clip, self.track).matte if self.keeps_covers else None

    @cached_property
    def _wanted(self) -> Wanted:
        features = self.values @ lip_features(self.track.face.keys)
        gaps, inside = np.maximum(lip_gap(self.values), 0), self.values[:, INSIDE_COLUMNS]
        return Wanted(features, gaps, self.track.pose.view, inside)

    @cached_property
    def plan(self) -> Plan:
        return plan_views(self.library, self._wanted, self.track.runs, self.choices)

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
        return digest(RECIPE, *shapes, sources)

    def signature(self, index: int) -> str:
        """Changes whenever this frame's textures would."""
        pose = self.track.pose[index]
        numbers = np.r_[
            self.values[index], self.track.values[index], pose.angles, pose.origin_px, pose.span_px
        ]
        mixes = [[(view.name, weight) for view, weight in mix or ()] for mix in self._mixes(index)]
        flags = bool(self.head_moves[index]), float(self.borrowed[index]), self.keeps_covers
        return digest(self._sources, index, np.round(numbers, 4) + 0.0, mixes, flags)

    def bake(self, frame: Frame, mask: Array | None = None) -> Baked:
        """`mask` is the artist's, for this frame's box. It is 1 where the plate must stay."""
        index, box, eight_bit = frame.index, self.box(frame.index), self.clip.bit_depth <= 8
        stored = to_stored(frame.read(box), eight_bit=eight_bit)
        plate = window = as_float(stored)
        found = [self._cover(frame, box) if self._cover else None, mask]
        covers = [each for each in found if each is not None and each.any()]
        clear = 1 - np.clip(np.max(covers, axis=0), 0, 1) if covers else None
        if clear is None:
            texture = oversampled(stored)
        else:
            window = without_cover(plate, clear)
            alpha = np.clip(oversampled(clear[..., None].astype(np.float32)), 0, 1) * COVERED_ALPHA
            texture = to_stored(np.dstack([oversampled(window), alpha]), eight_bit=eight_bit)

        mouth = np.zeros((4, 4, 4), np.float32)
        if self.borrowed[index] > 0:
            face, pose = self.track.face, self.track.pose[index]
            points = self.track.points_px(index) - (box.left, box.top)
            moves = face.shape(self.values[index]) - face.rest
            apart, tongue = self.values[index, INSIDE_COLUMNS].tolist()
            seen = window, clear, points, float(pose.span_px), pose.view
            wanted = MouthFrame(*seen, face.rest, moves, index, (apart, tongue))
            mouth = bake_mouth(wanted, *self._mixes(index), float(self.borrowed[index]))
        return Baked(box, plate, texture, to_stored(mouth, eight_bit=eight_bit))
