"""One real sight of a mouth."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np

from ..face.landmarks import (
    EYE_CORNERS,
    FOREHEAD,
    LIPS_INNER,
    LIPS_OUTER,
    LOWER_LIP_ROWS,
    NOSE_BASE,
    UPPER_LIP_ROWS,
)
from ..face.surface import surface
from ..geometry import Array, Box, smoothstep
from ..lips.interior import CHEEKS, Interior, Tones, read_interior, tongue_shown
from ..media import Frame
from ..track.solve.frame_solver import middle_gap
from ..track.track import FaceTrack
from .eye_white import eye_white
from .layout import Layout, part_round, sample, texture_coordinates
from .window import Cover, without_cover

# Larger faces are stored at this size, which bounds a library's memory.
MOST_SPAN_PX = 560
_PROFILE_ROWS = 48
# No face is narrower than this from the front, against its height from forehead to nose.
_LEAST_SPAN_PER_HEIGHT = 0.75
# Differences in log colour from the lips, from what a lip may show to what is surely no lip.
_DARKER, _PALER, _BRIGHTER, _GLEAMING = (0.1, 0.7), (0.06, 0.24), (-0.1, 0.15), (0.15, 0.5)


def as_float(image: Array) -> Array:
    """A stored image, 8-bit or not, as float32 from 0 to 1."""
    if image.dtype == np.uint8:
        return np.multiply(image, np.float32(1 / 255), dtype=np.float32)
    return image.astype(np.float32, copy=False)


def to_stored(image: Array, *, eight_bit: bool) -> Array:
    """Float pixels in the type that views and textures are stored in."""
    if not eight_bit:
        return image
    return cv2.convertScaleAbs(cv2.threshold(image, 0, 0, cv2.THRESH_TOZERO)[1], alpha=255)


def coarse_texture(small: Layout, image: Array, places: Array, span_px: float) -> Array:
    """`image` at the `places` of a layout with larger texels than its pixels, as floats."""
    size = 2 * int(span_px / small.texels_per_span / 2) + 1
    image, places = part_round(image, places, size)
    return as_float(sample(cv2.blur(image, (size, size)), places, cv2.INTER_LINEAR))


def lip_features(moves: Array) -> Array:
    """(..., 468, 3) moves from rest as vectors whose distance is a typical lip miss, in spans."""
    # The opening's height decides whether teeth show, so it counts most.
    inner = moves[..., list(LIPS_INNER), :2] * (0.7, 1.6)
    outer = moves[..., list(LIPS_OUTER), :2] * 0.7
    both = np.concatenate([inner, outer], axis=-2)
    return both.reshape(*moves.shape[:-2], -1) / np.sqrt(both.shape[-2])


@dataclass(frozen=True, eq=False)
class View:
    """`image` is RGB in its clip's encoding, and `points_px` is the (468, 2) mask in it.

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
    def span_px(self) -> float:
        return float(np.linalg.norm(self.across_px))

    @cached_property
    def sharpness(self) -> float:
        """Fine detail over coarser detail, which light and the mouth's shape change little."""
        green = as_float(cv2.extractChannel(self.pixels, 1))
        size = 2 * round(self.span_px / 250 + 0.5) + 1
        soft, softer = (cv2.blur(green, (width, width)) for width in (size, 4 * size + 1))
        return cv2.norm(green, soft, cv2.NORM_L1) / (cv2.norm(soft, softer, cv2.NORM_L1) + 1e-6)

    @cached_property
    def lip_edges_px(self) -> Array:
        """The (2, columns, 2) upper and lower edges of the opening."""
        return (surface().blend @ self.points_px)[surface().inside[[0, -1]]]

    @cached_property
    def opening(self) -> Array:
        """The middle of the opening, from the upper lip to the lower, as (rows, columns, 3)."""
        upper, lower = self.lip_edges_px[:, 7:-7]
        down = np.linspace(0, 1, _PROFILE_ROWS)[:, None, None]
        places = (upper + down * (lower - upper)).astype(np.float32)
        return as_float(sample(self.pixels, places, cv2.INTER_LINEAR))

    @cached_property
    def interior(self) -> Interior:
        # The rows are read at one place each, so a large view's pores and glints are evened out.
        size = 2 * int(self.span_px / 200) + 1
        image = cv2.blur(self.pixels, (size, size))
        return read_interior(
            lambda places: as_float(sample(image, places, cv2.INTER_LINEAR)), self.points_px
        )

    @cached_property
    def cheeks(self) -> Array:
        places = self.points_px[CHEEKS].astype(np.float32)
        return np.maximum(as_float(sample(self.pixels, places)).mean(axis=(0, 1)), 0.01)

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
        down = np.linspace(0, 1, _PROFILE_ROWS)[:, None, None]
        places = (middles[0] + down * (middles[1] - middles[0])).astype(np.float32)
        colours = np.log(as_float(sample(self.pixels, places, cv2.INTER_LINEAR)).clip(0) + 0.03)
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
    def bite(self) -> tuple[float, float]:
        """Where the dark between the rows of teeth starts and ends, as shares of the opening."""
        # Green tells teeth from tongue and gums best.
        light = cv2.GaussianBlur(self.opening[..., 1].mean(axis=1)[:, None], (1, 5), 0)[:, 0]
        shares = np.linspace(0, 1, _PROFILE_ROWS)
        contrast = np.ptp(light) + 1e-6
        darkest = int(np.argmin(light + 2.5 * contrast * (shares - 0.55) ** 2))
        dark = light <= light[darkest] + 0.2 * contrast
        start = darkest - int(np.argmin(np.r_[dark[darkest::-1], False])) + 1
        stop = darkest + int(np.argmin(np.r_[dark[darkest:], False])) - 1
        return float(np.clip(shares[start], 0.1, 0.85)), float(np.clip(shares[stop], 0.15, 0.9))


def cut_view(
    name: str, frame: Frame, track: FaceTrack, cover: Cover | None, *, eight_bit: bool
) -> View:
    """The mouth in a frame of `track`, with any `cover` painted out."""
    index = frame.index
    points = track.points_px(index)
    white = eye_white(frame, points, float(track.pose.span_px[index]))
    in_texture = (np.abs(texture_coordinates() - 0.5) < 0.56).all(axis=1)
    box = Box.around((surface().blend @ points)[in_texture], 4)
    image, points = frame.read(box), points - (box.left, box.top)
    if cover and (covered := cover(frame, box)) is not None:
        image = without_cover(image, 1 - covered)
    shrink = MOST_SPAN_PX / track.pose.span_px[index]
    if shrink < 1:
        image = cv2.resize(image, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
        points = (points + 0.5) * shrink - 0.5
    stored = to_stored(image, eight_bit=True) if eight_bit else image.astype(np.float16)
    moves = track.face.shape(track.values[index]) - track.face.rest
    return View(name, stored, points, moves, track.pose.view[index], white)
