"""HEIC and other HEIF photos. libheif joins their tiles, and turns and crops them."""

from pathlib import Path

import av
import numpy as np
import pillow_heif

from ..limits import check_size
from ..pixels.colour import TRANSFER_HLG, TRANSFER_PQ
from ..pixels.planes import from_pixels


def _open(path: Path) -> pillow_heif.HeifFile:
    file = pillow_heif.open_heif(path, convert_hdr_to_8bit=False)
    check_size(path, *file.size)
    return file


def read_profile(path: Path) -> bytes | None:
    return _open(path).info.get("icc_profile")


def read_heif(path: Path) -> av.VideoFrame:
    """The file's main picture, upright, at 8 or 16 bits."""
    file = _open(path)
    pixels = np.atleast_3d(np.asarray(file))
    if pixels.shape[2] == 2:
        pixels = pixels[..., [0, 0, 0, 1]]
    native = from_pixels(pixels, 8 * pixels.itemsize)
    tags = file.info.get("nclx_profile") or {}
    if tags.get("transfer_characteristics") in (TRANSFER_PQ, TRANSFER_HLG):
        native.color_trc = tags["transfer_characteristics"]
        native.color_primaries = tags["color_primaries"]
    return native
