"""Which codec and pixel format a name, the options and a plate lead to."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ...errors import OutputError
from ..clip import Clip
from ..pixels.colour import transfer_of
from ..pixels.planes import channels_of, format_name, has_alpha, subsampling

NOTICE = "The lips in this picture were altered with LipDub."


@dataclass(frozen=True)
class OutputOptions:
    lossless: bool = False
    codec: str | None = None
    """h264, hevc, prores, dnxhr or ffv1, in place of the usual one for the name's ending."""
    sound: Path | None = None
    keep_original_sound: bool = False
    sound_offset_seconds: float = 0.0
    """How much later than the clip's first picture the sound starts."""
    language: str | None = None
    """Of `sound`, such as "fr"."""
    sound_label: str = ""
    """Goes into the names of the sound files beside an image sequence."""
    repeatable: bool = False
    """Leave out Matroska's random identifiers, so that the same frames give the same bytes."""


class Container(NamedTuple):
    muxer: str
    codecs: tuple[str, ...]
    """The usual one comes first."""


class Encoding(NamedTuple):
    encoder: str
    pixel_format: str
    options: dict[str, str]


CONTAINERS = {
    ".mp4": Container("mp4", ("h264", "hevc")),
    ".m4v": Container("mp4", ("h264", "hevc")),
    ".mov": Container("mov", ("prores", "dnxhr", "h264", "hevc")),
    ".mkv": Container("matroska", ("h264", "hevc", "prores", "ffv1")),
    ".mxf": Container("mxf", ("dnxhr",)),
}
DNXHR_SMALLEST_PX = (256, 120)
# As close to the picture as CRF 17 and preset medium, in a fifth of the time. The file is nearly
# twice as large. Without the macroblock tree, which this preset turns off, it would be larger yet.
_X264_QUALITY = {"crf": "13", "preset": "superfast", "mbtree": "1", "rc-lookahead": "10"}
# x264's AVX-512 rate control reads uninitialised memory, so that no two exports need be alike.
X264_REPEATABLE = {"x264-params": "cpu-independent=1"}


def choose_codec(path: Path, options: OutputOptions) -> str:
    ending = path.suffix.lower()
    if options.lossless and (ending != ".mkv" or options.codec not in (None, "ffv1")):
        raise OutputError(f"{path}: lossless video is FFV1, and its name must end in .mkv")
    codecs = CONTAINERS[ending].codecs
    codec = "ffv1" if options.lossless else options.codec or codecs[0]
    if codec not in codecs:
        raise OutputError(f"{path}: {ending} takes {' or '.join(codecs)}, not {codec}")
    return codec


def choose_video(path: Path, options: OutputOptions, clip: Clip) -> tuple[str, Encoding]:
    """The codec and its settings. An MP4 with no codec named is one that every player takes."""
    codec = choose_codec(path, options)
    if options.codec or CONTAINERS[path.suffix.lower()].muxer != "mp4":
        return codec, _choose_encoding(path, codec, clip)
    is_hdr = transfer_of(clip.first_picture.color_trc) in ("pq", "hlg")
    codec = "hevc" if is_hdr else codec
    name = format_name("yuv420p" if _has_even_size(clip) else "yuv444p", 10 if is_hdr else 8)
    return codec, _choose_encoding(path, codec, clip)._replace(pixel_format=name)


def _has_even_size(clip: Clip) -> bool:
    """Subsampled H.264 and HEVC have no other."""
    first = clip.first_picture
    return not (first.width % 2 or first.height % (4 if first.interlaced_frame else 2))


def _choose_encoding(path: Path, codec: str, clip: Clip) -> Encoding:
    """The encoder's settings that keep the most of the plate's depth, chroma and alpha."""
    first, bits = clip.first_picture, clip.bit_depth
    channels, step = channels_of(first), subsampling(first)
    full_chroma = channels != "y" and step == (1, 1)
    if codec == "ffv1":
        return Encoding("ffv1", _ffv1_format(path, clip), {"level": "3", "g": "1", "slicecrc": "1"})
    if codec == "prores":
        if full_chroma or has_alpha(first) or first.width % 2:
            name = "yuva444p10le" if has_alpha(first) else "yuv444p10le"
            return Encoding("prores_ks", name, {"profile": "4444", "vendor": "apl0"})
        return Encoding("prores_ks", "yuv422p10le", {"profile": "hq", "vendor": "apl0"})
    if codec == "dnxhr":
        return _dnxhr(path, clip, full_chroma)
    layout = {(1, 1): "444", (2, 1): "422"}.get(step, "420") if channels == "yuv" else "420"
    if not _has_even_size(clip):
        layout = "444"
    deep = bits > 8 and clip.kind != "photo"  # A talking photo should play everywhere.
    if codec == "h264":
        name = format_name(f"yuv{layout}p", 10 if deep else 8)
        return Encoding("libx264", name, {**_X264_QUALITY, **X264_REPEATABLE})
    name = format_name(f"yuv{layout}p", (12 if bits == 12 else 10) if deep else 8)
    return Encoding("libx265", name, {"crf": "17", "preset": "medium"})


def _ffv1_format(path: Path, clip: Clip) -> str:
    if clip.bit_depth == 32:
        raise OutputError(f"{path}: FFV1 cannot hold floating-point pixels; write name.####.exr")
    name = clip.first_picture.format.name
    return {"gbrp": "bgr0", "gbrap": "bgra"}.get(name, name.replace("yuvj", "yuv"))


def _dnxhr(path: Path, clip: Clip, full_chroma: bool) -> Encoding:
    first = clip.first_picture
    if first.width < DNXHR_SMALLEST_PX[0] or first.height < DNXHR_SMALLEST_PX[1]:
        raise OutputError(f"{path}: DNxHR needs a picture of at least 256x120; use ProRes")
    if first.interlaced_frame:
        raise OutputError(f"{path}: DNxHR cannot be interlaced; use ProRes")
    if full_chroma or first.width % 2:
        return Encoding("dnxhd", "yuv444p10le", {"profile": "dnxhr_444"})
    if clip.bit_depth > 8:
        return Encoding("dnxhd", "yuv422p10le", {"profile": "dnxhr_hqx"})
    return Encoding("dnxhd", "yuv422p", {"profile": "dnxhr_hq"})
