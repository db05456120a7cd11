"""One frame as the bytes of an image file, upright, at the plate's depth and with its tags."""

import io
import struct
import zlib
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from PIL import Image, TiffImagePlugin

from ...geometry import Array
from ..clip import Clip
from ..pixels.conversion import integer_rgb, rgb_pixels
from ..pixels.frame import Frame
from ..pixels.planes import channels_of, planes_of
from ..stills import dpx
from ..stills.decoding import still_format
from ..stills.tags import StillTags
from ..timecode import advance_timecode
from .formats import NOTICE

JPEG_QUALITY = 97
ZLIB_LEVEL = 1  # Grain barely compresses, and higher levels are several times slower.
_PNG_HEADER_BYTES = 33


def tags_for(clip: Clip, index: int) -> StillTags:
    timecode = advance_timecode(clip.timecode, index, clip.rate)
    primaries = clip.first_picture.color_primaries
    colour = clip.icc_profile, primaries, clip.chromaticities
    return StillTags(timecode, float(clip.rate), clip.pixel_aspect, *colour)


def _source_file(clip: Clip, frame: Frame, kind: str) -> Path | None:
    """The file that the frame came from, if it is of this kind."""
    path = clip.files[frame.index if clip.kind == "sequence" else 0]
    return path if still_format(path) == kind else None


def _rounded(frame: Frame, bits: int | None = None) -> tuple[av.VideoFrame, int]:
    """The frame as planar grey, RGB or RGBA, in 8 or 16 bits unless told."""
    bits = bits or (8 if frame.picture.bits == 8 else 16)
    native = frame.picture.native
    if channels_of(native) == "yuv" or frame.picture.bits != bits or any(frame.orientation):
        native = integer_rgb(frame, rgb_pixels(frame, linear=False), bits)
    return native, bits


def _encode(codec: str, native: av.VideoFrame, pixel_format: str, **options: str) -> bytes:
    encoder = av.CodecContext.create(codec, "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height, encoder.pix_fmt = native.width, native.height, pixel_format
    encoder.time_base, encoder.thread_count = Fraction(1), 1
    encoder.color_primaries, encoder.color_trc = native.color_primaries, native.color_trc
    encoder.options = dict(options)
    return b"".join(map(bytes, encoder.encode(native) + encoder.encode(None)))


def _packed_format(native: av.VideoFrame, bits: int, ending: str) -> str:
    count = len(native.format.components)
    if bits == 8:
        return {1: "gray", 3: "rgb24", 4: "rgba"}[count]
    return {1: "gray16", 3: "rgb48", 4: "rgba64"}[count] + ending


def _png(clip: Clip, frame: Frame) -> bytes:
    native, bits = _rounded(frame)
    name = _packed_format(native, bits, "be")
    encoded = _encode("png", native, name, compression_level=str(ZLIB_LEVEL), pred="up")
    chunks = {b"tEXt": b"Comment\0" + NOTICE.encode()}
    if clip.icc_profile and b"iCCP" not in encoded[:256]:
        chunks[b"iCCP"] = b"icc\0\0" + zlib.compress(clip.icc_profile)
    chunks[b"pHYs"] = struct.pack(">IIB", *clip.pixel_aspect.as_integer_ratio()[::-1], 0)
    rest = encoded[_PNG_HEADER_BYTES:]
    if rest[4:8] == b"pHYs":  # FFmpeg's own, which it writes the wrong way up.
        rest = rest[12 + len(chunks[b"pHYs"]) :]
    added = b"".join(
        struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in chunks.items()
    )
    return encoded[:_PNG_HEADER_BYTES] + added + rest


def _tiff(clip: Clip, frame: Frame) -> bytes:
    """Neither Pillow nor FFmpeg writes deep RGB with a description, so this fills in the tags."""
    floating = frame.picture.bits == 32
    native = frame.picture.native if floating else _rounded(frame)[0]
    pixels = np.dstack(planes_of(native))
    strip = zlib.compress(pixels.tobytes(), ZLIB_LEVEL)
    height, width, count = pixels.shape
    names = TiffImagePlugin
    tags = names.ImageFileDirectory_v2()
    tags[names.IMAGEWIDTH], tags[names.IMAGELENGTH] = width, height
    tags[names.SAMPLESPERPIXEL], tags[names.BITSPERSAMPLE] = count, (8 * pixels.itemsize,) * count
    tags[names.SAMPLEFORMAT] = (3 if floating else 1,) * count
    tags[names.PHOTOMETRIC_INTERPRETATION] = 1 if count == 1 else 2  # Grey or RGB.
    tags[names.COMPRESSION], tags[names.IMAGEDESCRIPTION] = 8, NOTICE  # 8 is Deflate.
    tags[names.ROWSPERSTRIP], tags[names.STRIPBYTECOUNTS] = height, (len(strip),)
    tags[names.STRIPOFFSETS] = (0,)  # Pillow counts this from the end of the tags.
    if count == 4:
        tags[names.EXTRASAMPLES] = (1 if floating else 2,)  # Premultiplied or straight alpha.
    if clip.icc_profile:
        tags[names.ICCPROFILE] = clip.icc_profile
    file = io.BytesIO()
    tags.save(file)
    return file.getvalue() + strip


def _jpeg(clip: Clip, frame: Frame) -> bytes:
    planes = planes_of(_rounded(frame, 8)[0])
    image = Image.fromarray(np.dstack(planes[:3]) if len(planes) > 1 else planes[0])
    file = io.BytesIO()
    image.save(
        file,
        "JPEG",
        quality=JPEG_QUALITY,
        subsampling=0,
        comment=NOTICE,
        icc_profile=clip.icc_profile,
    )
    return file.getvalue()


def _dpx(clip: Clip, frame: Frame) -> bytes:
    source = _source_file(clip, frame, "dpx")
    header = dpx.read_header(source) if source else None
    ending = "le" if header and dpx.byte_order(header) == "<" else "be"
    plain = len(frame.picture.native.format.components) == 3
    if plain and frame.picture.bits in (10, 12):
        native, bits = _rounded(frame, frame.picture.bits)
        name = f"gbrp{bits}{ending}"
    else:
        native, bits = _rounded(frame)
        name = _packed_format(native, bits, ending)
    encoded = _encode("dpx", native, name)
    if header and dpx.byte_order(header) != dpx.byte_order(encoded):
        header = None  # FFmpeg writes 8-bit files in one byte order only.
    return dpx.with_tags(encoded, tags_for(clip, frame.index), NOTICE, header)


def _exr(clip: Clip, frame: Frame) -> bytes:
    from ..stills import exr

    if source := _source_file(clip, frame, "exr"):
        return exr.splice_exr(source, planes_of(frame.picture.native), NOTICE)
    pixels: Array = rgb_pixels(frame, linear=True)
    # Half floats tell apart every level of a 10-bit picture, but not of a deeper one.
    pixels = pixels.astype(np.float16 if frame.picture.bits <= 10 else np.float32)
    channels = dict(zip("RGBA", np.moveaxis(pixels, 2, 0), strict=False))
    return exr.new_exr(channels, frame.bounds, frame.bounds, tags_for(clip, frame.index), NOTICE)


IMAGE_ENCODERS: dict[str, Callable[[Clip, Frame], bytes]] = {
    ".png": _png,
    ".tif": _tiff,
    ".tiff": _tiff,
    ".dpx": _dpx,
    ".exr": _exr,
    ".jpg": _jpeg,
    ".jpeg": _jpeg,
}
