"""Single image files, decoded upright at their own depth."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import av
import numpy as np
from PIL import Image, ImageCms, TiffImagePlugin

from ...errors import InputError
from ...storage.files import cause_of, check_readable
from ..limits import MAX_PIXELS, check_size
from ..pixels.colour import TRANSFER_LINEAR, UNSPECIFIED
from ..pixels.orientation import Orientation
from ..pixels.planes import as_planar, bits_of, from_pixels, from_planes, planes_of
from . import dpx
from .tags import StillTags

_SIGNATURES = {
    b"\x89PNG": "png",
    b"\xff\xd8\xff": "jpeg",
    b"II*\0": "tiff",
    b"MM\0*": "tiff",
    b"SDPX": "dpx",
    b"XPDS": "dpx",
    b"v/1\x01": "exr",
    b"BM": "bmp",
}
# Pillow's other readers are rarely used, and one of them runs Ghostscript.
_PILLOW_FORMATS = ["PNG", "JPEG", "TIFF", "BMP", "WEBP", "AVIF", "TGA"]
_HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"mif1", b"mif2")
_WEBP_ANIMATION_FLAG = 2
_EXIF_ORIENTATION, _TIFF_WIDTH, _TIFF_HEIGHT, _TIFF_BITS, _TIFF_PROFILE = 274, 256, 257, 258, 34675
_DECODE_ERRORS = (
    av.FFmpegError,
    OSError,
    ValueError,
    SyntaxError,
    EOFError,
    TypeError,
    RuntimeError,
    struct.error,
)


def still_format(path: Path) -> str | None:
    """The kind of image that a file is, by its content. None for anything else."""
    check_readable(path)
    with path.open("rb") as file:
        head = file.read(40)
    if head[8:12] in (b"WEBP", b"avif"):
        return head[8:12].decode().lower()
    if head[4:8] == b"ftyp" and head[8:12] in _HEIF_BRANDS:
        return "avif" if b"avif" in head[16:] else "heif"
    if path.suffix.lower() == ".tga":  # It has no signature.
        return "tga"
    return next((name for start, name in _SIGNATURES.items() if head.startswith(start)), None)


def is_animation(path: Path) -> bool:
    """Whether a WebP or a PNG holds a moving picture."""
    kind = still_format(path)
    if kind == "webp":
        with path.open("rb") as file:
            head = file.read(21)
        return head[12:16] == b"VP8X" and bool(head[-1] & _WEBP_ANIMATION_FLAG)
    if kind != "png":
        return False
    with reporting_damage(path), Image.open(path, formats=["PNG"]) as image:
        return getattr(image, "is_animated", False)


def read_still(path: Path, *, to_srgb: bool = False) -> av.VideoFrame:
    """A planar frame. With `to_srgb`, an 8-bit image's colour profile is applied."""
    kind = still_format(path)
    if kind is None:
        raise InputError(f"{path}: is damaged, or is not an image that LipDub reads")
    if kind == "exr":
        from .exr import read_exr

        return read_exr(path)
    with reporting_damage(path):
        if kind == "heif":
            return _read_heif(path, to_srgb)
        deep, orientation, _ = _inspect(path, kind)
        native = _read_deep(path, kind) if deep else _read_8_bit(path, to_srgb)
    if any(orientation):
        planes = [orientation.upright(plane) for plane in planes_of(native)]
        native = from_planes(planes, native.format.name, like=native)
    return native


def read_tags(path: Path) -> StillTags:
    """The header of an image that `read_still` has read."""
    kind = still_format(path) or ""
    if kind == "exr":
        from .exr import read_exr_tags

        return read_exr_tags(path)
    with reporting_damage(path):
        if kind == "heif":
            from .heif import read_profile

            return _with_profile(read_profile(path))
        return _inspect(path, kind)[2]


@contextmanager
def reporting_damage(path: Path) -> Iterator[None]:
    """The image decoders' errors inside the block become InputError."""
    try:
        yield
    except Image.DecompressionBombError as error:
        raise InputError(
            f"{path}: is over the limit of {MAX_PIXELS // 10**6} megapixels"
        ) from error
    except _DECODE_ERRORS as error:
        cause = "it is not an image" if "cannot identify" in str(error) else cause_of(error).strip()
        raise InputError(f"{path}: is damaged ({cause})") from error


