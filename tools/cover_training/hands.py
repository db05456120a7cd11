"""Hands, posed at random and built of rounded bones."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from lipdub.core.geometry import Array
from lipdub.core.occlusion.crop import PX_PER_SPAN, transform_points
from lipdub.core.occlusion.hand_shape import FINGERS

from .paint import SIZE, Layer, Random, between, blurred, heading, noise, tinted

_SPRITE_PX, _PALM_PX = 224, 56
# In lengths of the palm: each finger's root, its lean, its bones, and its radius.
_ROOTS = ((-0.2, 0.2), (-0.3, 0.97), (-0.07, 1.0), (0.14, 0.95), (0.33, 0.85))
_LEANS = (-0.75, -0.12, 0.0, 0.1, 0.25)
_BONES = (
    (0.4, 0.33, 0.26),
    (0.43, 0.25, 0.19),
    (0.47, 0.29, 0.2),
    (0.44, 0.27, 0.2),
    (0.35, 0.2, 0.18),
)
_RADII = (0.125, 0.11, 0.11, 0.105, 0.095)


@dataclass(frozen=True)
class Hand:
    """`maps` holds the normal's x and y, the light that reaches each spot, and the matte."""

    maps: Array
    joints: Array


def _posed(rng: Random) -> Array:
    joints = np.zeros((21, 3))
    grip, spread = rng.choice([0.1, 0.4, 0.8, 1.3]), rng.choice([-0.2, 0.1, 1.2])
    for finger, root, lean, bones in zip(FINGERS, _ROOTS, _LEANS, _BONES, strict=True):
        is_thumb = finger == FINGERS[0]
        curl = 0.1 if rng.random() < 0.12 else grip * rng.uniform(0.8, 1.2)
        curl *= 0.35 if is_thumb else 1
        lean *= rng.uniform(0.3, 1.3) if is_thumb else spread
        joints[finger[0], :2] = root
        for step, ((start, end), length) in enumerate(zip(pairwise(finger), bones, strict=True)):
            ahead, down = heading(curl * (step + 0.7))
            joints[end] = joints[start] + length * np.r_[ahead * heading(lean)[::-1], -down]
    turn = rng.normal(0, 0.8) + np.pi * (rng.random() < 0.25)
    return Rotation.from_euler("yx", [turn, rng.normal(0.2, 0.5)]).apply(joints)


def new_hand(rng: Random) -> Hand:
    joints = _posed(rng) * _PALM_PX
    joints[:, :2] += _SPRITE_PX / 2 - joints[9, :2]
    fat = _PALM_PX * rng.uniform(0.9, 1.25)
    elbow = joints[0] + _PALM_PX * np.array([rng.normal(0, 0.6), -2.5, 0])
    bones = [(joints[0], elbow, 0.3 * fat, 0.4 * fat, 0.0)]
    for finger, radius in zip(FINGERS, _RADII, strict=True):
        bones.append((joints[0], joints[finger[0]], 0.27 * fat, 1.4 * radius * fat, 0.0))
        for step, (start, end) in enumerate(pairwise(finger)):
            radii = radius * fat * (1.1 - 0.1 * step), radius * fat * (1 - 0.1 * step)
            bones.append((joints[start], joints[end], *radii, rng.uniform(0, 0.25)))
    depth = np.full((_SPRITE_PX,) * 2, -2.0 * _PALM_PX, np.float32)
    maps = np.zeros((_SPRITE_PX, _SPRITE_PX, 4), np.float32)
    for bone in bones:
        _add_bone(depth, maps, *bone)
    floor = np.where(maps[..., 3] > 0, depth, blurred(depth, 3))
    maps[..., 2] *= np.exp(-np.clip(blurred(floor, 2.5) - floor, 0, 4) * rng.uniform(0.05, 0.4))
    palm = cv2.fillConvexPoly(np.zeros_like(depth), joints[[0, 1, 5, 17], :2].astype("i4"), 1)
    maps[..., :2] *= 1 - 0.8 * blurred(palm, 4)[..., None]
    return Hand(blurred(maps, 0.6).astype(np.float16), joints)


def _add_bone(
    depth: Array, maps: Array, start: Array, end: Array, first: float, last: float, crease: float
) -> None:
    ends, reach = np.array([start[:2], end[:2]]), max(first, last) + 1
    limits = np.clip([ends.min(axis=0) - reach, ends.max(axis=0) + reach], 0, _SPRITE_PX)
    (left, top), (right, bottom) = limits.astype(int)
    part = np.s_[top:bottom, left:right]
    offsets = np.mgrid[part][::-1].transpose(1, 2, 0) - start[:2]
    bone = end - start
    along = np.clip(offsets @ bone[:2] / (bone[:2] @ bone[:2] + 1e-6), 0, 1)
    radius = first + (last - first) * along
    normal = (offsets - along[..., None] * bone[:2]) / radius[..., None]
    rise = 1 - (normal**2).sum(axis=2)
    height = start[2] + along * bone[2] + radius * np.sqrt(np.maximum(rise, 0))
    nearer = (rise > 0) & (height > depth[part])
    light = 1 - crease * np.exp(-(((along - 0.12) / 0.07) ** 2))
    depth[part][nearer] = height[nearer]
    maps[part][nearer] = np.dstack([normal, light, np.ones_like(light)])[nearer]


def placed(hand: Hand, place: Array, skin: Array, rng: Random) -> tuple[Layer, Array]:
    """The hand with one of its fingers' joints at `place`, lit, and its joints there."""
    scale = PX_PER_SPAN / _PALM_PX * between(rng, 0.85, 1.9)
    x, y = heading(np.pi + rng.normal(0, rng.choice([0.7, 2])))
    axes = scale * np.array([[x, -y], [y, x]]) * (rng.choice([-1, 1]), 1)
    placement = np.c_[axes, place - axes @ hand.joints[rng.integers(3, 21), :2]]
    across, down, light, alpha = cv2.split(cv2.warpAffine(hand.maps.astype("f4"), placement, SIZE))
    facing = np.sqrt(np.maximum(1 - across**2 - down**2, 0.02))
    lamp = axes.T / scale @ rng.normal((0, -0.3), 0.5)
    lit = np.maximum(across * float(lamp[0]) + down * float(lamp[1]) + facing, 0)
    shade = (1 + rng.uniform(0.15, 0.75) * (lit - 0.85)) * light / np.maximum(alpha, 0.05)
    shade *= 1 + rng.uniform(0, 0.05) * noise(rng, 2.5) + rng.uniform(0, 0.1) * noise(rng, 20)
    shade = np.maximum(shade, 0.03)
    colour = skin * np.exp(rng.normal(0.04, 0.17) + rng.normal(0, 0.035, 3))
    # Skin is redder in its shadows and at its joints.
    rgb = tinted(shade, colour)
    rgb[..., 0] *= shade ** -rng.uniform(0, 0.3) * (1 + 0.03 * noise(rng, 9))
    joints = np.c_[transform_points(hand.joints[:, :2], placement), scale * hand.joints[:, 2]]
    return Layer(rgb, np.minimum(alpha, 1)), joints
