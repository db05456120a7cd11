"""Real hands, cut from footage along model-labelled outlines, and moved over other pictures."""

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from lipdub.core.geometry import Box
from lipdub.core.media import open_clip
from support.footage import footage, sample

SIDE_PX = 500
_SHUTTER_STEPS = 5


class Cutting(NamedTuple):
    """All but `box` is in the pixels of that box enlarged to SIDE_PX. `tip` leads the way."""

    clip: str
    frame: int
    box: Box
    span_px: float
    tip: tuple[int, int]
    outline: str


CUTTINGS = {
    "fingers": Cutting(
        *("woman.mp4", 200, Box(280, 160, 200, 200), 360, (300, 190)),
        "55 499 58 465 85 370 96 280 135 210 150 145 178 100 203 115 205 165 196 200 228 100 "
        "250 58 275 65 290 105 283 135 302 95 330 110 340 150 322 240 297 320 287 400 283 440 "
        "300 425 335 365 385 320 435 267 460 280 450 320 415 380 385 420 350 499",
    ),
    "fist": Cutting(
        *("plates/hands_at_mouth_cafeteria.mp4", 0, Box(480, 500, 600, 600), 150, (400, 120)),
        "28 380 42 315 120 250 215 158 280 110 350 70 430 77 455 105 458 148 445 165 415 208 "
        "355 212 320 226 255 238 230 290 190 370 160 430 105 472",
    ),
    "claw": Cutting(
        *("plates/vlog_kitchen_english.mp4", 120, Box(190, 270, 210, 210), 330, (200, 190)),
        "200 499 160 445 100 422 92 400 110 360 80 290 70 220 82 160 118 80 145 80 150 105 "
        "190 72 205 85 205 125 165 155 152 220 165 215 205 168 280 143 290 160 270 185 230 195 "
        "200 245 200 305 212 310 218 262 262 208 315 178 326 190 310 220 275 250 260 320 "
        "275 370 320 382 385 412 420 460 430 499",
    ),
    "clasp": Cutting(
        *("hard/turned_away.mp4", 20, Box(620, 450, 300, 300), 215, (390, 270)),
        "10 218 70 208 130 170 190 143 245 132 290 136 325 131 330 148 295 178 350 182 412 195 "
        "430 215 432 243 458 275 452 300 436 318 432 350 380 398 330 411 260 408 190 388 "
        "110 355 60 345 15 345 2 280",
    ),
}


@cache
def cut_hand(name):
    """Its float RGB, and its matte."""
    cutting = CUTTINGS[name]
    path = footage(cutting.clip) if "/" in cutting.clip else sample(cutting.clip)
    picture = next(open_clip(path).frames_at([cutting.frame])).view8(cutting.box)
    rgb = cv2.resize(picture, (SIDE_PX, SIDE_PX), interpolation=cv2.INTER_CUBIC)
    outline = np.array(cutting.outline.split(), np.int32).reshape(-1, 2)
    matte = cv2.fillPoly(np.zeros((SIDE_PX, SIDE_PX), np.uint8), [outline], 255, cv2.LINE_AA)
    return rgb.astype(np.float32), matte / np.float32(255)


def with_hand(pictures, track, name, path_spans):
    """The pictures with a hand over them, and each one's matte.

    The hand's tip is at `path_spans` from the first frame's mouth. It has the face's own colour,
    is blurred by a half-open shutter, and casts a shadow.
    """
    (rgb, matte), cutting = cut_hand(name), CUTTINGS[name]
    points, span_px = track.points_px(0), float(track.pose.span_px[0])
    x, y = points[[50, 280, 205, 425, 5, 151]].round().astype(int).T
    rgb = rgb * (np.median(pictures[0][y, x], axis=0) / np.median(rgb[matte == 1], axis=0))
    scale, size = span_px / cutting.span_px, pictures[0].shape[1::-1]
    sprite = np.dstack([rgb * matte[..., None], matte]).astype(np.float32)
    sprite = cv2.resize(sprite, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    places = points[13] + span_px * np.asarray(path_spans) - scale * np.array(cutting.tip)
    moves = np.gradient(places, axis=0) if len(places) > 1 else 0 * places
    covered, mattes = [], []
    for picture, place, move in zip(pictures, places, moves, strict=True):
        shifts = place + move * np.linspace(-0.25, 0.25, _SHUTTER_STEPS)[:, None]
        layer = sum(cv2.warpAffine(sprite, np.c_[np.eye(2), each], size) for each in shifts)
        layer /= _SHUTTER_STEPS
        cast = np.roll(layer[..., 3], round(0.06 * span_px), axis=0)
        lit = picture * (1 - 0.3 * cv2.blur(cast, (round(0.15 * span_px),) * 2))[..., None]
        covered.append(cv2.convertScaleAbs(layer[..., :3] + lit * (1 - layer[..., 3:])))
        mattes.append(layer[..., 3])
    return covered, np.array(mattes)


def sweep(count):
    """Up from below, a stay over one half of the mouth, and quickly away across the other."""
    times = np.linspace(0, 1, count)
    keys = [0, 0.12, 0.3, 0.72, 0.86, 1]
    across = np.interp(times, keys, [-1.6, -1.4, -0.3, -0.15, 0.9, 2.5])
    return np.c_[across, np.interp(times, keys, [2.4, 2, 0, 0.05, 0.2, 2.6])]


def stay(count):
    """At the corner of the mouth throughout, hardly moving."""
    times = np.linspace(0, 2 * np.pi, count)
    return np.c_[-0.35 + 0.02 * np.sin(times), 0.1 + 0.02 * np.cos(times)]