def _inspect(path: Path, kind: str) -> tuple[bool, Orientation, StillTags]:
    """Check the size, and say whether Pillow would lose depth and how the result must turn."""
    if kind == "dpx":
        header = dpx.read_header(path)
        check_size(path, *dpx.size_of(header))
        return True, Orientation(), dpx.tags_of(header)
    with path.open("rb") as file:
        head = file.read(32)
        if kind == "tiff":  # Pillow does not open every deep one, but it reads their tags.
            tags = TiffImagePlugin.ImageFileDirectory_v2(head[:8])
            file.seek(tags.next)
            tags.load(file)
            check_size(path, tags.get(_TIFF_WIDTH, 0), tags.get(_TIFF_HEIGHT, 0))
            deep = max(tags.get(_TIFF_BITS, (1,))) > 8
            code = tags.get(_EXIF_ORIENTATION) if deep else 1  # Pillow turns a TIFF itself.
            return deep, Orientation.from_exif(code), _with_profile(tags.get(_TIFF_PROFILE))
    with Image.open(path, formats=_PILLOW_FORMATS) as image:
        check_size(path, *image.size)
        # The base class's method, since PNG's own decodes the whole picture to look behind it.
        orientation = Orientation.from_exif(Image.Image.getexif(image).get(_EXIF_ORIENTATION))
        deep = kind == "png" and (head[24] > 8 or _has_video_tags(path))
        return deep, orientation, _with_profile(image.info.get("icc_profile"))


def _has_video_tags(path: Path) -> bool:
    """Whether a PNG names its primaries and curve, which only FFmpeg reads."""
    with path.open("rb") as file:
        return b"\0\0\0\4cICP" in file.read(512)


def _with_profile(profile: object) -> StillTags:
    """Only an RGB profile still describes the pixels once they are read."""
    suits = isinstance(profile, bytes) and profile[16:20] == b"RGB "
    return StillTags(icc_profile=profile if suits and isinstance(profile, bytes) else None)


def _read_deep(path: Path, kind: str) -> av.VideoFrame:
    decoder = av.CodecContext.create(kind, "r")
    assert isinstance(decoder, av.VideoCodecContext)
    # Told to be strict, the TIFF decoder refuses every tag that it does not know.
    strictness = "crccheck" if kind == "tiff" else "crccheck+explode"
    decoder.options = {"max_pixels": str(MAX_PIXELS), "err_detect": strictness}
    decoder.thread_count = 1
    frames = decoder.decode(av.Packet(path.read_bytes())) or decoder.decode(None)
    if not frames:
        raise ValueError("it holds no picture")
    native = as_planar(frames[0])
    if bits_of(native) == 32:
        native.color_trc = TRANSFER_LINEAR
    elif kind == "dpx" and native.color_trc == TRANSFER_LINEAR:
        native.color_trc = UNSPECIFIED  # Most programs write "linear" in a DPX to mean "not log".
    return native


def _read_heif(path: Path, to_srgb: bool) -> av.VideoFrame:
    from .heif import read_heif, read_profile

    native = read_heif(path)
    if to_srgb and bits_of(native) == 8 and (profile := read_profile(path)):
        image = _in_srgb(Image.fromarray(np.dstack(planes_of(native)).squeeze()), profile)
        return from_pixels(np.atleast_3d(np.asarray(image)), 8)
    return native


def _read_8_bit(path: Path, to_srgb: bool) -> av.VideoFrame:
    with Image.open(path, formats=_PILLOW_FORMATS) as file:
        grey = file.mode in ("1", "L")
        mode = "RGBA" if file.has_transparency_data else "L" if grey else "RGB"
        image: Image.Image = file
        if (profile := file.info.get("icc_profile")) and (to_srgb or file.mode == "CMYK"):
            image = _in_srgb(image, profile)
        return from_pixels(np.atleast_3d(np.asarray(image.convert(mode))), 8)


def _in_srgb(image: Image.Image, profile: bytes) -> Image.Image:
    """Like a viewer, this ignores a profile that is broken or does not suit the image."""
    if image.mode not in ("RGB", "RGBA", "CMYK"):
        return image
    image.load()
    try:
        source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        if "srgb" in ImageCms.getProfileDescription(source).lower():
            return image
        mode = "RGB" if image.mode == "CMYK" else image.mode
        srgb = ImageCms.createProfile("sRGB")
        return ImageCms.profileToProfile(image, source, srgb, outputMode=mode) or image
    except (ImageCms.PyCMSError, OSError):
        return image
