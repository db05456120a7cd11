"""A person's appearance: a colour eigenspace for each region, learnt with the views' alignment.

After Melenchón et al., section 2. Views are already laid out alike by the mesh, so all that is left
to align is the tracker's small error.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from ...geometry import Array
from ...images import three
from ...linalg import matmul
from ..layout import Layout, layout
from .light import light_gain
from .structure import Structures, structure_of
from .view import View

_WIDTH = 80
# Eigenvectors in each round of alignment. Too many too early would explain misalignment away.
_ROUNDS = (1, 3)
_CODE_LENGTH = 10
_MOST_SHIFT_TEXELS = 1.0
# With fewer views, "usual" means nothing and none can be spared.
_LEAST_TO_JUDGE = 10
_BLURRED_TIMES = 1.8
# A thing on the lips that the occlusion search has missed shows as a blot on their median. A blot
# is this wide in spans, and this far off in log colour, and so many times a clear view's worst.
_BLOT_SPANS, _BLOT_DEPTH, _BLOT_TIMES = 0.1, 0.6, 4.0
# A view must be like one in so many of the others: to this miss, or so many times the usual.
_PEER_SHARE, _MISPLACED, _MISPLACED_TIMES = 10, 0.35, 1.8
# Teeth and the dark of the mouth stray this far past the tracked edge of the lips.
_STRAY_SPANS = 0.02


class Appearance(NamedTuple):
    """`codes` is (views, n), and distance between rows is distance in look. `faults` says why a
    view is unfit, or is empty."""

    views: tuple[View, ...]
    codes: Array
    faults: tuple[str, ...]


def learn_appearance(views: Sequence[View]) -> Appearance:
    """Align the views with one another, and find how each looks and which are unfit."""
    small = layout(_WIDTH)
    textures = np.array([_small_texture(small, view) for view in views])
    inside = (small.edge_distance < 0).astype(np.float32)
    regions = {"skin": small.skin, "lips": small.lips * (1 - inside), "inside": inside}

    judged = len(views) >= _LEAST_TO_JUDGE
    shifts = np.zeros((len(views), 2))
    rigid = np.maximum(regions["skin"], regions["lips"])
    for rank in _ROUNDS if judged else ():
        for index, model in enumerate(_eigenspace(textures, rigid, rank)[1]):
            step = _offset(textures[index], model, rigid)
            shifts[index] += step
            textures[index] = _shifted(textures[index], step)

    codes = np.hstack([_eigenspace(textures, mask, _CODE_LENGTH)[0] for mask in regions.values()])
    faults = _faults(views, textures) if judged else ("",) * len(views)
    moved = [_moved(small, view, shift) for view, shift in zip(views, shifts, strict=True)]
    return Appearance(tuple(moved), codes, faults)


def _small_texture(small: Layout, view: View) -> Array:
    texture = cv2.resize(view.observation.texture, small.bounds[2:], interpolation=cv2.INTER_AREA)
    return texture / np.maximum(view.observation.skin_colour, 1e-3).astype(np.float32)


def _eigenspace(textures: Array, mask: Array, rank: int) -> tuple[Array, Array]:
    """Each texture's coefficients in the region's first eigenvectors, and what they rebuild."""
    centred = textures - textures.mean(axis=0)
    weights = np.sqrt(mask / mask.sum())[..., None]
    rows = (centred * weights)[:, mask > 0].reshape(len(textures), -1)
    energies, vectors = np.linalg.eigh(matmul(rows, rows.T))
    vectors, energies = vectors[:, -rank:], np.maximum(energies[-rank:], 0)
    flat = centred.reshape(len(centred), -1)
    rebuilt = matmul(vectors, matmul(vectors.T, flat)).reshape(centred.shape)
    return vectors * np.sqrt(energies), textures.mean(axis=0) + rebuilt


def _offset(texture: Array, model: Array, mask: Array) -> Array:
    """How far `texture` lies from `model`, in texels, by one Lucas-Kanade step."""
    slopes = np.array(np.gradient(model[..., 1]))[::-1].reshape(2, -1).T
    weighted = slopes * mask.reshape(-1, 1)
    misses = (model - texture)[..., 1].ravel()
    step = np.linalg.solve(weighted.T @ slopes + 1e-4 * np.eye(2), weighted.T @ misses)
    return np.clip(step, -_MOST_SHIFT_TEXELS / 2, _MOST_SHIFT_TEXELS / 2)


def _shifted(texture: Array, step: Array) -> Array:
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    size = texture.shape[1::-1]
    return cv2.warpAffine(
        texture, np.c_[np.eye(2), step], size, flags=flags, borderMode=cv2.BORDER_REPLICATE
    )


def _moved(small: Layout, view: View, shift: Array) -> View:
    step = shift @ [view.across_px, view.down_px] / small.texels_per_span
    return replace(view, points_px=view.points_px + step)


def _covered(views: Sequence[View], textures: Array) -> Array:
    """Which views have a blot on or beside the lips that no other light explains."""
    small, usual, blots = layout(_WIDTH), np.median(textures, axis=0), []
    judged = (small.lips > 0.1) & (small.edge_distance > _STRAY_SPANS)
    size = (round(_BLOT_SPANS * small.texels_per_span),) * 2
    for view, texture in zip(views, textures, strict=True):
        relit = texture * light_gain(small, texture, usual, small.skin)
        change = np.log((relit.clip(0) + 0.1) / (usual.clip(0) + 0.1))
        change *= three(judged * small.seen_from(view.direction) ** 2)
        blots.append(np.abs(cv2.blur(change, size)).max())
    return np.array(blots) > max(_BLOT_TIMES * np.percentile(blots, 25), _BLOT_DEPTH)


def _misplaced(views: Sequence[View], textures: Array) -> Array:
    """Which views do not have their mouth where their mesh says."""
    small, rank = layout(_WIDTH), max(len(views) // _PEER_SHARE, 3)
    pairs = zip(textures, views, strict=True)
    patterns = [structure_of(small, each, small.seen_from(view.direction)) for each, view in pairs]
    peers = Structures(patterns)
    found = np.array(
        [peers.misplacement(p, v.direction, rank) for p, v in zip(patterns, views, strict=True)]
    )
    return found > max(_MISPLACED, _MISPLACED_TIMES * np.median(found))


def _faults(views: Sequence[View], textures: Array) -> tuple[str, ...]:
    blurs = np.array([view.observation.softness_spans for view in views])
    blurred = blurs > _BLURRED_TIMES * np.median(blurs)
    found = [_covered(views, textures), blurred, _misplaced(views, textures)]
    if np.any(found, axis=0).all():
        found.pop()
    return tuple(np.select(found, ["covered", "blurred", "mistracked"][: len(found)], "").tolist())
