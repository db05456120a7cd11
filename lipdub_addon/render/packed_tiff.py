"""Small TIFFs, for the textures that a shot keeps.

An export bakes its own, so these serve only the viewport and Blender's own render. The window is
most of a shot's size, and is stored as a fine JPEG: the splice adds only its change to the plate.
"""

from __future__ import annotations

import io
import struct
import zlib
from collections.abc import Sequence

import numpy as np
from PIL import Image

from ...core.geometry import Array

_SHORT, _LONG = 3, 4
_JPEG, _DEFLATE = 7, 8
_RGB, _Y_CB_CR = 2, 6
_DIFFERENCES, _FLOAT_DIFFERENCES = 2, 3
_FLOATS, _SEPARATE_PLANES = 3, 2
# One step for all of a JPEG's frequencies gives the least error for its size. These leave an error
# of about one level in 255. Frames with alpha cannot be stored as luma and chroma.
_LUMA_STEP, _CHROMA_STEP, _COLOUR_STEP = 4, 6, 5
# A block that is not flat comes back within two levels.
_BLOCK_PX, _MOST_RINGING_ALPHA = 8, 252
# Of a float's 23 bits of fraction, so many are kept. That is finer than 12-bit video.
_FRACTION_BITS = 12
_DEFLATE_LEVEL = 4

Tags = dict[int, Sequence[int]]


def lossless_tiff(image: Array) -> bytes:
    """`image` is RGB or RGBA, of uint8 or float32."""
    height, _, channels = image.shape
    tags: Tags = {259: [_DEFLATE], 317: [_DIFFERENCES]}
    if image.dtype.kind == "f":
        tags |= {317: [_FLOAT_DIFFERENCES], 339: [_FLOATS] * channels}
        each_byte = image.astype(">f4").view(np.uint8).reshape(height, -1, 4)
        rows = each_byte.transpose(0, 2, 1).reshape(height, -1, channels)
    else:
        rows = image
    steps = np.diff(rows, axis=1, prepend=np.uint8(0))
    packer = zlib.compressobj(_DEFLATE_LEVEL, strategy=zlib.Z_FILTERED)
    return _tiff(image, [packer.compress(steps.tobytes()) + packer.flush()], tags)


def texture_tiff(image: Array, *, is_window: bool) -> bytes:
    """As `lossless_tiff`, less what cannot be seen in a render."""
    if image.dtype.kind == "f":
        return lossless_tiff(_rounded(image))
    if is_window and image.shape[2] == 3:
        strip = _jpeg(image, _LUMA_STEP, _CHROMA_STEP)
        return _tiff(image, [strip], {259: [_JPEG], 262: [_Y_CB_CR], 530: [1, 1]})
    if is_window and (alpha := _alpha_jpeg(image[..., 3])):
        planes = [_jpeg(image[..., channel], _COLOUR_STEP) for channel in range(3)]
        return _tiff(image, [*planes, alpha], {259: [_JPEG], 284: [_SEPARATE_PLANES]})
    return lossless_tiff(image)


def _rounded(image: Array) -> Array:
    dropped = 23 - _FRACTION_BITS
    bits = np.ascontiguousarray(image, np.float32).view(np.uint32)
    rounded = ((bits + (1 << dropped - 1)) >> dropped << dropped).view(np.float32)
    return np.where(np.isfinite(rounded) & np.isfinite(image), rounded, image)


def _jpeg(image: Array, *steps: int) -> bytes:
    file, tables = io.BytesIO(), [[step] * 64 for step in steps]
    Image.fromarray(image).save(file, "JPEG", qtables=tables, subsampling=0, optimize=True)
    return file.getvalue()


def _alpha_jpeg(alpha: Array) -> bytes | None:
    """The material takes full alpha for a frame with no matte, so no ringing may reach that."""
    height, width = alpha.shape
    padded = np.pad(alpha, ((0, -height % _BLOCK_PX), (0, -width % _BLOCK_PX)), "edge")
    blocks = padded.reshape(len(padded) // _BLOCK_PX, _BLOCK_PX, -1, _BLOCK_PX)
    rings = np.ptp(blocks, axis=(1, 3), keepdims=True) > 0
    lowered = np.where(rings, blocks.clip(0, _MOST_RINGING_ALPHA), blocks).reshape(padded.shape)
    with Image.open(io.BytesIO(content := _jpeg(lowered[:height, :width], 1))) as stored:
        return content if np.asarray(stored).max() < 255 else None


def _tiff(image: Array, strips: list[bytes], tags: Tags) -> bytes:
    """Each strip is the whole picture, or one of its planes."""
    height, width, channels = image.shape
    sizes = [len(strip) for strip in strips]
    body = b"".join(strips)
    body += b"\0" * (len(body) % 2)
    longs = {256: [width], 257: [height], 278: [height], 279: sizes}
    longs[273] = (8 + np.cumsum([0, *sizes[:-1]])).tolist()
    shorts = {258: [8 * image.itemsize] * channels, 262: [_RGB], 277: [channels], **tags}
    entries = b""
    for tag, values in sorted({**longs, **shorts}.items()):
        kind, code = (_LONG, "I") if tag in longs else (_SHORT, "H")
        content = struct.pack(f"<{len(values)}{code}", *values)
        if len(content) > 4:
            content, body = struct.pack("<I", 8 + len(body)), body + content
        entries += struct.pack("<HHI4s", tag, kind, len(values), content)
    directory = struct.pack("<H", len(longs) + len(shorts)) + entries + bytes(4)
    return struct.pack("<2sHI", b"II", 42, 8 + len(body)) + body + directory
