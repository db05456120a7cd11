"""Move a cut-out's alpha with its colours, along the ST map of the same render."""

from __future__ import annotations

import cv2
import numpy as np

from ...core.geometry import Array, Box
from ...core.media import Frame
from ...core.mouth.measure.plate_crop import OPAQUE

# An alpha under half an 8-bit step has no colour worth dividing out.
_CLEAR = 0.5 / 255


def with_alpha(
    delta: Array, matte: Array, sources: Array, frame: Frame, box: Box, window: Box
) -> Array:
    """The RGBA change to `box`, from a render's RGB change and its matte.

    `sources` are the x and y of the plate pixel that each pixel shows, all within `window`.
    """
    rgb, alpha = frame.read(window), frame.read_alpha(window)
    assert alpha is not None
    coordinates, share = (sources - window[:2]).astype(np.float32), matte[..., None]

    def moved(image: Array) -> Array:
        result = cv2.remap(image, coordinates, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
        return np.atleast_3d(result)

    old_rgb, old_alpha = rgb[box.slices_in(window)], alpha[box.slices_in(window)][..., None]
    moved_alpha = moved(alpha)
    new_alpha = old_alpha + share * (moved_alpha - old_alpha)
    # Linear images are premultiplied, so the render has mixed their colours rightly. In others it
    # has mixed in the hidden colour of transparent pixels, which is often black.
    if frame.picture.transfer != "linear":
        added = delta + share * (old_rgb - moved(rgb))
        mixed = (1 - share) * old_alpha * old_rgb + share * moved(rgb * alpha[..., None])
        straight = (mixed + moved_alpha * added) / np.maximum(new_alpha, _CLEAR)
        is_edge = (share > 0) & (np.minimum(old_alpha, moved_alpha) < OPAQUE)
        delta = np.where(is_edge, (straight - old_rgb) * (new_alpha > _CLEAR), delta)
    return np.dstack([delta, new_alpha - old_alpha])
