"""Animated WebP, which FFmpeg 8 cannot decode, as a video."""

import struct
from collections import Counter
from collections.abc import Generator, Iterator
from fractions import Fraction
from itertools import accumulate, takewhile
from pathlib import Path

import av
import numpy as np
from PIL import Image

from ...errors import InputError
from ..clip import Clip
from ..limits import check_length, check_size
from ..pixels.frame import Frame
from ..pixels.planes import from_pixels
from ..rates import exact_rate
from ..stills.decoding import reporting_damage

# Browsers show a frame for 100 ms if it asks for 10 or less.
_SHORTEST_MS, _UNSTATED_MS = 10, 100


class AnimatedWebP(Clip):
    kind = "video"

    def __init__(self, path: Path) -> None:
        with reporting_damage(path):
            milliseconds = _frame_lengths(path)
            check_length(path, sum(milliseconds) / 1000, len(milliseconds))
            with Image.open(path, formats=["WEBP"]) as image:
                check_size(path, *image.size)
                first = _native(image)
        rate = _even_rate(milliseconds)
        usual = Fraction(1000, Counter(milliseconds).most_common(1)[0][0])
        super().__init__(path, [path], first, rate or usual)
        self._durations = [1 / rate if rate else Fraction(each, 1000) for each in milliseconds]
        self._times = list(accumulate(self._durations, initial=Fraction(0)))
        self.time_base = 1 / rate if rate else Fraction(1, 1000)

    @property
    def expected_frames(self) -> int:
        return len(self._durations)

    @property
    def duration_seconds(self) -> float:
        return float(self._times[-1])

    def _decode(self, indices: Iterator[int]) -> Generator[Frame, None, None]:
        with reporting_damage(self.path), Image.open(self.path, formats=["WEBP"]) as image:
            for index in takewhile(lambda index: index < self.expected_frames, indices):
                image.seek(index)
                yield Frame(_native(image), index, self._times[index], self._durations[index])


def _native(image: Image.Image) -> av.VideoFrame:
    return from_pixels(np.asarray(image), 8)


def _frame_lengths(path: Path) -> list[int]:
    """From the chunks' headers, since Pillow tells a frame's length only once it is decoded."""
    lengths = []
    with path.open("rb") as file:
        end = 8 + int.from_bytes(file.read(12)[4:8], "little")
        while file.tell() < end:
            name, size = struct.unpack("<4sI", file.read(8))
            following = file.tell() + size + size % 2
            if name == b"ANMF":
                stated = int.from_bytes(file.read(15)[12:], "little")
                lengths.append(stated if stated > _SHORTEST_MS else _UNSTATED_MS)
            file.seek(following)
    if not lengths:
        raise InputError(f"{path}: is damaged (the animation has no frames)")
    return lengths


def _even_rate(milliseconds: list[int]) -> Fraction | None:
    """The rate whose frames these lengths are, but for their rounding."""
    if max(milliseconds) - min(milliseconds) > 1:
        return None
    mean = Fraction(1000 * len(milliseconds), sum(milliseconds))
    is_whole = abs(1000 / Fraction(max(round(mean), 1)) - 1000 / mean) < 1
    return Fraction(max(round(mean), 1)) if is_whole else exact_rate(mean)
