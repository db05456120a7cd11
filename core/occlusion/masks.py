"""From the segmenter's probabilities in single frames to verified, steady occlusion masks.

The segmenter also fires on lips, beards, necks and background. So a connected component counts
only with evidence that none of those gives. Either it holds a tracked hand; or it extends outside
the face or is fixed on the screen, and also lies on the face or moves past it.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np
from scipy import ndimage

from ..face.landmarks import NOSE_TIP
from ..geometry import Array
from ..images import distance_from, remap
from .crop import PIXELS, PX_PER_SPAN, FaceCrop, face_distance, face_silhouette, screen_warp
from .hand_shape import draw_hands, extend_fingertips
from .overlays import overlay_masks

# Hysteresis: an occluder is seeded where the probability is high, and grows to where it is low.
_HIGH, _LOW = 0.85, 0.4
# In pixels: a smaller area on the face is noise, and a seed on or near the face needs the second.
_NOISE_AREA, _SEED_AREA = 0.01 * PX_PER_SPAN**2, 0.015 * PX_PER_SPAN**2
# An open jaw extends this far beyond the face as it was filmed, in spans.
_JAW_MARGIN_SPANS = 0.15
# The segmenter's response fades within this many pixels of the image's border.
_BORDER_PX = 4
# An occluder has an outline: across it the probability falls from 1 to 0 within this many spans.
_OUTLINE_SPANS = 0.125
# One that is too blurred for that has at least this mismatch with the adjacent frames.
_BLURRED = 0.7
# In spans a second. A gesturing hand is faster, and a shoulder or collar slower.
_OWN_SPEED = 2.0
# The weight of the previous frame's probability, once it is warped by optical flow.
_PREVIOUS_WEIGHT = 0.5
# Pixels that differ by this share of their level show different things.
_COLOUR_TOLERANCE = 0.08
# A verified occluder supports components in its place, this long before and after.
_SUPPORT_SECONDS = 0.5
# A component of which the clean plate explains this share is part of the face.
_EXPLAINED_SHARE = 0.75
# As shares of a finger's width: what lies within the hand even when the joints are a little off,
# and what is masked of a visible hand whatever the segmenter says.
_BONE_THICKNESS, _MASKED_THICKNESS = 0.6, 0.85
# A hand of whose bones the segmenter finds less than this is behind the face, or is no hand.
_VISIBLE_SHARE = 0.5
# The widest gap in bare skin, the least area of a hand, and the blur that hides a small move.
_GAP_PX, _HAND_AREA, _BLINK_BLUR_PX = 2, 0.08 * PX_PER_SPAN**2, 7


def candidate_centre(probability: Array, points: Array) -> Array | None:
    """The centroid of a possible occluder on or near the lower face, if there is one."""
    likely = (probability > _LOW) & _near_lower_face(points)
    return PIXELS[likely].mean(axis=0) if likely.sum() > _NOISE_AREA else None


def hand_overlap(joints: Array, probability: Array) -> float:
    """The share of a hand's bones on which the segmenter finds an occluder."""
    bones = draw_hands([joints], _BONE_THICKNESS) > 0
    return float((probability[bones] > _LOW).mean()) if bones.any() else 0.0


