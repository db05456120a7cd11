"""Microphones, cups, hair, subtitles and shapes of no kind, each put at a place in a crop."""

from __future__ import annotations

import string

import cv2
import numpy as np

from lipdub.core.geometry import Array
from lipdub.core.occlusion.crop import SIZE_PX, polygon_mask

from .paint import (
    SIZE,
    Layer,
    Random,
    X,
    Y,
    any_colour,
    between,
    blurred,
    hair_colour,
    heading,
    noise,
    stroke,
    tinted,
)


def pattern(rng: Random, colour: Array | None = None) -> Array:
    """A surface: plain, grainy, striped or of two colours."""
    shade = 1 + rng.uniform(0, 0.2) * noise(rng, 40)
    shade += between(rng, 0.005, 0.25) * noise(rng, between(rng, 1, 8), between(rng, 1, 8))
    rgb = tinted(np.maximum(shade, 0.05), any_colour(rng) if colour is None else colour)
    if rng.random() < 0.3:
        marks = np.clip(4 * noise(rng, between(rng, 3, 60), between(rng, 3, 60)) - 1, 0, 1)
        rgb = Layer(tinted(shade, any_colour(rng)), marks).over(rgb)
    return rgb


def _solid(alpha: Array, rng: Random, colour: Array | None = None) -> Layer:
    """A shape, shaded as if it were rounded, and perhaps glossy."""
    dome = blurred(alpha, between(rng, 1.2, 5))
    x, y = heading(rng.normal(-np.pi / 2, 1.2)).tolist()
    slope = -x * cv2.Sobel(dome, -1, 1, 0) - y * cv2.Sobel(dome, -1, 0, 1)
    slope /= np.abs(slope).max() + 1e-6
    gloss = np.exp(-(((slope - 0.45) / 0.18) ** 2)) * between(rng, 0.01, 0.5) * (rng.random() < 0.6)
    shade = 1 + rng.uniform(0, 0.6) * slope
    return Layer(pattern(rng, colour) * cv2.merge([shade] * 3) + cv2.merge([gloss] * 3), alpha)


def _joined(back: Layer, front: Layer) -> Layer:
    return Layer(front.over(back.rgb), np.maximum(back.alpha, front.alpha))


def microphone(place: Array, rng: Random) -> Layer:
    """Held, on a stand, or on a headset's boom."""
    is_headset = rng.random() < 0.25
    width = rng.uniform(5, 13) if is_headset else between(rng, 17, 44)
    way = heading(
        rng.choice([0.1, 3.0]) + rng.normal(0, 0.3) if is_headset else rng.normal(1.57, 0.7)
    )
    dark = np.full(3, between(rng, 0.03, 0.4)) * rng.uniform(0.9, 1.1, 3)
    stem = stroke(
        [np.array([place, place + 150 * way])],
        width * rng.uniform(0.3, 0.7) / (1 + 1.5 * is_headset),
    )
    head = stroke([np.array([place, place + width * rng.uniform(0, 0.6) * way])], width)
    usual = (
        rng.uniform(0.5, 1) * np.array([1, 0.75, 0.6])
        if is_headset and rng.random() < 0.6
        else dark
    )
    colours = [usual if rng.random() < 0.7 else None for _ in range(2)]
    return _joined(_solid(stem, rng, colours[0]), _solid(head, rng, colours[1]))


def cup(place: Array, rng: Random) -> Layer:
    way = heading(rng.normal(np.pi / 2, 0.6))
    side, radius = np.array([-way[1], way[0]]), rng.uniform(12, 26)
    angles = np.linspace(0, 2 * np.pi, 24)[:, None]
    rim = radius * (np.cos(angles) * side + rng.uniform(0.1, 0.5) * np.sin(angles) * way)
    foot = rim * rng.uniform(0.6, 1) + way * rng.uniform(35, 70)
    outline = cv2.convexHull((np.vstack([rim, foot]) + place).astype(np.float32))[:, 0]
    colour = any_colour(rng)
    inside = _solid(polygon_mask(rim * 0.9 + place), rng, colour * rng.uniform(0.3, 1))
    return _joined(_solid(polygon_mask(outline), rng, colour), inside)


