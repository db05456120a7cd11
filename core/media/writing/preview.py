"""Videos of made-up pictures: overlays and before-and-after comparisons."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import numpy as np

from ...geometry import Array
from ...storage.files import staged
from ..clip import Clip
from ..pixels.frame import Frame
from ..pixels.planes import from_pixels
from .formats import OutputOptions
from .output import Writer, check_output, encoding
from .video_writer import VideoEncoder

_USUAL = {"crf": "16"}
# For a video that travels inside a web page, and is stepped through.
_SMALL = {"crf": "19", "preset": "veryfast", "g": "25"}


class _Canvas(Clip):
    """Describes the pictures to the encoder. It has no frames of its own."""

    kind = "sequence"
    expected_frames = 0

    def _decode(self, indices: Iterator[int]) -> Generator[Frame, None, None]:
        yield from ()


class PreviewWriter:
    def __init__(self, writer: Writer, width: int, height: int, rate: Fraction) -> None:
        self._writer, self._shape, self._rate = writer, (height, width, 3), rate
        self._count = 0

    def write(self, rgb: Array, seconds: float | None = None) -> None:
        """Add a uint8 picture, one frame after the last or else at `seconds`."""
        if rgb.shape != self._shape or rgb.dtype != np.uint8:
            raise ValueError(f"expected uint8 {self._shape}, not {rgb.dtype} {rgb.shape}")
        time = self._count / self._rate if seconds is None else Fraction(seconds)
        self._writer.write(Frame(from_pixels(_even(rgb), 8), self._count, time, 1 / self._rate))
        self._count += 1


def _even(rgb: Array) -> Array:
    """An odd size gains a row or a column, so that every player shows the video."""
    return np.pad(rgb, ((0, rgb.shape[0] % 2), (0, rgb.shape[1] % 2), (0, 0)), mode="edge")


@contextmanager
def open_preview_writer(
    path: Path | str,
    width: int,
    height: int,
    rate: Fraction | float,
    sound: Path | None = None,
    inputs: Iterable[Path] = (),
    *,
    small: bool = False,
) -> Iterator[PreviewWriter]:
    """Write RGB pictures as a quickly encoded video, whole or not at all."""
    path, options = Path(path), OutputOptions(codec="h264", sound=sound)
    rate = Fraction(rate).limit_denominator(1001)
    check_output(path, inputs, options)
    canvas = _Canvas(path, [], from_pixels(_even(np.zeros((height, width, 3), np.uint8)), 8), rate)
    canvas.time_base = Fraction(1, rate.numerator * -(-10000 // rate.numerator))
    with staged(path) as temporary:
        settings = _SMALL if small else _USUAL
        encoder = VideoEncoder(path, temporary, canvas, options, settings=settings)
        with encoding(path, encoder) as writer:
            yield PreviewWriter(writer, width, height, rate)
