"""All that changes a face's picture and is no cover: beards, make-up, light and the camera."""

from __future__ import annotations

import cv2
import numpy as np

from lipdub.core.face.landmarks import (
    CHIN,
    LIP_RINGS,
    LIPS_INNER,
    LIPS_OUTER,
    MOUTH_CORNERS,
    NOSE_BASE,
    OUTLINE,
)
from lipdub.core.geometry import Array
from lipdub.core.occlusion.crop import polygon_mask

from .paint import (
    SIZE,
    Layer,
    Random,
    X,
    Y,
    between,
    blurred,
    hair_colour,
    heading,
    noise,
    stroke,
    tinted,
)
from .things import clutter, pattern, shape

_JAW = (*OUTLINE[9:28], 187, 203, NOSE_BASE, 423, 411)
_GOATEE = (*OUTLINE[16:21], 210, 212, 203, NOSE_BASE, 423, 432, 430)
_TRIMMED = (*OUTLINE[11:26], 205, 164, 425)
_MOUSTACHE = (57, 216, 203, NOSE_BASE, 423, 436, 287, 269, 0, 39)
_FOLDS = (
    (129, 206, 216, 212, 202),
    (358, 426, 436, 432, 422),
    (182, 18, 406),
    (61, 43, 204),
    (291, 273, 424),
)


def surroundings(points: Array, distance: Array, rng: Random) -> Layer:
    """Another set, other clothes or long hair, up to the face's edge but for the neck."""
    chin = points[CHIN]
    # A tracked mask often overhangs the real face.
    edge = distance + rng.uniform(-0.05, 0.04) + rng.uniform(0, 0.04) * noise(rng, 40)
    alpha = np.clip(edge * between(rng, 15, 60), 0, 1)
    off_neck = np.hypot(
        (X - chin[0]) / rng.uniform(15, 32), (Y - chin[1] + 14) / rng.uniform(8, 50)
    )
    alpha *= np.clip(20 * (off_neck - 1), 0, 1)
    if rng.random() < 0.2:
        strands = np.exp(0.3 * noise(rng, 1.6, 25) + 0.25 * noise(rng, 10, 40))
        return Layer(tinted(strands, hair_colour(rng)), alpha.astype(np.float32))
    rgb = clutter(rng)
    if rng.random() < 0.6:  # A collar, on either side of the neck.
        collar = chin + np.array(
            [[-1, -1], [-0.6, 0.2], [0, 1], [0.6, 0.2], [1, -1]]
        ) * rng.uniform((22, 5), (42, 28))
        band = stroke([collar + rng.normal((0, 8), 4, (5, 2))], between(rng, 3, 22))
        rgb = Layer(pattern(rng), band).over(rgb)
        alpha = np.maximum(alpha, band * np.clip(40 * edge, 0, 1))
    return Layer(rgb, alpha.astype(np.float32))


def jowls(rgb: Array, points: Array, distance: Array, rng: Random) -> Layer:
    """A heavy or turned head: smooth cheek that runs on into a wide neck, with no jawline."""
    x, y = points[NOSE_BASE] + rng.uniform((25, -5), (50, 30)) * (int(rng.choice([-1, 1])), 1)
    oval = np.hypot((X - x) / rng.uniform(18, 38), (Y - y) / rng.uniform(35, 65))
    off_mouth = np.hypot((X - points[14, 0]) / 26, (Y - points[0, 1]) / 34)
    alpha = np.clip(15 * (1 - oval), 0, 1) * np.clip(2.5 * (off_mouth - 0.8), 0, 1)
    skin = (distance < -0.15).astype(np.float32)
    sums = cv2.blur(cv2.merge([rgb * skin[..., None], skin]), (41, 41))
    colour = sums[..., :3] + 0.01 * np.array(cv2.mean(rgb, skin.astype(np.uint8))[:3], "f4")
    shade = np.exp(rng.uniform(0.03, 0.25) * noise(rng, 30) + rng.uniform(-0.8, 0.2) * oval**2)
    shade *= (1 + 0.02 * noise(rng, 2)) / (sums[..., 3] + 0.01)
    return Layer((colour * shade[..., None]).astype(np.float32), alpha.astype(np.float32))


