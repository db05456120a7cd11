"""A TIFF of one uncompressed strip, for textures that are read once.

OpenCV's writer copies the pixels several times, which takes as long as a tenth of the render.
"""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np

from ...core.geometry import Array

_SHORT, _LONG = 3, 4
_WHOLE_NUMBERS, _FLOATS = 1, 3
_PIXELS_AT = 256


def write_plain_tiff(path: Path, image: Array) -> None:
    """`image` is RGB or RGBA, of uint8 or float32."""
    height, width, channels = image.shape
    tags = [
        (256, _LONG, width),
        (257, _LONG, height),
        (258, _SHORT, 8 * image.itemsize),
        (259, _SHORT, 1),  # No compression.
        (262, _SHORT, 2),  # RGB.
        (273, _LONG, _PIXELS_AT),
        (277, _SHORT, channels),
        (278, _LONG, height),
        (279, _LONG, image.nbytes),
        (339, _SHORT, _FLOATS if image.dtype.kind == "f" else _WHOLE_NUMBERS),
    ]
    header = struct.pack("<2sHIH", b"II", 42, 8, len(tags))
    header += b"".join(struct.pack("<HHII", tag, kind, 1, value) for tag, kind, value in tags)
    # Writing over a file's pages is several times quicker than being given new ones.
    with path.open("r+b" if path.exists() else "wb") as file:
        file.write(header.ljust(_PIXELS_AT, b"\0"))
        file.write(np.ascontiguousarray(image, image.dtype.newbyteorder("<")).data)
        file.truncate()
