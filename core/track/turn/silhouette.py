"""The outline of a head in the picture: the segmenter's, moved to the picture's own edge."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from ...detect.crops import Canvas, Crop, exposed
from ...detect.networks import PATCH_PX, Segmenter
from ...face import generic
from ...face.landmarks import LIPS_INNER
from ...geometry import Array, smoothstep
from ...media import Frame

# The segmenter wants to see head and shoulders. The edge is then found in a closer view.
_WIDE_SPANS, _CLOSE_SPANS = 5.5, 2.8
_PX_PER_SPAN = PATCH_PX / _CLOSE_SPANS
# The segmenter rounds off lips and nose by up to about this.
_BAND_SPANS = 0.07
# Differences between person and background, in 8-bit levels, that tell nothing and that tell all.
_CONTRAST = (10.0, 30.0)
# Where colour tells nothing, the segmenter's outline counts this much.
_BLIND_WEIGHT = 0.15
_STRIDE = 2
# The face's colours are read this far inside the mask, and an outline's this far either side.
_DEEP_SPANS, _BESIDE_SPANS = 0.12, 0.035
# In the logarithm of red over green, from the face's palest to what is plainly no skin.
_PALEST_PERCENTILE, _PALER, _BLACK_LEVELS = 5, (0.04, 0.1), 24


class Silhouette(NamedTuple):
    """(n, 2) points in square pixels, their outward normals, and weights from 0 to 1.

    `strange` is 1 where the outline may be that of something else, and should not pull on a mask.
    """

    points: Array
    normals: Array
    weights: Array
    strange: Array | None = None


def find_silhouette(
    segmenter: Segmenter, canvas: Canvas, frame: Frame, centre: Array, span_px: float
) -> Silhouette:
    """The outline of the person whose face is at `centre`, in square pixels."""
    x, y = centre
    wide, close = (Crop(x, y, span_px * spans) for spans in (_WIDE_SPANS, _CLOSE_SPANS))
    odds = segmenter(exposed(canvas.cut(frame, wide, PATCH_PX)))
    to_wide = cv2.invertAffineTransform(wide.placement(PATCH_PX))
    to_wide = to_wide @ np.vstack([close.placement(PATCH_PX), (0, 0, 1)])
    odds = cv2.warpAffine(odds, to_wide, odds.shape, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
    share, trust = matte(exposed(canvas.cut(frame, close, PATCH_PX)), odds)
    return _placed(outline_of(share, np.maximum(trust, _BLIND_WEIGHT)), canvas, close)


def silhouette_near(canvas: Canvas, frame: Frame, mask_px: Array, span_px: float) -> Silhouette:
    """The edge of the face beside a (468, 2) mask, for where the segmenter takes in too much."""
    x, y = mask_px.mean(axis=0)
    close = Crop(x, y, span_px * _CLOSE_SPANS)
    odds = _drawn(mask_px, close.placement(PATCH_PX))
    patch = exposed(canvas.cut(frame, close, PATCH_PX))
    skin = np.median(patch[odds > 0], axis=0) if odds.any() else None
    return _placed(outline_of(*matte(patch, odds.astype(np.float32), skin)), canvas, close)


def of_the_face(
    found: Silhouette, canvas: Canvas, frame: Frame, mask_px: Array, span_px: float
) -> Silhouette:
    """`found`, marked as strange where it bounds something paler than the face under a mask.

    The segmenter takes in a pale thing that touches the lips, and its far edge is a clear one.
    """
    x, y = mask_px.mean(axis=0)
    close = Crop(x, y, span_px * _CLOSE_SPANS)
    patch, placement = exposed(canvas.cut(frame, close, PATCH_PX)), close.placement(PATCH_PX)
    reach = 2 * round(_DEEP_SPANS * _PX_PER_SPAN) + 1
    deep = cv2.erode(_drawn(mask_px, placement), np.ones((reach, reach), np.uint8)) > 0
    if not deep.any():
        return found
    red, green, _ = cv2.split(np.log(cv2.blur(patch, (3, 3)) + np.float32(_BLACK_LEVELS)))
    places = found.points + np.multiply.outer([-1, 1], _BESIDE_SPANS * span_px * found.normals)
    x, y = (
        np.round((places - placement[:, 2]) / placement[0, 0]).astype(int).clip(0, PATCH_PX - 1).T
    )
    paler = np.percentile((red - green)[deep], _PALEST_PERCENTILE) - (red - green)[y, x][:, 0]
    # A bright background spills round a face, and makes its rim pale too.
    is_brighter = green[y, x][:, 0] > green[y, x][:, 1]
    return found._replace(strange=smoothstep(*_PALER, paler) * is_brighter)


def _drawn(mask_px: Array, placement: Array) -> Array:
    drawn = np.zeros((PATCH_PX, PATCH_PX), np.uint8)
    corners = np.round((mask_px - placement[:, 2]) / placement[0, 0]).astype(np.int32)
    for part in (*corners[generic.triangles()], cv2.convexHull(corners[list(LIPS_INNER)])):
        cv2.fillConvexPoly(drawn, part, 1)
    return drawn


def _placed(found: Silhouette, canvas: Canvas, close: Crop) -> Silhouette:
    placement = close.placement(PATCH_PX)
    points = found.points @ placement[:, :2].T + placement[:, 2]
    # The picture's own border is no outline.
    margin, size = 0.02 * close.side, (canvas.width * canvas.pixel_aspect, canvas.height)
    inside = ((points > margin) & (points < np.array(size) - margin)).all(axis=1)
    return Silhouette(points[inside], found.normals[inside], found.weights[inside])


def matte(patch: Array, odds: Array, skin: Array | None = None) -> tuple[Array, Array]:
    """The person's share of each pixel, and how far the colours there can be trusted to say it.

    With a `skin` colour, an edge counts only if its inner side is the more like that.
    """
    reach = round(_BAND_SPANS * _PX_PER_SPAN)
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * reach + 1,) * 2)
    person, colours = (odds > 0.5).astype(np.float32), patch.astype(np.float32)
    surely_in, surely_out = cv2.erode(person, disc), cv2.erode(1 - person, disc)
    near, far = (_spread(colours, known, reach) for known in (surely_in, surely_out))
    contrast = np.linalg.norm(near - far, axis=2)
    share = ((colours - far) * (near - far)).sum(axis=2) / (contrast**2 + 1)
    # Lips and the dark between them are unlike the skin, but they are no background either.
    share = np.maximum(share, np.linalg.norm(colours - far, axis=2) / (contrast + 1) * person)
    trust = smoothstep(*_CONTRAST, contrast)
    if skin is not None:
        trust *= np.linalg.norm(near - skin, axis=2) < np.linalg.norm(far - skin, axis=2)
    share = trust * np.clip(share, 0, 1) + (1 - trust) * odds
    return np.clip(share + surely_in - surely_out, 0, 1).astype(np.float32), trust


def _spread(colours: Array, known: Array, reach: int) -> Array:
    """The `known` colours, carried across the band."""
    sums = cv2.pyrDown(np.dstack([colours * known[..., None], known]))
    sums = cv2.resize(cv2.GaussianBlur(sums, (0, 0), 0.4 * reach), known.shape)
    return sums[..., :3] / (sums[..., 3:] + 1e-9)


def outline_of(share: Array, trust: Array) -> Silhouette:
    """The edge of the largest thing in a matte, in the matte's pixels."""
    soft = cv2.GaussianBlur(share, (0, 0), 0.8)
    contours = cv2.findContours((soft > 0.5).view("u1"), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    pixels = max(contours[0], key=len, default=np.zeros((0, 1, 2), int))[::_STRIDE, 0]
    x, y = pixels[((pixels > 0) & (pixels < len(soft) - 1)).all(axis=1)].T
    slope = np.c_[soft[y, x - 1] - soft[y, x + 1], soft[y - 1, x] - soft[y + 1, x]] / 2
    steep = np.linalg.norm(slope, axis=1) + 1e-6
    normals = slope / steep[:, None]
    points = np.c_[x, y] + normals * np.minimum((soft[y, x] - 0.5) / steep, 1)[:, None]
    return Silhouette(points, normals, trust[y, x])
