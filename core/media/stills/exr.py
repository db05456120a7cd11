"""OpenEXR files. A picture is the display window of the first colour layer."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import av
import numpy as np

from ...errors import InputError
from ...geometry import Array, Box
from ..limits import MAX_PIXELS, check_size
from ..pixels.colour import (
    BT709,
    BT709_CHROMATICITIES,
    BT2020,
    TRANSFER_LINEAR,
    Chromaticities,
    bt709_matrix,
)
from ..pixels.planes import from_pixels
from ..timecode import Timecode
from .exr_library import openexr
from .tags import StillTags

if TYPE_CHECKING:
    import OpenEXR

MAX_SAMPLES = 8 * MAX_PIXELS  # All layers are loaded together.
_BT2020_CHROMATICITIES = (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, 0.3127, 0.3290)
_ACES_WHITE = (0.32168, 0.33767)
_AP0 = (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, *_ACES_WHITE)
# Newer programs name the colour space in `colorInteropID`, and may give no chromaticities.
_NAMED_SPACES = {
    "lin_ap0_scene": _AP0,
    "lin_ap1_scene": (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, *_ACES_WHITE),
    "lin_p3d65_scene": (0.680, 0.320, 0.265, 0.690, 0.150, 0.060, 0.3127, 0.3290),
    "lin_rec2020_scene": _BT2020_CHROMATICITIES,
}
_SAME_CHROMATICITY = 0.005  # Programs round them.
_LOSSLESS = {"NO", "RLE", "ZIPS", "ZIP", "PIZ", "HTJ2K256", "HTJ2K32", "ZSTD"}


@contextmanager
def _open(path: Path, *, header_only: bool = False) -> Iterator[list[OpenEXR.Part]]:
    """The file's parts. It is opened here because the library cannot open every name."""
    try:
        with path.open("rb") as stream:
            parts = openexr().File(stream, separate_channels=True, header_only=True).parts
            samples = 0
            for part in parts:
                check_size(path, *_window(part.header["displayWindow"])[2:])
                _, _, width, height = _window(part.header["dataWindow"])
                samples += width * height * len(part.header["channels"])
                if "deep" in part.type().name:
                    raise InputError(f"{path}: is a deep image, which LipDub does not read")
            if samples > MAX_SAMPLES:
                raise InputError(f"{path}: its layers are over the limit of {MAX_SAMPLES} samples")
            if not header_only:
                stream.seek(0)
                count, parts = len(parts), openexr().File(stream, separate_channels=True).parts
                if len(parts) < count:  # The library leaves out what it cannot read.
                    raise InputError(f"{path}: is damaged (its pixels cannot be read)")
    except (RuntimeError, ValueError, OSError) as error:
        raise InputError(f"{path}: is damaged ({error})") from error
    yield parts


def _window(corners: tuple[Array, Array]) -> Box:
    (left, top), (right, bottom) = (map(int, corner) for corner in corners)
    return Box(left, top, right - left + 1, bottom - top + 1)


def _corners(box: Box) -> tuple[Array, Array]:
    return np.array(box[:2], np.int32), np.array([box.right - 1, box.bottom - 1], np.int32)


def _colour_layer(path: Path, parts: list[OpenEXR.Part]) -> tuple[OpenEXR.Part, list[str]]:
    """The bare R, G and B; else Blender's Combined pass; else any colour layer; else grey."""
    layers = [
        (part, name[:-1])
        for part in parts
        for name in part.channels
        if name.split(".")[-1] == "R" and all(name[:-1] + each in part.channels for each in "GB")
    ]
    if layers:
        part, prefix = min(layers, key=lambda each: (each[1] != "", "Combined" not in each[1]))
        return part, [prefix + each for each in "RGBA" if prefix + each in part.channels]
    if "Y" in parts[0].channels and "RY" not in parts[0].channels:
        return parts[0], ["Y"]
    raise InputError(f"{path}: has no R, G and B channels")


def _chromaticities(path: Path, header: dict[str, Any]) -> Chromaticities:
    named = _AP0 if header.get("acesImageContainerFlag") == 1 else BT709_CHROMATICITIES
    named = _NAMED_SPACES.get(str(header.get("colorInteropID")), named)
    try:
        stated = tuple(map(float, header.get("chromaticities", named)))
        bt709_matrix(stated)
    except (TypeError, ValueError) as error:
        raise InputError(f"{path}: is damaged (its chromaticities span no colours)") from error
    usual = (BT709_CHROMATICITIES, _BT2020_CHROMATICITIES)
    return next(
        (each for each in usual if np.allclose(stated, each, 0, _SAME_CHROMATICITY)), stated
    )


