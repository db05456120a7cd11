"""One example: a real face, restyled, perhaps covered, relit and filmed, with its true matte."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from lipdub.core.face.keys import expression_keys
from lipdub.core.face.landmarks import LIPS, NOSE_BASE
from lipdub.core.face.parameters import EXPRESSION_NAMES
from lipdub.core.geometry import Array
from lipdub.core.occlusion.clean_plate import face_warp
from lipdub.core.occlusion.crop import (
    PX_PER_SPAN,
    SIZE_PX,
    FaceCrop,
    face_distance,
    transform_points,
)

from . import looks, things
from .faces import ROOMY_PX, Sight
from .hands import Hand, placed
from .paint import SIZE, Layer, Random, Y, between, blurred, shifted

# A pixel with this share of a cover in it must stay as filmed.
_COVERED_ALPHA = 0.2
_USUAL_AREA_PX = 1000


@dataclass
class Example:
    """`weights` say how much each pixel of `matte` counts."""

    crop: FaceCrop
    remembered: Array
    hands: list[Array]
    matte: Array
    weights: Array


@dataclass
class _Scene:
    rgb: Array
    remembered: Array
    points: Array
    alpha: Array = field(default_factory=lambda: np.zeros(SIZE, np.float32))
    hands: list[Array] = field(default_factory=list)

    def restyle(self, layer: Layer, wander_px: float, rng: Random) -> None:
        self.rgb = layer.over(self.rgb)
        self.remembered = layer.moved(rng.normal(0, wander_px, 2)).over(self.remembered)

    def cover(self, layer: Layer, stays: float, rng: Random) -> None:
        """`stays` is the chance that the memory is not free of it either."""
        self.rgb = layer.over(self.rgb)
        self.alpha = np.maximum(self.alpha, layer.alpha)
        if rng.random() < stays:
            old = layer.moved(rng.normal(0, between(rng, 0.2, 6), 2))
            strength = float(rng.choice([1, 1, 0.66, 0.33]))
            self.remembered = Layer(old.rgb, old.alpha * strength).over(self.remembered)

    def place(self, rng: Random) -> Array:
        return self.points[14] + rng.normal((0, 9), (17, 16))


def example(sight: Sight, hands: Sequence[Hand], rng: Random) -> Example:
    scene, normals = _reframed(sight, rng)
    if rng.random() < 0.25:
        _open_wide(scene, rng)
    distance = face_distance(scene.points)
    skin = scene.rgb[(distance < -0.15) & (scene.points[NOSE_BASE, 1] > Y)].mean(axis=0)
    _restyle(scene, distance, rng)
    is_relit, is_lit_last = rng.random() < 0.5, rng.random() < 0.6
    if is_relit and not is_lit_last:
        skin = skin * _relight(scene, normals, rng)
    kind = rng.choice(["none", "hand", "thing", "subtitle"], p=[0.27, 0.32, 0.33, 0.08])
    place = scene.place(rng)
    if kind == "thing" or (kind == "hand" and rng.random() < 0.3):
        _add(scene, _thing(place, skin, rng), 0.45, rng)
        place = place + rng.normal((0, 28), 10)  # A hand may hold it.
    if kind == "hand":
        _add_hands(scene, hands, place, skin, rng)
    if rng.random() < 0.1:  # Something that has gone lingers in the memory, or fools the networks.
        layer, joints = placed(hands[int(rng.integers(len(hands)))], scene.place(rng), skin, rng)
        layer = layer if rng.random() < 0.5 else _thing(scene.place(rng), skin, rng)
        ghost = Layer(layer.rgb, layer.alpha * float(rng.choice([1, 0.66, 0.33])))
        scene.remembered = ghost.over(scene.remembered)
        scene.hands += [joints] * (rng.random() < 0.15)
    if is_relit and is_lit_last:
        _relight(scene, normals * (1 - scene.alpha[..., None]), rng)
    pictures = looks.filmed([scene.rgb, scene.remembered], rng)
    if kind == "subtitle":
        scene.rgb, scene.remembered = (each * np.float32(1 / 255) for each in pictures)
        scene.cover(things.subtitle(scene.place(rng), rng), 0.4, rng)
        scene.alpha = cv2.morphologyEx(scene.alpha, cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8))
        pictures = [cv2.convertScaleAbs(each, alpha=255) for each in (scene.rgb, scene.remembered)]
    matte = (scene.alpha > _COVERED_ALPHA).astype(np.float32)
    if rng.random() < 0.12:  # The frame ends here, and its last row is repeated.
        last = int(scene.points[14, 1] + rng.uniform(8, 45))
        for picture in (*pictures, matte):
            picture[last + 1 :] = picture[min(last, SIZE_PX - 1)]
    weights = np.interp(distance, [0.05, 0.4], [1, 0.15]) * np.interp(Y, [8, 28], [0.25, 1])
    # A headset matters as much as a hand. But a thing that is clear of the face may be scenery.
    on_face = float((matte * (distance < 0)).sum())
    worth = np.clip(np.sqrt(_USUAL_AREA_PX / (matte.sum() + 1)), 1, 2.5)
    weights *= 1 + matte * ((worth if on_face > 10 or kind != "thing" else 0) - 1)
    crop = FaceCrop(pictures[0], _mistracked(scene, rng))
    # A photo has no other frames, and a clip's first look has no memory yet.
    remembered = pictures[int(rng.random() > 0.2)]
    return Example(crop, remembered, scene.hands, matte, weights.astype(np.float32))


def _reframed(sight: Sight, rng: Random) -> tuple[_Scene, Array]:
    turn = cv2.getRotationMatrix2D((0, 0), rng.normal(0, 3), 1)[:, :2]
    axes = turn * np.exp(rng.normal(0, 0.06, 2)) * (rng.choice([-1, 1]), 1)
    placement = np.c_[axes, SIZE_PX / 2 + rng.normal(0, 2, 2) - axes @ np.full(2, ROOMY_PX / 2)]
    # Darker skin has brighter highlights and teeth, for its level.
    gamma = between(rng, 0.75, 1.9) * np.exp(rng.normal(0, 0.05, 3))
    curve = ((np.arange(256)[:, None, None] / 255) ** gamma).astype(np.float32)
    curve *= np.float32(0.55 ** (1 - gamma.mean()) * 0.9)
    rgb, remembered, normals = (
        cv2.warpAffine(each, placement, SIZE, borderMode=cv2.BORDER_REPLICATE)
        for each in (sight.rgb, sight.remembered, sight.normals.astype(np.float32))
    )
    normals[..., 0] *= np.sign(axes[0, 0])
    remembered = shifted(remembered, rng.normal(0, between(rng, 0.1, 3), 2))
    points = transform_points(sight.points, placement).astype(np.float32)
    return _Scene(cv2.LUT(rgb, curve), cv2.LUT(remembered, curve), points), normals


def _open_wide(scene: _Scene, rng: Random) -> None:
    """People who read an address seldom shout or laugh."""
    jaw, width = rng.uniform(0.1, 0.7), rng.uniform(-0.4, 0.7)
    keys = dict(zip(EXPRESSION_NAMES, expression_keys(), strict=True))
    moves = (
        jaw * keys["Jaw Open"]
        + width * keys["Mouth Width"]
        + rng.random() * keys["Upper Lip Open"] / 2
    )
    # A mirrored face has its points the other way round.
    way = np.sign(scene.points[263, 0] - scene.points[33, 0])
    points = (scene.points + moves[:, :2] * (way, -1) * PX_PER_SPAN).astype(np.float32)
    places = face_warp(points, scene.points, SIZE_PX)
    scene.rgb, scene.remembered = (
        cv2.remap(each, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        for each in (scene.rgb, scene.remembered)
    )
    scene.points = points
    if rng.random() < 0.7:
        scene.rgb = looks.open_mouth(points, rng).over(scene.rgb)
        if rng.random() < 0.4:
            scene.remembered = looks.open_mouth(points, rng).over(scene.remembered)


def _restyle(scene: _Scene, distance: Array, rng: Random) -> None:
    if rng.random() < 0.6:
        around = looks.surroundings(scene.points, distance, rng)
        scene.rgb = around.over(scene.rgb)
        behind = shifted(around.rgb, rng.normal(0, between(rng, 0.3, 12), 2))
        alpha = shifted(around.alpha, rng.normal(0, between(rng, 0.3, 2.5), 2))
        scene.remembered = Layer(behind, alpha).over(scene.remembered)
    if rng.random() < 0.35:
        scene.restyle(
            looks.jowls(scene.rgb, scene.points, distance, rng), between(rng, 0.3, 5), rng
        )
    if rng.random() < 0.35:
        gain = looks.creases(scene.points, rng)
        scene.rgb *= gain
        scene.remembered *= gain if rng.random() < 0.5 else 1
    if rng.random() < 0.35:
        scene.rgb *= looks.sheen(scene.points, rng)
    if rng.random() < 0.33:
        scene.restyle(looks.beard(scene.points, rng), 0.6, rng)
    elif rng.random() < 0.15:
        scene.restyle(looks.lipstick(scene.points, rng), 0.4, rng)
    if rng.random() < 0.04:
        scene.rgb = looks.tongue(scene.points, rng).over(scene.rgb)


def _relight(scene: _Scene, normals: Array, rng: Random) -> Array:
    """Returns the mean gain."""
    gain = looks.light(normals, rng)
    scene.rgb *= gain
    if (chance := rng.random()) < 0.65:
        scene.remembered *= shifted(gain, rng.normal(0, between(rng, 0.3, 5), 2))
    elif chance < 0.8:
        scene.remembered *= looks.light(normals, rng)
    return np.array(cv2.mean(gain)[:3])


def _add_hands(
    scene: _Scene, hands: Sequence[Hand], place: Array, skin: Array, rng: Random
) -> None:
    """One hand, or two. Of two that are clasped the networks often find only the nearer."""
    layer, joints = placed(hands[int(rng.integers(len(hands)))], place, skin, rng)
    if (chance := rng.random()) < 0.3:
        turn = cv2.getRotationMatrix2D(joints[0, :2].tolist(), rng.normal(0, 9), 1)
        turn[:, 2] += rng.normal(0, 7, 2)
        rgb, alpha = (cv2.warpAffine(each, turn, SIZE) for each in layer)
        _add(scene, Layer(rgb * rng.uniform(0.65, 1), alpha), 0.3, rng)
    elif chance < 0.5:
        beside = scene.place(rng) + rng.normal((0, 10), 15)
        other, its_joints = placed(hands[int(rng.integers(len(hands)))], beside, skin, rng)
        _add(scene, other, 0.3, rng)
        scene.hands += [_misjudged(its_joints, rng)] * (rng.random() < 0.4)
    _add(scene, layer, 0.3, rng)
    scene.hands += [_misjudged(joints, rng)] * (rng.random() < 0.55)


def _thing(place: Array, skin: Array, rng: Random) -> Layer:
    if rng.random() < 0.04:
        return things.shape(place, rng, skin * between(rng, 0.7, 1.4))
    makers = (
        things.microphone,
        things.microphone,
        things.cup,
        things.hair,
        things.hair,
        things.shape,
    )
    return makers[rng.integers(len(makers))](place, rng)


def _add(scene: _Scene, layer: Layer, stays: float, rng: Random) -> None:
    """With its shadow, and blurred by its motion or by being out of focus."""
    if (chance := rng.random()) < 0.35:
        both = cv2.merge([layer.rgb * layer.alpha[..., None], layer.alpha])
        move = rng.normal(0, between(rng, 2, 9), 2)
        both = looks.streaked(both, move) if chance < 0.25 else blurred(both, between(rng, 0.6, 2))
        alpha = np.clip(both[..., 3], 0, 1)
        layer = Layer(both[..., :3] / np.maximum(alpha, 1e-3)[..., None], alpha)
    if rng.random() < 0.65:
        shadow = blurred(shifted(layer.alpha, rng.normal((0, 2), 4)), between(rng, 1.2, 5))
        gain = 1 - rng.uniform(0.1, 0.65) * shadow
        scene.rgb *= cv2.merge([gain**0.85, gain, gain])
    scene.cover(layer, stays, rng)


def _misjudged(joints: Array, rng: Random) -> Array:
    """As the hand networks would place them."""
    miss_px = between(rng, 0.7, 4)
    return joints + rng.normal(0, miss_px, joints.shape) + rng.normal(0, miss_px, 3)


def _mistracked(scene: _Scene, rng: Random) -> Array:
    points = scene.points + rng.normal(0, between(rng, 0.2, 2), 2)
    lips = points[list(LIPS)]
    middle, miss = lips.mean(axis=0), between(rng, 0.02, 0.25)
    points[list(LIPS)] = middle + (lips - middle) * np.exp(rng.normal(0, (miss / 2, miss)))
    return points.astype(np.float32)
