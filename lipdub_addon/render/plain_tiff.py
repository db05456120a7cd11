"""A TIFF of one uncompressed tile, for textures that are read once.

OpenCV's writer copies the pixels several times, which takes as long as a tenth of the render. And
Blender reads a strip a row or two at a time, into 64 MB that it asks the system for anew.
"""

from __future__ import annotations

import struct
from pathlib import Path

import cv2
import numpy as np

from ...core.geometry import Array

_SHORT, _LONG = 3, 4
_WHOLE_NUMBERS, _FLOATS = 1, 3
_PIXELS_AT = 256
# The sides of a tile are multiples of this.
_TILE_STEP = 16


def write_plain_tiff(path: Path, image: Array) -> None:
    """`image` is RGB or RGBA, of uint8 or float32."""
    height, width, channels = image.shape
    tile = cv2.copyMakeBorder(
        image, 0, -height % _TILE_STEP, 0, -width % _TILE_STEP, cv2.BORDER_CONSTANT
    )
    tags = [
        (256, _LONG, width),
        (257, _LONG, height),
        (258, _SHORT, 8 * image.itemsize),
        (259, _SHORT, 1),  # No compression.
        (262, _SHORT, 2),  # RGB.
        (277, _SHORT, channels),
        (322, _LONG, tile.shape[1]),
        (323, _LONG, tile.shape[0]),
        (324, _LONG, _PIXELS_AT),
        (325, _LONG, tile.nbytes),
        (339, _SHORT, _FLOATS if image.dtype.kind == "f" else _WHOLE_NUMBERS),
    ]
    header = struct.pack("<2sHIH", b"II", 42, 8, len(tags))
    header += b"".join(struct.pack("<HHII", tag, kind, 1, value) for tag, kind, value in tags)
    # Writing over a file's pages is several times quicker than being given new ones.
    with path.open("r+b" if path.exists() else "wb") as file:
        file.write(header.ljust(_PIXELS_AT, b"\0"))
        file.write(np.ascontiguousarray(tile, tile.dtype.newbyteorder("<")).data)
        file.truncate()