def beard(points: Array, rng: Random) -> Layer:
    outline = points[list((_JAW, _TRIMMED, _GOATEE, _MOUSTACHE)[rng.integers(4)])].copy()
    below = np.clip((outline[:, 1] - points[14, 1]) / 25, 0, 1)
    outline[:, 1] += below * rng.choice([2, 6, 55]) * rng.uniform(0.3, 1)
    outline[:, 0] += below * (points[14, 0] - outline[:, 0]) * rng.choice([0, 0.5])
    fibres = noise(rng, between(rng, 1, 2.2), between(rng, 1, int(rng.choice([2, 16]))))
    alpha = blurred(polygon_mask(outline), between(rng, 0.35, 3.5))
    lips = polygon_mask(points[list(LIP_RINGS[rng.integers(1, 4)])] + (0, rng.uniform(0, 2)))
    bare = blurred(polygon_mask(points[[61, 291, 406, 200, 182]]), 2) * max(rng.uniform(-0.7, 1), 0)
    alpha *= (1 - blurred(lips, 0.8)) * (1 - bare)
    alpha = np.clip(alpha * between(rng, 0.5, 2.5) * (1 + 0.2 * fibres), 0, 1)
    shade = np.exp(between(rng, 0.04, 0.3) * fibres + rng.uniform(0, 0.35) * noise(rng, 10, 18))
    white = rng.uniform(0.5, 0.9) * np.array([1, 0.88, 0.78]) ** rng.random()
    return Layer(tinted(shade, white if rng.random() < 0.25 else hair_colour(rng)), alpha)


def lipstick(points: Array, rng: Random) -> Layer:
    colour = rng.uniform(0.2, 0.85) * np.array([1, rng.uniform(0.05, 0.5), rng.uniform(0.15, 0.55)])
    alpha = np.maximum(
        polygon_mask(points[list(LIPS_OUTER)]) - polygon_mask(points[list(LIPS_INNER)]), 0
    )
    return Layer(tinted(np.exp(0.15 * noise(rng, 6, 2)), colour), alpha * rng.uniform(0.4, 0.95))


def open_mouth(points: Array, rng: Random) -> Layer:
    """A dark inside, with more or less of each row of teeth and of the tongue."""
    (middle, top), bottom = points[13], points[14, 1]
    rgb = tinted(np.exp(0.3 * noise(rng, 6)), between(rng, 0.04, 0.3) * np.array([1, 0.5, 0.5]))
    pink = tinted(np.exp(0.15 * noise(rng, 5)), rng.uniform(0.25, 0.7) * np.array([1, 0.45, 0.48]))
    bend = ((X - middle) / 12) ** 2
    rgb = Layer(pink, np.clip((Y - bottom + rng.uniform(0, 11) - 3 * bend) / 3, 0, 1)).over(rgb)
    shade = (1 + 0.1 * noise(rng, 1.5, 9)) * np.exp(-rng.uniform(0, 0.6) * bend)
    white = tinted(shade, rng.uniform(0.45, 1) * np.array([1, 0.92, 0.8]) ** rng.uniform(0, 1.5))
    rows = np.maximum(top + rng.uniform(-2, 6) - Y, Y - bottom + rng.uniform(-3, 5) + bend)
    rgb = Layer(white, np.clip(rows, 0, 1)).over(rgb)
    return Layer(rgb, blurred(polygon_mask(points[list(LIPS_INNER)]), 0.6))


def tongue(points: Array, rng: Random) -> Layer:
    middle = points[14] + rng.normal((0, 2), 1.5)
    outline = heading(np.linspace(0, 2 * np.pi, 16)).T * rng.uniform((5, 3), (9, 8)) + middle
    colour = rng.uniform(0.45, 0.8) * np.array([1, 0.45, 0.48])
    return Layer(tinted(np.exp(0.1 * noise(rng, 5)), colour), polygon_mask(outline))


