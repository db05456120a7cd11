"""A view: the mouth in one real frame, and what can be read from it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np

from ...face.landmarks import (
    EYE_CORNERS,
    FOREHEAD,
    LIP_MIDDLES,
    LIPS_INNER,
    LIPS_OUTER,
    LOWER_LIP_ROWS,
    MESH_POINTS,
    NOSE_BASE,
    UPPER_LIP_ROWS,
)
from ...face.parameters import lip_gap
from ...face.surface import surface
from ...geometry import Array, Box, smoothstep
from ...images import as_float, inpainted, remap, sample, to_half, to_stored
from ...lips.interior import CHEEKS, Interior, Tones, read_interior, tongue_shown
from ...media import Frame
from ...occlusion import OcclusionMasks
from ...track.solve.frame_solver import middle_gap
from ...track.track import FaceTrack
from ..layout import coarse_layout, texture_coordinates
from .background import ROOM_SPANS, nears_outline
from .blur import edge_blurs_spans
from .light import eye_white
from .observation import Observation
from .opening import find_bite

# Larger faces are stored at this size, which bounds a library's memory.
MOST_SPAN_PX = 560
_PROFILE_ROWS, _PROFILE_COLUMNS = 48, 41
# Black lies about this far up to the darkest pixels round a mouth.
_BLACK_SHARE = 0.4
# No face is narrower than this from the front, against its height from forehead to nose.
_LEAST_SPAN_PER_HEIGHT = 0.75
# Differences in log colour from the lips, from what a lip may show to what is surely no lip.
_DARKER, _PALER, _BRIGHTER, _GLEAMING = (0.1, 0.7), (0.06, 0.24), (-0.1, 0.15), (0.15, 0.5)


def lip_features(moves: Array) -> Array:
    """(..., 468, 3) moves from rest as vectors whose distance is a typical lip miss, in spans."""
    # The opening's height decides whether teeth show, so it counts most.
    inner = moves[..., list(LIPS_INNER), :2] * (0.7, 1.6)
    outer = moves[..., list(LIPS_OUTER), :2] * 0.7
    both = np.concatenate([inner, outer], axis=-2)
    return both.reshape(*moves.shape[:-2], -1) / np.sqrt(both.shape[-2])


def upper_lip_lifts(features: Array) -> Array:
    """How far the middle of the upper lip is above its rest, in spans, by its `lip_features`."""
    unit = lip_features(np.outer(np.arange(MESH_POINTS) == LIP_MIDDLES[0], (0, 1)))
    return np.asarray(features @ unit / (unit @ unit))


@dataclass(frozen=True, eq=False)
class View:
    """`image` is RGB in its clip's encoding, and `points_px` is the (468, 2) face mesh in it.

    `moves` is the (468, 3) shape less the person's rest, and `direction` points at the camera in
    face space. `name` says where the view came from, and does not change. `eye_white` is
    that of its frame. A library gives its views the person's `tones`.
    """

    name: str
    image: Array
    points_px: Array
    moves: Array
    direction: Array
    eye_white: Array = field(default_factory=lambda: np.zeros(3))
    tones: Tones = field(default_factory=Tones)
    take: str = ""
    """Names the clip that it is from, if that is known."""
    frame: int = 0
    gap_speed: float = 0.0
    """How fast the lips were parting, in spans a frame."""
    teeth_offset: Array = field(default_factory=lambda: np.zeros(2))
    """From the person's teeth, right and down in spans. A library gives this too."""
    visible: Array | None = None
    """False where something in front of the face has been painted out of `image`."""

    @cached_property
    def pixels(self) -> Array:
        """`image` in a type that OpenCV can sample."""
        return self.image if self.image.dtype == np.uint8 else as_float(self.image)

    @cached_property
    def gap(self) -> float:
        return float(middle_gap(self.moves))

    @property
    def across_px(self) -> Array:
        """From one outer eye corner to the other, or about as far on a face turned aside."""
        eyes = self.points_px[EYE_CORNERS[1]] - self.points_px[EYE_CORNERS[0]]
        x, y = (self.points_px[NOSE_BASE] - self.points_px[FOREHEAD]) * _LEAST_SPAN_PER_HEIGHT
        return eyes if np.hypot(*eyes) > np.hypot(x, y) else np.array([y, -x])

    @property
    def down_px(self) -> Array:
        return self.across_px[::-1] * (-1, 1)

    @property
    def span_px(self) -> float:
        return float(np.linalg.norm(self.across_px))

    @cached_property
    def observation(self) -> Observation:
        return Observation(self.pixels, self.points_px, self.span_px, self.direction, self.visible)

    @property
    def covered_share(self) -> float:
        """That of the lips and the skin that goes with them."""
        return 1 - float(np.average(self.observation.unoccluded, weights=coarse_layout().lips))

    @cached_property
    def lip_edges_px(self) -> Array:
        """The (2, columns, 2) upper and lower edges of the opening."""
        return (surface().blend @ self.points_px)[surface().inside[[0, -1]]]

    @cached_property
    def interior(self) -> Interior:
        # The rows are read at one place each, so a large view's pores and glints are evened out.
        size = 2 * int(self.span_px / 200) + 1
        image = cv2.blur(self.pixels, (size, size))
        return read_interior(lambda places: as_float(remap(image, places)), self.points_px)

    @cached_property
    def cheeks(self) -> Array:
        places = self.points_px[CHEEKS].astype(np.float32)
        return np.maximum(as_float(sample(self.pixels, places)).mean(axis=(0, 1)), 0.01)

    @cached_property
    def lip_colour(self) -> Array:
        places = self.points_px[np.array(LOWER_LIP_ROWS[1:3])[:, 3:8]].astype(np.float32)
        return np.maximum(as_float(sample(self.pixels, places)).mean(axis=(0, 1)), 0.01)

    @cached_property
    def lip_blur_spans(self) -> float:
        """That of the middle of the lower lip, which moves fastest."""
        middle = self.points_px[[*LOWER_LIP_ROWS[0][4:7], LOWER_LIP_ROWS[-1][5]]]
        return float(edge_blurs_spans(self.pixels, middle, self.span_px)[1])

    @cached_property
    def black(self) -> Array:
        """The camera's black, which flare and log encodings lift."""
        darkest = np.percentile(as_float(self.pixels[::4, ::4]).reshape(-1, 3), 1, axis=0)
        return np.clip(_BLACK_SHARE * darkest, 0, self.lip_colour / 2).astype(np.float32)

    @cached_property
    def darkness(self) -> float:
        """The share of the opening that is not teeth."""
        return float(self.tones.dark(self.interior.light).mean())

    @cached_property
    def tongue(self) -> float:
        return float(tongue_shown(self.interior.flesh, self.gap))

    @cached_property
    def seen_gap(self) -> float:
        """The height, in spans, of what is darker or paler than the lips, between their middles.

        It is read from the picture alone, and so tells when the tracked gap is wrong.
        """
        wet, dry = (np.array([UPPER_LIP_ROWS[row], LOWER_LIP_ROWS[row]])[:, 4:7] for row in (0, -1))
        middles = (self.points_px[dry] + self.points_px[wet]) / 2
        colours = np.log(self._between(*middles).clip(0) + 0.03)
        red, green, pallor = colours[..., 0], colours[..., 1], colours[..., 1] - colours[..., 0]
        lip_red, lip_green, lip_pallor = (
            each[[0, -1]].mean(axis=1) for each in (red, green, pallor)
        )
        paler = pallor - lip_pallor.min()
        dark = smoothstep(*_DARKER, lip_red.min() - red)
        # A lip in shadow is pale too, but is no brighter than the darker lip.
        pale = smoothstep(*_PALER, paler) * smoothstep(*_BRIGHTER, green - lip_green.min())
        # Under yellow light teeth have the skin's hue, and show by their brightness alone.
        bright = smoothstep(*_GLEAMING, green - lip_green.max()) * (paler > 0)
        # A tongue out between the lips belongs to one sound only, and counts against the view.
        tongue = smoothstep(*_PALER, -paler) * (red > lip_red.max())
        share = max(float((np.max([dark, pale, bright], axis=0) - 2 * tongue).mean()), 0)
        return share * float(np.linalg.norm(middles[1] - middles[0], axis=1).mean()) / self.span_px

    @cached_property
    def bite(self) -> Array:
        """Where the dark between the rows of teeth starts and ends. See `find_bite`."""
        upper, lower = cv2.resize(self.lip_edges_px, (_PROFILE_COLUMNS, 2))
        # Green tells teeth from tongue and gums best.
        return find_bite(cv2.extractChannel(self._between(upper, lower), 1))

    def _between(self, upper: Array, lower: Array) -> Array:
        """The (rows, n, 3) colours from (n, 2) points down to as many others."""
        places = upper + np.linspace(0, 1, _PROFILE_ROWS)[:, None, None] * (lower - upper)
        return as_float(remap(self.pixels, places.astype(np.float32)))


