"""Operations on small float32 RGB images, for the mouth and the occlusion search."""

from __future__ import annotations

import cv2
import numpy as np

from .geometry import Array, Box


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


def to_half(image: Array) -> Array:
    """In float16, where a firefly would be infinite."""
    most = np.finfo(np.float16).max
    return np.clip(image, -most, most).astype(np.float16)


def sample(image: Array, places: Array, interpolation: int = cv2.INTER_CUBIC) -> Array:
    """The colours of `image` at (rows, columns, 2) float32 places."""
    return cv2.remap(image, places, None, interpolation, borderMode=cv2.BORDER_REPLICATE)


def remap(image: Array, places: Array) -> Array:
    """As `sample`, with a linear lookup."""
    return sample(image, places, cv2.INTER_LINEAR)


def distance_from(region: Array, reach: int = cv2.DIST_MASK_3) -> Array:
    """Each pixel's from a boolean region. `reach` is OpenCV's mask size, for more precision."""
    distance = cv2.distanceTransform((~region).view(np.uint8), cv2.DIST_L2, reach)
    return np.minimum(distance, sum(region.shape))


def sample_area(image: Array, places: Array, step_px: float) -> Array:
    """As `sample`, in floats and without aliasing, for places that are `step_px` apart."""
    size = 2 * int(step_px / 2) + 1
    whole, (x, y) = Box(0, 0, *image.shape[1::-1]), cv2.split(places)
    ends = np.array([cv2.minMaxLoc(x)[:2], cv2.minMaxLoc(y)[:2]]).T
    box = Box.around(ends, size + 1).intersect(whole)
    if min(box.width, box.height) > size:
        image, places = image[box.slices_in(whole)], cv2.merge([x - box.left, y - box.top])
    return as_float(remap(cv2.blur(image, (size, size)), places))


def three(mask: Array) -> Array:
    """A mask for each colour. NumPy is slow to broadcast over so short an axis."""
    return cv2.merge([mask.astype(np.float32, copy=False)] * 3)


def mix(under: Array, over: Array, share: Array) -> Array:
    return under + (over - under) * three(share)


def mean_colour(image: Array, weights: Array) -> Array:
    """The weighted mean RGB, kept above zero."""
    total = np.array(cv2.sumElems(image * three(weights))[:3], np.float32)
    return np.maximum(total / np.float32(weights.sum() + 1e-6), 1e-4)


def blur_masked(image: Array, weights: Array, sigma: float) -> Array:
    """Normalised convolution: `image` blurred over the weighted pixels, and filled in elsewhere."""
    both = cv2.merge([image * three(weights), weights])
    if sigma > 4:
        both = cv2.resize(both, None, fx=2 / sigma, fy=2 / sigma, interpolation=cv2.INTER_AREA)
        sigma = 2
    *colours, total = cv2.split(cv2.GaussianBlur(both, (0, 0), sigma))
    return cv2.resize(cv2.merge(colours) / three(total + 1e-6), image.shape[1::-1])


def inpainted(image: Array, known: Array) -> Array:
    """`image` with all that is not `known` filled in smoothly, by push and pull."""
    known = cv2.erode((known > 0.95).astype(np.float32), np.ones((3, 3), np.uint8))
    sums = [np.dstack([image * known[..., None], known])]
    while min(sums[-1].shape[:2]) > 2:
        # A coarser pixel is whole once a quarter of it is known, or far colours would seep in.
        coarser = cv2.pyrDown(sums[-1])
        sums.append(coarser / np.maximum(coarser[..., 3:], 0.25))
    filled = sums[-1][..., :3] / (sums[-1][..., 3:] + 1e-6)
    for level in sums[-2::-1]:
        filled = level[..., :3] + (1 - level[..., 3:]) * cv2.resize(filled, level.shape[1::-1])
    return filled.astype(np.float32)