def read_exr(path: Path) -> av.VideoFrame:
    with _open(path) as parts:
        part, names = _colour_layer(path, parts)
        shown, stored = (_window(part.header[key]) for key in ("displayWindow", "dataWindow"))
        both = shown.intersect(stored)
        planes = np.zeros((len(names), shown.height, shown.width), np.float32)
        for plane, name in zip(planes, names, strict=True):
            pixels = part.channels[name].pixels
            if pixels.shape != (stored.height, stored.width):
                raise InputError(f"{path}: has subsampled channels, which LipDub does not read")
            plane[both.slices_in(shown)] = pixels[both.slices_in(stored)]
        wide = _chromaticities(path, parts[0].header) == _BT2020_CHROMATICITIES
    native = from_pixels(np.moveaxis(planes, 0, 2), 32)
    native.color_trc, native.color_primaries = TRANSFER_LINEAR, BT2020 if wide else BT709
    return native


def read_exr_tags(path: Path) -> StillTags:
    with _open(path, header_only=True) as parts:
        header = parts[0].header
    code, rate = header.get("timeCode"), header.get("framesPerSecond")
    timecode = None
    if isinstance(code, openexr().TimeCode):
        timecode = str(Timecode(code.hours, code.minutes, code.seconds, code.frame, code.dropFrame))
    aspect = Fraction(header["pixelAspectRatio"]).limit_denominator(1000)
    tags = StillTags(timecode, float(rate) if isinstance(rate, Fraction) else None, aspect)
    stated = _chromaticities(path, header)
    has_tag = stated in (BT709_CHROMATICITIES, _BT2020_CHROMATICITIES)
    return tags if has_tag else tags._replace(chromaticities=stated)


def splice_exr(source: Path, planes: list[Array], notice: str) -> bytes:
    """`source` with new colour, and its other layers, windows and attributes as they were."""
    with _open(source) as parts:
        part, names = _colour_layer(source, parts)
        shown, stored = (_window(part.header[key]) for key in ("displayWindow", "dataWindow"))
        both = shown.intersect(stored)
        for plane, name in zip(planes, names, strict=True):
            part.channels[name].pixels[both.slices_in(stored)] = plane[both.slices_in(shown)]
        for each in parts:
            header = each.header
            header["comments"] = f"{header.get('comments', '')}\n{notice}".strip()
            if header["compression"].name.removesuffix("_COMPRESSION") not in _LOSSLESS:
                header["compression"] = (
                    openexr().ZIP_COMPRESSION
                )  # Or untouched pixels would change.
            header["type"], header["lineOrder"] = openexr().scanlineimage, openexr().INCREASING_Y
            header.pop("tiles", None)
            header.pop("chunkCount", None)
        return _encode(openexr().File(parts))


def new_exr(
    channels: dict[str, Array], stored: Box, shown: Box, tags: StillTags, notice: str
) -> bytes:
    """An image whose float16 or float32 `channels` cover `stored`."""
    header: dict[str, Any] = {
        "type": openexr().scanlineimage,
        "compression": openexr().ZIP_COMPRESSION,
        "displayWindow": _corners(shown),
        "dataWindow": _corners(stored),
        "pixelAspectRatio": float(tags.pixel_aspect),
        "comments": notice,
    }
    if tags.rate:
        header["framesPerSecond"] = Fraction(tags.rate).limit_denominator(1001)
    if tags.chromaticities or tags.primaries == BT2020:
        header["chromaticities"] = tags.chromaticities or _BT2020_CHROMATICITIES
    if (timecode := Timecode.parse(tags.timecode)) and timecode.fits_a_header:
        code = header["timeCode"] = openexr().TimeCode()
        code.hours, code.minutes, code.seconds, code.frame, code.dropFrame = timecode
    planes = {name: np.ascontiguousarray(plane) for name, plane in channels.items()}
    return _encode(openexr().File(header, planes))


def _encode(file: OpenEXR.File) -> bytes:
    stream = io.BytesIO()
    file.write(stream)
    return stream.getvalue()
