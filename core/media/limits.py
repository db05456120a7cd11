"""What is too large to be real footage. Each is checked from headers, before any decoding."""

from fractions import Fraction
from pathlib import Path

from ..errors import InputError

MAX_SIDE_PX = 16384
MAX_PIXELS = 2**27  # 134 megapixels: 12K film or a medium-format photo.
MAX_HOURS = 12
MAX_FRAMES = 3_000_000  # Twelve hours at 60 frames a second, and a margin.
MAX_RATE = 1000
MAX_PIXEL_ASPECT = 10  # Anamorphic lenses squeeze by 2, and half-width broadcasts by 3.


def check_size(path: Path, width: int, height: int) -> None:
    if max(width, height) > MAX_SIDE_PX or width * height > MAX_PIXELS:
        raise InputError(
            f"{path}: the picture is {width}x{height}, over the limit of {MAX_SIDE_PX} pixels"
            f" a side and {MAX_PIXELS // 10**6} megapixels"
        )


def check_pixel_aspect(path: Path, aspect: Fraction | float) -> None:
    if not 1 / MAX_PIXEL_ASPECT <= float(aspect) <= MAX_PIXEL_ASPECT:
        raise InputError(
            f"{path}: its header says that a pixel is {float(aspect):g} times as wide as it is"
            f" high, outside the limit of 1/{MAX_PIXEL_ASPECT} to {MAX_PIXEL_ASPECT}"
        )


def check_length(path: Path, seconds: float = 0.0, frames: int = 0) -> None:
    if seconds > MAX_HOURS * 3600:
        raise InputError(f"{path}: lasts {seconds / 3600:.1f} hours, over the limit of {MAX_HOURS}")
    if frames > MAX_FRAMES:
        raise InputError(f"{path}: has more frames than the limit of {MAX_FRAMES}")
