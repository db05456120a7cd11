"""FFmpeg's frames as NumPy planes. Every picture is held planar, at its own depth."""

import re
from typing import Any

import av
import numpy as np

from ...geometry import Array
from .colour import BT709, MATRIX_RGB, RANGE_FULL, UNSPECIFIED

_PLANAR = re.compile(r"(yuv[aj]?4[0-4][0-4]p|gbra?p|gray)((9|10|12|14|16|f32)le)?")
_HD_WIDTH_PX, _SD_HEIGHT_PX = 1280, 576
_TAGS = ("colorspace", "color_range", "color_trc", "color_primaries")


def bits_of(native: av.VideoFrame) -> int:
    return max(component.bits for component in native.format.components)


def has_alpha(native: av.VideoFrame) -> bool:
    return native.format.has_palette or len(native.format.components) in (2, 4)


def channels_of(native: av.VideoFrame) -> str:
    """One of "rgb", "yuv" and "y"."""
    if native.format.is_rgb or native.format.has_palette:
        return "rgb"
    return "yuv" if len(native.format.components) > 2 else "y"


def is_full_range(native: av.VideoFrame) -> bool:
    """FFmpeg takes grey as full range whatever its tag says."""
    name = native.format.name
    return native.color_range == RANGE_FULL or not name.startswith("yuv") or "yuvj" in name


def is_untagged_hd(native: av.VideoFrame) -> bool:
    is_hd = native.width >= _HD_WIDTH_PX or native.height > _SD_HEIGHT_PX
    return is_hd and native.colorspace == UNSPECIFIED and channels_of(native) == "yuv"


def matrix_of(native: av.VideoFrame) -> int:
    """The colour matrix. Where none is named, players choose it by the picture's size."""
    return BT709 if is_untagged_hd(native) else native.colorspace


def subsampling(native: av.VideoFrame) -> tuple[int, int]:
    """Pixels to one chroma sample, across and down."""
    return 16 // native.format.chroma_width(16), 16 // native.format.chroma_height(16)


def format_name(family: str, bits: int) -> str:
    return family + {8: "", 32: "f32le"}.get(bits, f"{bits}le")


def as_planar(native: av.VideoFrame) -> av.VideoFrame:
    """The same samples with one plane to a channel. Grey with alpha becomes RGB with alpha."""
    if _PLANAR.fullmatch(native.format.name):
        return native
    bits, channels = max(bits_of(native), 8), channels_of(native)
    if re.search(r"f(16|32)", native.format.name):
        return _floats_as_planar(native)
    if channels == "yuv":
        layout = {(1, 1): "444", (2, 1): "422"}.get(subsampling(native), "420")
        family = f"yuva{layout}p" if has_alpha(native) else f"yuv{layout}p"
    elif has_alpha(native):
        family = "gbrap"
    else:
        family = "gbrp" if channels == "rgb" else "gray"
    return native.reformat(format=format_name(family, bits), threads=1)


def _floats_as_planar(native: av.VideoFrame) -> av.VideoFrame:
    """By hand, since FFmpeg's scaler clips floats to 1."""
    count, name = len(native.format.components), native.format.name
    dtype = np.dtype(f"{'>' if name.endswith('be') else '<'}f{bits_of(native) // 8}")
    planes: list[Array] = []
    for place, component in enumerate(native.format.components):
        plane: Any = native.planes[component.plane]
        first, step = (0, 1) if native.format.is_planar else (place, count)
        strides = (plane.line_size, step * dtype.itemsize)
        shape = (native.height, native.width)
        planes.append(np.ndarray(shape, dtype, plane, first * dtype.itemsize, strides))
    planes = planes[:1] * 2 + planes if count == 2 else planes
    return from_pixels(np.dstack(planes), 32, like=native)


def planes_of(native: av.VideoFrame) -> list[Array]:
    """Views of a planar frame: R, G, B or Y, U, V or Y alone, and then any alpha."""
    bits = bits_of(native)
    dtype = np.dtype(np.uint8 if bits == 8 else np.float32 if bits == 32 else np.uint16)
    planes: list[Any] = [native.planes[component.plane] for component in native.format.components]
    return [
        np.ndarray((each.height, each.width), dtype, each, strides=(each.line_size, dtype.itemsize))
        for each in planes
    ]


def from_planes(planes: list[Array], name: str, like: av.VideoFrame | None = None) -> av.VideoFrame:
    """A new frame of pixel format `name`, with the colour tags of `like`."""
    native = av.VideoFrame(planes[0].shape[1], planes[0].shape[0], name)
    for target, source in zip(planes_of(native), planes, strict=True):
        target[:] = source
    for tag in _TAGS if like else ():
        setattr(native, tag, getattr(like, tag))
    if channels_of(native) != "yuv":
        native.color_range = RANGE_FULL
    if channels_of(native) == "rgb":
        native.colorspace = MATRIX_RGB
    return native


def copy_of(native: av.VideoFrame) -> av.VideoFrame:
    """A frame with the same samples and tags in memory of its own."""
    if channels_of(native) != "yuv":
        return from_planes(planes_of(native), native.format.name, like=native)
    # Only the scaler hands on the field order and the chroma's position.
    other = native.reformat(20 if native.width == 16 else 16, 16, interpolation="POINT", threads=1)
    other = other.reformat(native.width, native.height, interpolation="POINT", threads=1)
    for target, source in zip(planes_of(other), planes_of(native), strict=True):
        target[:] = source
    return other


def from_pixels(pixels: Array, bits: int, like: av.VideoFrame | None = None) -> av.VideoFrame:
    """A frame from (height, width, n) samples of grey, RGB or RGBA."""
    family = {1: "gray", 3: "gbrp", 4: "gbrap"}[pixels.shape[2]]
    return from_planes(list(np.moveaxis(pixels, 2, 0)), format_name(family, bits), like)
