"""Pack RGB arrays without loss, to about a third less than PNG and in the same time."""

from __future__ import annotations

import math
import struct
import zlib

import numpy as np

from ..geometry import Array

_HEADER = struct.Struct("<2sII")
_KINDS = (b"u1", b"f2")


def is_image(array: Array) -> bool:
    return array.shape[2:] == (3,) and array.size > 0 and array.dtype.str[1:].encode() in _KINDS


def packed(image: Array) -> Array:
    """Bytes. Red and blue are predicted from green, and each pixel from three neighbours."""
    planes = np.array(image.view(f"u{image.itemsize}").transpose(2, 0, 1), order="C")
    planes[::2] -= planes[1]
    planes[:, 1:] -= planes[:, :-1].copy()
    planes[:, :, 1:] -= planes[:, :, :-1].copy()
    planes += 128  # So that the high byte is 0 for small steps of either sign.
    each_byte = planes.astype(f"<u{image.itemsize}").view(np.uint8).reshape(-1, image.itemsize)
    packer = zlib.compressobj(strategy=zlib.Z_HUFFMAN_ONLY)
    header = _HEADER.pack(image.dtype.str[1:].encode(), *image.shape[:2])
    return np.frombuffer(header + packer.compress(each_byte.T.tobytes()) + packer.flush(), np.uint8)


def _form(content: Array) -> tuple[np.dtype, tuple[int, int, int]]:
    if content.dtype != np.uint8 or content.ndim != 1 or len(content) < _HEADER.size:
        raise ValueError("a packed image has no header")
    kind, height, width = _HEADER.unpack(content[: _HEADER.size].tobytes())
    if kind not in _KINDS or not height * width:
        raise ValueError("a packed image is of no known kind")
    return np.dtype(kind.decode()), (3, height, width)


def unpacked_bytes(content: Array) -> int:
    kind, shape = _form(content)
    return math.prod(shape) * kind.itemsize


def unpacked(content: Array) -> Array:
    """The inverse of `packed`. Any damage is a ValueError."""
    (kind, shape), size = _form(content), unpacked_bytes(content)
    try:
        body = zlib.decompressobj().decompress(content[_HEADER.size :].tobytes(), size)
    except zlib.error as error:
        raise ValueError(str(error)) from error
    each_byte = np.frombuffer(body, np.uint8).reshape(kind.itemsize, size // kind.itemsize)
    planes = np.array(each_byte.T, order="C").view(f"<u{kind.itemsize}").reshape(shape)
    planes -= 128
    for axis in (2, 1):
        np.cumsum(planes, axis, planes.dtype, planes)
    planes[::2] += planes[1]
    return np.ascontiguousarray(planes.transpose(1, 2, 0)).view(kind)
