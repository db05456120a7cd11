"""Photos and image sequences as clips."""

import copy
from collections.abc import Generator, Iterator
from fractions import Fraction
from itertools import takewhile
from pathlib import Path

from ...errors import InputError
from ..clip import Clip
from ..limits import check_length, check_pixel_aspect
from ..pixels.frame import Frame
from ..rates import DEFAULT_RATE, exact_rate
from ..stills.decoding import read_still, read_tags


class PhotoClip(Clip):
    kind = "photo"

    def __init__(self, path: Path, rate: Fraction | None) -> None:
        super().__init__(path, [path], read_still(path, to_srgb=True), rate or DEFAULT_RATE)
        tags = read_tags(path)
        check_pixel_aspect(path, tags.pixel_aspect)
        self.pixel_aspect, self.chromaticities = tags.pixel_aspect, tags.chromaticities
        self.icc_profile = tags.icc_profile if self.bit_depth > 8 else None
        self._count = 1

    @property
    def expected_frames(self) -> int:
        return self._count

    def held(self, count: int) -> Clip:
        if count < 1:
            raise ValueError("a photo is held for at least one frame")
        check_length(self.path, float(count / self.rate), count)
        clip = copy.copy(self)
        clip._count = count
        vars(clip).pop("identity", None)
        return clip

    def _decode(self, indices: Iterator[int]) -> Generator[Frame, None, None]:
        for index in takewhile(lambda index: index < self._count, indices):
            timing = index, index / self.rate, 1 / self.rate
            yield Frame(
                self.first_picture, *timing, shared=True, chromaticities=self.chromaticities
            )


class SequenceClip(Clip):
    kind = "sequence"

    def __init__(self, path: Path, numbered: dict[int, Path], rate: Fraction | None) -> None:
        self.first_number = min(numbered)
        numbers = range(self.first_number, self.first_number + len(numbered))
        if (missing := next((each for each in numbers if each not in numbered), None)) is not None:
            raise InputError(f"{path}: frame {missing} of the sequence is missing")
        check_length(path, frames=len(numbers))
        files = [numbered[number] for number in numbers]
        first, tags = read_still(files[0]), read_tags(files[0])
        super().__init__(path, files, first, rate or exact_rate(tags.rate or 0) or DEFAULT_RATE)
        check_pixel_aspect(files[0], tags.pixel_aspect)
        self.timecode, self.pixel_aspect = tags.timecode, tags.pixel_aspect
        self.icc_profile, self.chromaticities = tags.icc_profile, tags.chromaticities

    @property
    def expected_frames(self) -> int:
        return len(self.files)

    def _decode(self, indices: Iterator[int]) -> Generator[Frame, None, None]:
        for index in takewhile(lambda index: index < len(self.files), indices):
            native = read_still(self.files[index])
            if (native.width, native.height) != (self.width, self.height):
                raise InputError(
                    f"{self.files[index]}: is {native.width}x{native.height}, but the sequence"
                    f" starts at {self.width}x{self.height}"
                )
            timing = index, index / self.rate, 1 / self.rate
            yield Frame(native, *timing, chromaticities=self.chromaticities)