def speeds(track: FaceTrack, values: Array, index: int) -> Array:
    """In spans a frame: how fast the lips of `values` part, and the head moves across and down."""
    shot = next((each for each in track.shots if index in each), range(index, index + 1))
    near = [each for each in (index - 1, index, index + 1) if each in shot and track.shows(each)]
    if len(near) < 2:
        return np.zeros(3)
    ends = [near[0], near[-1]]
    places = (
        track.pose[ends].project(track.face.rest[[NOSE_BASE]])[:, 0] / track.pose.span_px[index]
    )
    before, after = np.c_[np.maximum(lip_gap(values[ends]), 0), places]
    return np.asarray((after - before) / (near[-1] - near[0]))


def cut_view(
    name: str,
    frame: Frame,
    track: FaceTrack,
    *,
    eight_bit: bool,
    take: str = "",
    masks: OcclusionMasks | None = None,
) -> View:
    """The mouth in a frame of `track`."""
    index, pose = frame.index, track.pose[frame.index]
    points, span_px = track.points_px(index), float(pose.span_px)
    white = eye_white(frame, points, span_px)
    in_texture = (np.abs(texture_coordinates() - 0.5) < 0.56).all(axis=1)
    margin_px = 4 + ROOM_SPANS * span_px * nears_outline(pose.view)
    box = Box.around((surface().blend @ points)[in_texture], margin_px)
    image, points = frame.read(box), points - (box.left, box.top)
    matte = masks.matte(frame, box) if masks else None
    shrink = MOST_SPAN_PX / span_px
    if shrink < 1:
        image = cv2.resize(image, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
        points = (points + 0.5) * shrink - 0.5
    visible = None if matte is None else cv2.resize(matte, image.shape[1::-1]) < 0.5
    image = image if visible is None else inpainted(image, visible)
    stored = to_stored(image, eight_bit=True) if eight_bit else to_half(image)
    moves = track.face.shape(track.values[index]) - track.face.rest
    speed = float(speeds(track, track.values, index)[0])
    seen = stored, points, moves, pose.view, white
    return View(name, *seen, take=take, frame=index, gap_speed=speed, visible=visible)
