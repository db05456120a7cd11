"""What videos, image sequences and photos have in common."""

from __future__ import annotations

import hashlib
import itertools
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Literal

import av

from ..errors import InputError
from ..geometry import Array
from .background import read_ahead
from .fingerprint import content_hash, refuse_changed, stamp_of
from .pixels.colour import Chromaticities, to_linear, transfer_of
from .pixels.frame import Frame
from .pixels.orientation import Orientation
from .pixels.planes import bits_of, is_untagged_hd


class Clip(ABC):
    """Footage that can be read any number of times. It keeps no file open between reads."""

    kind: Literal["video", "sequence", "photo"]
    has_sound = False
    first_number = 1
    """The number in the file name of frame 0, when written as a sequence."""
    timecode: str | None = None
    reel_name: str | None = None
    pixel_aspect = Fraction(1)
    """An upright pixel's width over its height."""
    icc_profile: bytes | None = None
    chromaticities: Chromaticities | None = None
    """Of an EXR whose primaries are neither BT.709's nor BT.2020's, such as ACES."""
    display_matrix: tuple[int, ...] | None = None
    field_order = 0
    """FFmpeg's AVFieldOrder. Above 1 is interlaced."""

    def __init__(self, path: Path, files: list[Path], first: av.VideoFrame, rate: Fraction) -> None:
        self.path = path
        self.files = files
        self.stamps = [stamp_of(each) for each in files]
        """The files as they were opened. No frame of another file is ever given."""
        self.rate = rate
        self.time_base = 1 / rate
        """Every frame's time is a whole number of these."""
        self.first_picture = first
        """Frame 0's native samples, for their format and tags."""
        self.orientation = Orientation.from_matrix(self.display_matrix)
        self.width, self.height = self.orientation.size(first.width, first.height)
        self.bit_depth = bits_of(first)
        self.transfer = transfer_of(first.color_trc)
        self.is_linear = self.transfer == "linear"
        self.is_hdr = self.transfer in ("pq", "hlg")

    @property
    @abstractmethod
    def expected_frames(self) -> int:
        """The frame count, as far as it can be known without decoding."""

    @property
    def duration_seconds(self) -> float:
        """Likewise the length."""
        return float(self.expected_frames / self.rate)

    @property
    def keyframes(self) -> Sequence[int]:
        """The frames at which reading can start without decoding any before them."""
        return range(self.expected_frames)

    @abstractmethod
    def _decode(self, indices: Iterator[int]) -> Generator[Frame, None, None]:
        """The frames at strictly rising indices, until either they or the clip end."""

    def _decode_unchanged(self, indices: Iterator[int]) -> Generator[Frame, None, None]:
        """`_decode`, which stops if a file is replaced, since results are cached by `identity`."""
        if self.kind == "video" and "_content" in vars(self):
            stamps = [stamp_of(each) for each in self.files]
            if stamps != self.stamps and content_hash(self.files) == self._content:
                self.stamps = stamps  # It was only touched, or put back, between two readings.
        try:
            with closing(self._decode(indices)) as frames:
                for frame in frames:
                    at = frame.index if self.kind == "sequence" else 0
                    refuse_changed(self.files[at : at + 1], self.stamps[at : at + 1])
                    yield frame
        except InputError:  # A file that is being overwritten looks damaged.
            refuse_changed(self.files, self.stamps)
            raise
        refuse_changed(self.files[:1], self.stamps[:1])  # Or it looks short.

    @cached_property
    def _content(self) -> str:
        content = content_hash(self.files)
        refuse_changed(self.files, self.stamps)
        return content

    @cached_property
    def identity(self) -> str:
        """Changes with the content and the timing, and not with the name or the place."""
        length = self.expected_frames if self.kind == "photo" else ""
        identity = f"{self._content} {self.rate} {length}"
        return hashlib.sha256(identity.encode()).hexdigest()[:32]

    @property
    def fingerprint(self) -> str:
        """`identity`, followed by what else the pixels depend on, for keying caches."""
        # The first release read these as BT.601.
        return self.identity + "-bt709" * is_untagged_hd(self.first_picture)

    def frames(self, start: int = 0, stop: int | None = None) -> Iterator[Frame]:
        """The frames from `start` up to, and without, `stop` or the clip's end."""
        if start < 0:
            raise ValueError("frames count from 0")
        indices = itertools.count(start) if stop is None else iter(range(start, stop))
        return read_ahead(self._decode_unchanged(indices))

    def frames_at(self, sorted_indices: Iterable[int]) -> Iterator[Frame]:
        """One frame for each index. An index may repeat."""
        indices = [int(index) for index in sorted_indices]
        if indices != sorted(indices) or (indices and indices[0] < 0):
            raise ValueError("frames count from 0, and are read in rising order")
        frames = read_ahead(self._decode_unchanged(iter(dict.fromkeys(indices))))
        for index, repeats in itertools.groupby(indices):
            if (frame := next(frames, None)) is None:
                raise InputError(f"{self.path}: ends before frame {index + 1}")
            yield from [frame, *(frame.snapshot() for _ in list(repeats)[1:])]

    def held(self, count: int) -> Clip:
        """A photo as `count` frames, each of which can be edited alone."""
        raise ValueError(f"{self.path} is a {self.kind}, and only a photo can be held")

    def to_linear(self, rgb: Array) -> Array:
        """Pixels from `Frame.read` as linear light, with diffuse white at 1."""
        return to_linear(rgb, self.transfer)
