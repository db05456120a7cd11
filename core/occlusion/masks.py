"""From the segmenter's odds in single frames to masks that hold steady over time."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np
from scipy import ndimage

from ..face.landmarks import NOSE_TIP
from ..geometry import Array
from .closeup import PIXELS, PX_PER_SPAN, Closeup, face_distance, moved
from .hand_shape import drawn_hands, to_fingertips

# A cover is believed where the odds are sure, and then reaches as far as they are likely.
_SURE, _LIKELY = 0.85, 0.4
# In square spans: the likely area that is worth a closer look, and the sure area of a cover.
_HINT_AREA, _COVER_AREA = 0.01, 0.015
# An open jaw reaches this far beyond the face as it was filmed, in spans.
_JAW_REACH_SPANS = 0.15
# A cover has an outline: across it the odds fall from 1 to 0 within this many spans.
_OUTLINE_SPANS = 0.125
# Each frame's odds get this much say in the next frame's, once moved by optical flow.
_CARRIED_SHARE = 0.5
# Pictures that still differ by this share of their level show different things.
_UNLIKE_SHARE = 0.08
# A cover that moves too fast to have an outline is at most this like the frames beside it.
_FLEETING_LIKENESS = 0.3
# A sure cover vouches for likely ones in its place, this long before and after.
_VOUCHED_SECONDS = 0.5
_FAMILIAR_SHARE = 0.75
# Bones this thin, as a share of a finger, lie within the hand even when the joints are a bit off.
_BONE_THICKNESS = 0.6
# Of a hand that is in front, this much is kept whatever the segmenter says.
_KEPT_THICKNESS = 0.85
# A hand of whose bones the segmenter sees less than this is behind the face, or is no hand.
_SEEN_BONES_SHARE = 0.5
# Without being told of the hand, it sees at least this much.
_BORNE_OUT_SHARE = 0.2


def _within_reach(points: Array, reach_spans: float = _JAW_REACH_SPANS) -> Array:
    """Where a cover matters: on the lower face, and just beyond its edge."""
    return (face_distance(points) < reach_spans) & (PIXELS[..., 1] > points[NOSE_TIP, 1])


def hint_of(odds: Array, points: Array) -> Array | None:
    """The middle of what calls for the hand networks, and for a look at every frame near it."""
    likely = (odds > _LIKELY) & _within_reach(points)
    if int(likely.sum()) <= _HINT_AREA * PX_PER_SPAN**2:
        return None
    return PIXELS[likely].mean(axis=0)


def leaves_the_face(joints: Array, points: Array) -> bool:
    """A hand comes from somewhere, but a mouth taken for a fist lies all within the face."""
    outline = cv2.convexHull(points.astype(np.float32))
    return any(cv2.pointPolygonTest(outline, place, False) < 0 for place in joints[:, :2].tolist())


def is_borne_out(joints: Array, odds: Array) -> bool:
    """Whether a guessed hand lies on a cover, by `odds` that were found without it."""
    bones = drawn_hands([joints], _BONE_THICKNESS) > 0
    return bool(bones.any() and (odds[bones] > _LIKELY).mean() > _BORNE_OUT_SHARE)


def settled_masks(
    closeups: Sequence[Closeup],
    odds: Sequence[Array],
    hands: Sequence[list[Array]],
    seconds: Array,
    familiar: Sequence[Array],
) -> Array:
    """(frames, SIZE_PX, SIZE_PX) booleans for consecutive frames.

    `familiar` marks what looks as it does in most frames, where it is taken for the face.
    """
    bones = np.array([_bones(*each) for each in zip(odds, hands, strict=True)])
    own = np.maximum(odds, bones)
    steady, likeness = _steadied([each.rgb for each in closeups], own)
    likely = np.maximum(steady, own) > _LIKELY
    pieces = [_pieces(*each) for each in zip(likely, familiar, bones, strict=True)]
    likely = np.array(pieces) > 0
    proved = bones | [
        _proved(*each) for each in zip(pieces, own, steady, likeness, closeups, strict=True)
    ]
    # A blurred cover is seldom sure, but it lies where a sure one has just been, or soon will be.
    masks = np.zeros_like(likely)
    for row, labels in enumerate(pieces):
        lately = proved[np.abs(seconds - seconds[row]) <= _VOUCHED_SECONDS].any(axis=0)
        is_speck = np.bincount(labels.ravel())[labels] < _HINT_AREA * PX_PER_SPAN**2
        vouched = proved[row] | (lately & ~is_speck)
        masks[row] = np.isin(labels, np.unique(labels[vouched])) & likely[row]
    # And it stays one for as long as it is seen where it just was.
    for order in (range(len(masks)), range(len(masks))[::-1]):
        for before, row in pairwise(order):
            labels = pieces[row].ravel()
            sizes, kept, sure = (
                np.bincount(labels, each)
                for each in (None, masks[before].ravel(), own[row].ravel() > _SURE)
            )
            goes_on = (kept > sizes / 2) & (sure > _COVER_AREA * PX_PER_SPAN**2)
            masks[row] |= goes_on[pieces[row]] & likely[row]
    return _without_lapses(masks, [each.rgb for each in closeups], seconds)


def _pieces(likely: Array, familiar: Array, bones: Array) -> Array:
    """The numbered pieces, but for those that belong to the face, such as a pale beard."""
    labels = ndimage.label(likely)[0]
    sizes, known = (np.bincount(labels.ravel(), each) for each in (None, familiar.ravel()))
    is_face = known > _FAMILIAR_SHARE * sizes
    is_face[labels[bones]] = False
    return np.asarray(labels * ~is_face[labels])


def _without_lapses(masks: Array, pictures: Sequence[Array], seconds: Array) -> Array:
    """A part of a cover that is lost for a moment, while its picture stays the same, is kept."""
    held = np.ones_like(masks)
    for order in (range(len(masks)), range(len(masks) - 1, -1, -1)):
        seen_seconds, look = np.full(masks.shape[1:], np.inf), np.zeros(pictures[0].shape)
        for row in order:
            seen_seconds[masks[row]], look[masks[row]] = seconds[row], pictures[row][masks[row]]
            is_same = np.abs(look - pictures[row]).max(axis=2) <= _UNLIKE_SHARE * look.max(axis=2)
            held[row] &= is_same & (np.abs(seen_seconds - seconds[row]) <= _VOUCHED_SECONDS)
    return np.array(
        [
            ndimage.binary_propagation(own, mask=own | more)
            for own, more in zip(masks, held, strict=True)
        ]
    )


def _proved(labels: Array, own: Array, steady: Array, likeness: Array, closeup: Closeup) -> Array:
    """The sure parts of those pieces that are covers, though no hand is known in them.

    A broad, smooth cheek can look like the back of a hand, but it has no outline.
    """
    sure, proved = (steady > _SURE) & (labels > 0), np.zeros(labels.shape, bool)
    areas = np.bincount(labels[sure & _within_reach(closeup.points)])
    for label in np.flatnonzero(areas > _COVER_AREA * PX_PER_SPAN**2):
        piece, face = labels == label, _within_reach(closeup.points, 0.0)
        outline = piece & face & ~ndimage.binary_erosion(piece, border_value=1)
        if not (piece & face).any():
            continue
        # What hides all of the face has no outline on it.
        slope = np.hypot(*np.gradient(own))[outline].mean() if outline.any() else 1.0
        is_fleeting = likeness[piece & face].mean() < _FLEETING_LIKENESS
        if is_fleeting or slope * _OUTLINE_SPANS * PX_PER_SPAN > 1:
            proved |= piece & sure
    return proved


def _bones(odds: Array, hands: list[Array]) -> Array:
    """The core of each hand that is really in front."""
    seen = np.zeros(odds.shape, bool)
    for joints in hands:
        bones = drawn_hands([joints], _BONE_THICKNESS) > 0
        if bones.any() and (odds[bones] > _LIKELY).mean() > _SEEN_BONES_SHARE:
            seen |= drawn_hands([to_fingertips(joints)], _KEPT_THICKNESS) > 0
    return seen


def _steadied(pictures: Sequence[Array], odds: Array) -> tuple[Array, Array]:
    """Each frame's odds, blended with those that flow brings from the frames before and after.

    Also how like those frames each pixel is, from 0 to 1.
    """
    greys = [cv2.cvtColor(each, cv2.COLOR_RGB2GRAY) for each in pictures]
    flow = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    flow.setFinestScale(1)
    steady, likeness = np.zeros_like(odds), np.zeros_like(odds)
    for order in (range(len(odds)), range(len(odds) - 1, -1, -1)):
        held = odds[order[0]]
        for row in order:
            alike = np.float32(1)
            if row != order[0]:
                places = PIXELS + flow.calc(greys[row], greys[row - order.step], None)
                held, grey = (moved(each, places) for each in (held, greys[row - order.step]))
                miss = cv2.blur(cv2.absdiff(grey, greys[row]).astype(np.float32), (15, 15))
                alike = np.exp(-((miss / float(_UNLIKE_SHARE * (grey.mean() + 1))) ** 2))
            held = odds[row] + _CARRIED_SHARE * alike * (held - odds[row])
            steady[row] += held / 2
            likeness[row] += alike / 2
    return steady, likeness