def creases(points: Array, rng: Random) -> Array:
    """A gain that gives a face the folds of age, or of a grimace."""
    lines = [points[list(fold)] + rng.normal(0, 1.2, (len(fold), 2)) for fold in _FOLDS]
    for corner, way in zip(MOUTH_CORNERS, (-1, 1), strict=True):
        lines.append(
            points[corner]
            + np.array([[0, -10], [3, 0], [0, 14]]) * (way, 1)
            + (way * rng.uniform(3, 12), 0)
        )
    folds = blurred(stroke([line for line in lines if rng.random() < 0.7], 1), between(rng, 0.7, 2))
    gain = (
        1 - rng.uniform(0.2, 0.7) * folds + rng.uniform(0, 0.05) * noise(rng, between(rng, 1.5, 5))
    )
    return cv2.merge([gain**0.85, gain, gain])


def sheen(points: Array, rng: Random) -> Array:
    """A gain for what a turn of the head changes: a highlight, and the shadow under the jaw."""
    x, y = (points[rng.choice([1, 4, 5, 50, 280, 199, 15])] + rng.normal(0, 2, 2)).tolist()
    spot = np.exp(-(((X - x) / between(rng, 2, 8)) ** 2) - ((Y - y) / between(rng, 2, 8)) ** 2)
    neck = 1 - blurred(polygon_mask(points[list(OUTLINE)]), between(rng, 0.8, 3))
    gain = (1 + rng.uniform(0, 0.8) * spot) * np.exp(
        neck * (rng.normal(0, 0.25) + 0.2 * noise(rng, 25))
    )
    return cv2.merge([gain**0.85, gain, gain])


def light(normals: Array, rng: Random) -> Array:
    """A gain for a key light from one side and a fill of another colour, with cast shadows."""
    across, down = cv2.split(normals)
    x, y = heading(rng.choice([0, np.pi, rng.uniform(0, 7)]) + rng.normal(0, 0.4)).tolist()
    facing = across * x + down * y + ((X - 56) * x + (Y - 50) * y) * rng.uniform(0, 0.02)
    key = np.clip(0.5 + (facing + rng.normal(0, 0.25)) * between(rng, 0.5, 6), 0, 1)
    if rng.random() < 0.3:
        blocked = shape(rng.uniform(25, 90, 2), rng).alpha
        key = np.maximum(key, rng.random()) * (1 - blurred(blocked, between(rng, 1, 6)))
    fill = between(rng, 0.12, 0.9) * np.exp(rng.normal(0, rng.choice([0.04, 0.2]), 3))
    lit = rng.uniform(0.9, 1.4) * np.exp(rng.normal(0, 0.07, 3))
    return tinted(key, lit) + tinted(1 - key, fill)


def streaked(picture: Array, move_px: Array) -> Array:
    """With the motion blur of that move."""
    reach = int(np.abs(move_px).max() / 2) + 1
    kernel = np.zeros((2 * reach + 1,) * 2, np.float32)
    x, y = np.round(reach + np.linspace(-0.5, 0.5, 32)[:, None] * move_px).astype(int).T
    np.add.at(kernel, (y, x), 1 / 32)
    return cv2.filter2D(picture, -1, kernel, borderType=cv2.BORDER_REPLICATE)


def filmed(pictures: list[Array], rng: Random) -> list[Array]:
    """Through one camera and grade, as uint8. The first alone may be blurred by motion."""
    saturation = 0.0 if rng.random() < 0.08 else between(rng, 0.55, 1.5)
    grade = saturation * np.eye(3) + (1 - saturation) * np.array([0.3, 0.55, 0.15])
    grade *= rng.uniform(0.35, 1.45) * np.exp(rng.normal(0, 0.1, (3, 1)))
    lift, softness = rng.choice([0, 0.12]) * rng.uniform(-0.6, 1), between(rng, 0.25, 1.6)
    grain = between(rng, 0.001, 0.02)
    if rng.random() < 0.15:
        pictures = [streaked(pictures[0], rng.normal(0, 4, 2)), *pictures[1:]]
    results = []
    for picture in pictures:
        graded = cv2.transform(
            blurred(picture, softness), np.c_[grade, np.full(3, lift * grade.sum() / 3)]
        )
        graded += cv2.merge([grain * noise(rng, 1.3)] * 3)
        results.append(cv2.convertScaleAbs(np.maximum(graded, 0), alpha=255))
    if rng.random() < 0.25:
        quality = [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(40, 90))]
        results = [cv2.imdecode(cv2.imencode(".jpg", each, quality)[1], 1) for each in results]
    assert results[0].shape[:2] == SIZE
    return results
