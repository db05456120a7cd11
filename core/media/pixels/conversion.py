"""A frame in the pixel format that an encoder takes, with no shift in colour."""

import av
import numpy as np
from av.video.reformatter import Interpolation, VideoReformatter

from ...geometry import Array
from . import colour
from .frame import Frame
from .planes import (
    channels_of,
    from_pixels,
    from_planes,
    has_alpha,
    is_full_range,
    matrix_of,
    planes_of,
)

_CAREFUL = Interpolation.BICUBIC | Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INP
_SWS_BT709, _SWS_BT2020 = 1, 9


def rgb_pixels(frame: Frame, *, linear: bool) -> Array:
    """The upright frame as float32 RGB, with its alpha if it has one, as light or for display."""
    picture = frame.picture
    rgb, alpha = frame.read(), None
    if has_alpha(picture.native):
        alpha = frame.orientation.upright(planes_of(picture.native)[-1])[..., None]
        alpha = alpha / np.float32(1 if picture.bits == 32 else 2**picture.bits - 1)
    # Linear images are premultiplied by custom, and others are not.
    if linear and picture.transfer != "linear":
        rgb = colour.to_linear(rgb, picture.transfer) * (1 if alpha is None else alpha)
    elif not linear and picture.transfer == "linear":
        rgb = colour.to_bt709(rgb, picture.chromaticities)
        rgb = colour.linear_to_srgb(rgb if alpha is None else rgb / np.where(alpha > 0, alpha, 1))
    return rgb if alpha is None else np.dstack([rgb, alpha])


def integer_rgb(frame: Frame, pixels: Array, bits: int) -> av.VideoFrame:
    """Display-encoded `pixels` of `frame`, rounded to a depth and tagged."""
    samples = np.rint(np.clip(pixels, 0, 1) * (2**bits - 1))
    native = from_pixels(samples, bits, like=frame.picture.native)
    if frame.picture.transfer == "linear":
        native.color_trc = colour.TRANSFER_SRGB
    return native


class Converter:
    """Converts the frames of one clip for one video encoder."""

    def __init__(
        self, pixel_format: str, *, limited_range: bool, bt709_matrix: bool, over_white: bool
    ) -> None:
        """`over_white` shows white through any transparency that the format cannot keep."""
        self._format = av.VideoFormat(pixel_format)
        self._limited_range = limited_range
        self._bt709_matrix = bt709_matrix
        self._over_white = over_white and len(self._format.components) < 4
        self._scaler = VideoReformatter()

    def convert(self, frame: Frame) -> av.VideoFrame:
        native = frame.picture.native
        flatten = self._over_white and has_alpha(native)
        new_matrix = self._bt709_matrix and matrix_of(native) != colour.BT709
        if frame.picture.bits == 32 or flatten or new_matrix:
            pixels = rgb_pixels(frame, linear=False)
            if flatten:
                pixels = 1 + (pixels[..., :3] - 1) * pixels[..., 3:]
            native = integer_rgb(frame, frame.orientation.stored(pixels), 16)
        if not self._format.name.startswith("yuv"):
            return self._scale(native)
        if channels_of(native) == "yuv":
            full = is_full_range(native)
            if not full:
                return self._scale(native)
            wanted = colour.RANGE_LIMITED if self._limited_range else colour.RANGE_FULL
            return self._scale(native, src_color_range=colour.RANGE_FULL, dst_color_range=wanted)
        if channels_of(native) == "y":
            family = native.format.name.replace("gray", "gbrp")
            native = from_planes(planes_of(native) * 3, family, like=native)
        wide = native.color_primaries == colour.BT2020 and not self._bt709_matrix
        result = self._scale(
            native,
            dst_colorspace=_SWS_BT2020 if wide else _SWS_BT709,
            dst_color_range=colour.RANGE_LIMITED,
        )
        if result.color_primaries == colour.UNSPECIFIED:
            result.color_primaries = colour.BT709
        if result.color_trc == colour.UNSPECIFIED:
            result.color_trc = colour.BT709
        return result

    def _scale(self, native: av.VideoFrame, **tags: int) -> av.VideoFrame:
        if native.format.name == self._format.name and not tags:
            return native
        return self._scaler.reformat(
            native, format=self._format.name, interpolation=_CAREFUL, threads=1, **tags
        )


def chroma_siting(native: av.VideoFrame) -> str:
    """FFmpeg's name for where a YUV frame's chroma samples lie.

    PyAV 18 does not show this tag, but its scaler obeys it. So scale up a ramp that carries the
    frame's tags, and see where it lands.
    """
    if native.interlaced_frame:
        return "left"  # As in every interlaced standard. The scaler would work field by field.
    probe = native.reformat(12, 20, "yuv420p", threads=1).reformat(16, 16, threads=1)
    _, across, down = planes_of(probe)
    across[:], down[:] = np.arange(8) * 32, np.arange(8)[:, None] * 32
    _, across, down = planes_of(probe.reformat(format="yuv444p", interpolation=_CAREFUL, threads=1))
    # Pixel 8 reads 128 if sample 4 lies on it, and 8 less for each half pixel that it lies after.
    x, y = (round((128 - int(plane[8, 8])) / 8) for plane in (across, down))
    names = {(0, 1): "left", (0, 0): "topleft", (1, 0): "top", (0, 2): "bottomleft"}
    return (names | {(1, 2): "bottom"}).get((x, y), "center")