def occlusion_masks(
    crops: Sequence[FaceCrop],
    probabilities: Sequence[Array],
    hands: Sequence[list[Array]],
    seconds: Array,
    explained: Sequence[Array],
    recognised: Sequence[Array],
) -> Array:
    """(frames, SIZE_PX, SIZE_PX) booleans for consecutive frames.

    `hands` are each frame's (21, 3) joints. The last two are from `CleanPlate.compare`.
    """
    in_hand = np.array([_hand_mask(*each) for each in zip(probabilities, hands, strict=True)])
    raw = np.maximum(probabilities, in_hand)
    # A finger behind the jaw is drawn over the face, and the segmenter then believes it too.
    for row in np.flatnonzero(in_hand.any(axis=(1, 2))).tolist():
        bare = _bare_skin(raw[row], in_hand[row], recognised[row])
        in_hand[row][bare], raw[row][bare] = False, 0
    smooth, moving, blurred = _along_flow(crops, raw, seconds)
    is_near = np.abs(seconds - seconds[:, None]) <= _SUPPORT_SECONDS
    blocks = np.flatnonzero(np.diff(seconds // _SUPPORT_SECONDS, prepend=-np.inf, append=np.inf))
    overlays = np.concatenate([overlay_masks(crops[a:b]) for a, b in pairwise(blocks.tolist())])
    seeds, candidates = in_hand.copy(), np.zeros(raw.shape, np.int32)
    masks = np.zeros_like(seeds)
    for row, crop in enumerate(crops):
        labels = ndimage.label(_likely(smooth[row], raw[row], in_hand[row]))[0]
        has_hand = _areas(labels, in_hand[row]) > 0
        labels *= (has_hand | (_shares(labels, explained[row]) <= _EXPLAINED_SHARE))[labels]
        is_fixed = _shares(labels, overlays[is_near[row]].any(axis=0)) > 0.5
        high, external = smooth[row] > _HIGH, _outside_face(crop) | is_fixed[labels]
        near = _areas(labels, high & _near_lower_face(crop.points)) > _SEED_AREA
        for label in np.flatnonzero(near & (_areas(labels, high & external) > 0)):
            component = labels == label
            if _is_in_front(component, high, raw[row], moving[row], blurred[row], crop.points):
                seeds[row] |= component & high
        masks[row] = (_areas(labels, seeds[row]) > 0)[labels]
        is_large = _areas(labels, labels > 0) >= _NOISE_AREA
        candidates[row] = labels * (is_large & (_areas(labels, external) > 0))[labels]
    # A faint occluder has no seed, but it lies where one has just been, or soon will be.
    for mask, labels, near in zip(masks, candidates, is_near, strict=True):
        mask |= (_areas(labels, seeds[near].any(axis=0)) > 0)[labels]
    # The same rule, on the clear face, drops what joins a hand for one frame with no cause.
    images, blink_seconds = [each.rgb for each in crops], 1.5 * np.diff(seconds).min(initial=1)
    soft = [cv2.blur(each, (_BLINK_BLUR_PX,) * 2) for each in images]
    is_loose = in_hand.any(axis=(1, 2), keepdims=True) & ~in_hand
    masks &= ~(is_loose & _fill_dropouts(~masks, soft, seconds, blink_seconds))
    return _fill_dropouts(masks, images, seconds, _SUPPORT_SECONDS)


def _bare_skin(probability: Array, in_hand: Array, recognised: Array) -> Array:
    """Where the face shows its own texture, from outside an occluder on into it."""
    bare = ndimage.binary_propagation(probability < _LOW, mask=recognised) & recognised
    # No finger is as thin as these gaps, or lies on the face with no hand to it.
    bare = ndimage.binary_closing(bare, iterations=_GAP_PX)
    labels = ndimage.label(~bare)[0]
    is_hand = _areas(labels, in_hand) > _HAND_AREA
    return np.asarray(ndimage.binary_erosion(ndimage.binary_fill_holes(bare) & ~is_hand[labels]))


def _likely(smooth: Array, raw: Array, in_hand: Array) -> Array:
    """Where an occluder may be.

    The faint fringe of a hand, and of what it holds, is no wider than an outline. Past that it is
    the cheek or the clothes that the hand shades, on which the segmenter may fire for one frame.
    """
    labels = ndimage.label(np.maximum(smooth, raw) > _LOW)[0]
    has_hand = (_areas(labels, in_hand) > 0)[labels]
    held = ndimage.binary_propagation(in_hand, mask=smooth > _HIGH)
    is_near = (distance_from(held) <= _OUTLINE_SPANS * PX_PER_SPAN) | (smooth > _HIGH)
    return np.asarray((labels > 0) & (is_near | ~has_hand))


def _is_in_front(
    component: Array, high: Array, probability: Array, moving: Array, blurred: Array, points: Array
) -> bool:
    """False for a shoulder or collar beside the face, and for a smooth patch of cheek or neck."""
    on_face = component & face_silhouette(points) & _near_lower_face(points)
    if (on_face & high).sum() <= _NOISE_AREA and moving[component & high].mean() < 0.5:
        return False
    outline = on_face & ~ndimage.binary_erosion(component, border_value=1)
    if not outline.any():  # It hides all of the face, or none.
        return True
    slope = np.hypot(*np.gradient(probability))[outline].mean()
    return bool(slope * _OUTLINE_SPANS * PX_PER_SPAN > 1 or blurred[on_face].mean() > _BLURRED)


def _near_lower_face(points: Array) -> Array:
    return (face_distance(points) < _JAW_MARGIN_SPANS) & (PIXELS[..., 1] > points[NOSE_TIP, 1])


def _areas(labels: Array, region: Array) -> Array:
    """Each label's number of pixels in a region. The background, label 0, has none."""
    return np.bincount(labels[region & (labels > 0)], minlength=labels.max() + 1)


def _shares(labels: Array, region: Array) -> Array:
    return _areas(labels, region) / np.maximum(_areas(labels, labels > 0), 1)


def _outside_face(crop: FaceCrop) -> Array:
    """Beyond the jaw's range, and along the border, which hair or a microphone may cross."""
    inner = ndimage.binary_erosion(crop.in_plate(), iterations=_BORDER_PX)
    return np.asarray((face_distance(crop.points) > _JAW_MARGIN_SPANS) | ~inner)


def _hand_mask(probability: Array, hands: list[Array]) -> Array:
    visible = [each for each in hands if hand_overlap(each, probability) > _VISIBLE_SHARE]
    return draw_hands([extend_fingertips(each) for each in visible], _MASKED_THICKNESS) > 0


def _fill_dropouts(masks: Array, images: Sequence[Array], seconds: Array, most: float) -> Array:
    """Restore parts that are lost for up to `most` seconds while their pixels stay the same."""
    held = np.ones_like(masks)
    for order in (range(len(masks)), range(len(masks))[::-1]):
        seen_seconds, colour = np.full(masks.shape[1:], np.inf), np.zeros(images[0].shape)
        for row in order:
            seen_seconds[masks[row]], colour[masks[row]] = seconds[row], images[row][masks[row]]
            residual = np.abs(colour - images[row]).max(axis=2)
            held[row] &= residual <= _COLOUR_TOLERANCE * colour.max(axis=2)
            held[row] &= np.abs(seen_seconds - seconds[row]) <= most
    pairs = zip(masks, held | masks, strict=True)
    return np.array([ndimage.binary_propagation(mask, mask=limit) for mask, limit in pairs])


def _along_flow(crops: Sequence[FaceCrop], raw: Array, seconds: Array) -> Array:
    """Three means over both directions in time, each with the shape of `raw`.

    They are the probabilities filtered along optical flow; whether a pixel moves fast against
    both the face and the screen; and how poorly flow matches it, from 0 to 1.
    """
    greys = [cv2.cvtColor(each.rgb, cv2.COLOR_RGB2GRAY) for each in crops]
    solver = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    solver.setFinestScale(1)
    smooth, moving, mismatch = means = np.zeros((3, *raw.shape), np.float32)
    for order in (range(len(raw)), range(len(raw))[::-1]):
        state = raw[order[0]]
        smooth[order[0]] += state
        for last, row in pairwise(order):
            warp = PIXELS + solver.calc(greys[row], greys[last], None)
            state, grey = remap(state, warp), remap(greys[last], warp)
            residual = cv2.blur(cv2.absdiff(grey, greys[row]).astype(np.float32), (15, 15))
            match = np.exp(-((residual / float(_COLOUR_TOLERANCE * (grey.mean() + 1))) ** 2))
            state = raw[row] + _PREVIOUS_WEIGHT * match * (state - raw[row])
            still = (PIXELS, screen_warp(crops[row], crops[last]))
            step = np.min([cv2.magnitude(*cv2.split(warp - each)) for each in still], axis=0)
            smooth[row] += state
            moving[row] += step > _OWN_SPEED * PX_PER_SPAN * abs(seconds[row] - seconds[last])
            mismatch[row] += 1 - match
    return means / 2
