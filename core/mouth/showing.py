"""The window's texture: the plate for the mesh to move, and where the result may show."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..geometry import Array
from .behind import Behind, is_turned
from .beside_cover import dubbed_share
from .sight import Sight
from .view import to_stored
from .window import oversampled

COVERED_ALPHA = 254 / 255


class Move(NamedTuple):
    """The (468, 2) mask in a window, as tracked and as dubbed."""

    old_px: Array
    new_px: Array
    direction: Array
    span_px: float
    is_whole_head: bool


def matted_window(found: Sight, masked: Sight, move: Move, plate_share: float) -> Array | None:
    """The RGBA texture, or None if all may change.

    `masked` is `found` behind the artist's mask too, which is kept to as it is drawn.
    """
    shares, window = [] if masked.clear is None else [masked.clear], None
    if found.clear is not None:
        shares.append(dubbed_share(found.clear, move.old_px, move.new_px, move.span_px))
    if is_turned(move.direction) and not move.is_whole_head:
        behind = Behind(masked.window, move.old_px, move.direction, move.span_px)
        shares.append(behind.moving_share(move.new_px))
        window = behind.plain(shares[-1])
    if not shares and plate_share == 0:
        return None
    shown = np.min(shares, axis=0) if shares else np.ones(masked.stored.shape[:2])
    alpha = np.clip(oversampled(shown[..., None].astype(np.float32)), 0, 1)
    alpha *= COVERED_ALPHA * (1 - plate_share)
    texture = np.dstack([oversampled(masked.window if window is None else window), alpha])
    return to_stored(texture, eight_bit=masked.stored.dtype == np.uint8)