def shape(place: Array, rng: Random, colour: Array | None = None) -> Layer:
    """A bar, a card or a blob, which often reaches well beyond the face."""
    way = heading(rng.normal(np.pi / 2, 1.5))
    if rng.random() < 0.55:
        side = np.array([-way[1], way[0]]) * between(rng, 1.5, 35)
        far = way * rng.uniform(40, 150)
        outline = np.array([side, -side, far - side, far + side])
    else:
        angles = np.linspace(0, 2 * np.pi, 40, endpoint=False)
        waves = sum(
            rng.normal(0, 0.2 / k) * np.sin(k * angles + rng.uniform(0, 7)) for k in (1, 2, 3, 5)
        )
        radius = between(rng, 10, 50)
        outline = (radius * (1 + waves) * heading(angles)).T + 0.7 * radius * way
    alpha = polygon_mask(outline + place)
    if rng.random() < 0.2:
        return Layer(tinted(1 + 0.02 * noise(rng, 1), any_colour(rng)), alpha)
    return _solid(alpha, rng, colour)


def hair(place: Array, rng: Random) -> Layer:
    """A lock that falls or blows across the face from the side of the head."""
    root = np.array([SIZE_PX / 2 + rng.choice([-1, 1]) * rng.uniform(15, 55), rng.uniform(-30, 30)])
    tip = place + (place - root) * rng.uniform(0.1, 0.8)
    bend, width = place + rng.normal(0, 9, 2), between(rng, 1.2, 9)
    t = np.linspace(0, 1, 10)[:, None]
    curves = np.c_[(1 - t) ** 2, 2 * t * (1 - t), t**2]
    alpha, shade = np.zeros(SIZE, np.float32), np.ones(SIZE, np.float32)
    for _ in range(4):
        spread = rng.normal(0, width, (round(width * rng.uniform(1.5, 4)), 3, 2))
        strands = stroke(list(curves @ (np.array([root, bend, tip]) + spread)), 1)
        strands *= rng.uniform(0.5, 1)
        alpha += strands * (1 - alpha)
        shade += strands * (between(rng, 0.55, 1.5) - shade)
    return Layer(tinted(shade * (1 + 0.15 * noise(rng, 14)), hair_colour(rng)), alpha)


def subtitle(place: Array, rng: Random) -> Layer:
    """A line or two of letters or of dense characters, bare, outlined or on a box."""
    height, zoom = between(rng, 5, 24), 3
    letters = np.zeros((SIZE_PX * zoom,) * 2, np.uint8)
    weight, font = max(round(height * zoom * rng.uniform(0.06, 0.2)), 1), int(rng.choice([0, 2, 3]))
    left = place[0] - rng.uniform(10, 120)
    signs = list(str(rng.choice([string.ascii_lowercase, string.ascii_uppercase])) + "    ")
    for line in range(rng.choice([1, 1, 2])):
        start = round(zoom * left), round(zoom * (place[1] + height * (0.5 + 1.5 * line)))
        for _ in range(rng.choice([1, 1, 2])):
            text = "".join(rng.choice(signs, round(rng.uniform(80, 300) / height)))
            cv2.putText(letters, text, start, font, zoom * height / 24, 255, weight)
    rim = round(height * zoom * rng.choice([0, 0.08, 0.15, 0.5]))
    backed = cv2.dilate(letters, np.ones((2 * rim + 1,) * 2, np.uint8))
    roll = cv2.getRotationMatrix2D((SIZE_PX / 2,) * 2, rng.normal(0, 9), 1)
    ink, alpha = (
        cv2.warpAffine(cv2.resize(each, SIZE, interpolation=cv2.INTER_AREA), roll, SIZE)
        / np.float32(255)
        for each in (letters, backed)
    )
    colour = np.array(
        [(1, 1, 1), (0.9, 0.9, 0.9), (1, 0.95, 0.2), any_colour(rng)][rng.integers(4)]
    )
    return Layer(tinted(ink / np.maximum(alpha, 0.01), colour), alpha.astype(np.float32))


def clutter(rng: Random) -> Array:
    """A set, or clothes."""
    rgb = pattern(rng)
    if rng.random() < 0.25:  # Checks or a print.
        (x, y), size = heading(rng.uniform(0, 7)).tolist(), between(rng, 0.5, 4)
        checks = np.sin((X * x + Y * y) / size + noise(rng, 20)) + np.sin((X * y - Y * x) / size)
        rgb = Layer(pattern(rng), np.clip(checks, 0, 1)).over(rgb)
    for _ in range(rng.integers(0, 3)):
        x, y = heading(rng.uniform(0, 7)).tolist()
        edge = ((X - 56) * x + (Y - 56) * y - rng.uniform(0, 50)) / between(rng, 1, 8)
        rgb = Layer(pattern(rng), np.clip(edge, 0, 1)).over(rgb)
    return rgb
