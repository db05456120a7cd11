"""A cut as plain values, whichever format it came in. Frames count from its first, from 0."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from ..media.frame_ranges import timecode_at

TRACK_NAME = "LipDub"
"""The start of the name of each track and marker that LipDub adds."""


def is_own_track(name: str) -> bool:
    return name.partition(" ")[0] == TRACK_NAME


def is_own_marker(name: str) -> bool:
    return name.upper().startswith(f"{TRACK_NAME.upper()}: ")


@dataclass(frozen=True)
class Media:
    """What the cut says of a clip's file.

    `start_seconds` is the source time of its first frame, and `frames` its length at `rate`.
    `first_number` is that frame's number in an image sequence.
    """

    url: str = ""
    names: tuple[str, ...] = ()
    reel: str = ""
    start_seconds: float | None = None
    frames: int = 0
    rate: float = 0.0
    first_number: int | None = None


@dataclass(frozen=True)
class Transition:
    """It lasts from `before` frames ahead of a cut to `after` frames past it.

    `partner` is the number of the event on the other side. It is 0 for nothing, as in a fade, and
    None for anything else.
    """

    before: int
    after: int
    partner: int | None
    is_dissolve: bool = True


@dataclass(frozen=True)
class Event:
    """One clip on a picture track.

    `track` counts the cut's own picture tracks from 0, and `layer` those within nested cuts too.
    `source_seconds` is the source time at `start`. An EDL cannot know that without the media's
    rate, so it gives `source_timecodes`, in and out, and any speed as `source_rate`.
    `obstacle` says why the clip cannot be dubbed.
    """

    number: int
    name: str
    track: int
    layer: int
    start: int
    length: int
    media: Media | None
    source_seconds: float = 0.0
    speed: float = 1.0
    source_timecodes: tuple[str, str] | None = None
    source_rate: float | None = None
    effects: tuple[str, ...] = ()
    obstacle: str = ""
    is_enabled: bool = True
    is_nested: bool = False
    head: Transition | None = None
    tail: Transition | None = None

    @property
    def stop(self) -> int:
        return self.start + self.length

    @property
    def shown(self) -> range:
        """Its frames, with those of its transitions."""
        before, after = self.head.before if self.head else 0, self.tail.after if self.tail else 0
        return range(self.start - before, self.stop + after)

    @property
    def clear(self) -> range:
        """The frames that are in no transition."""
        after, before = self.head.after if self.head else 0, self.tail.before if self.tail else 0
        return range(self.start + after, self.stop - before)


@dataclass(frozen=True)
class Reading:
    """How a file is to be read. `rate` is a ratio such as "30000/1001"."""

    path: Path
    rate: str | None = None
    sequence: str | None = None


@dataclass(frozen=True)
class Edit:
    """`start` is the timecode of the first frame, as a count.

    `drop_frame` is None if the file does not say. An EDL states no rate, so it lists the
    `possible_bases`: the frames in a second that suit its timecodes.
    """

    reading: Reading
    kind: str
    name: str
    rate_text: str
    start: int
    length: int
    drop_frame: bool | None
    events: tuple[Event, ...]
    possible_bases: tuple[int, ...] = ()

    @property
    def rate(self) -> Fraction:
        return Fraction(self.rate_text)

    def timecode(self, frame: int) -> str:
        return timecode_at(self.start + frame, self.rate, drop_frame=bool(self.drop_frame))


@dataclass(frozen=True)
class MediaFile:
    """A file for a clip to show. `origin` is the source time of its first frame, in its frames.

    An image sequence has #### in its `path`, and a `first_number`. `first_count` is the file's own
    timecode, in frames.
    """

    path: Path
    origin: float
    frames: int
    rate: float
    size: tuple[int, int]
    reel: str = ""
    first_number: int | None = None
    drop_frame: bool = False
    first_count: int | None = None


@dataclass(frozen=True)
class NewClip:
    """It shows `file` from the frame `first`, from 0, and has the effects of the event `like`.

    A dissolve of `dissolve` frames is centred on its start.
    """

    name: str
    file: MediaFile
    first: int
    start: int
    length: int
    like: int = 0
    dissolve: int = 0


@dataclass(frozen=True)
class NewTrack:
    """It goes just `above` one of the cut's picture tracks, or with None, above them all."""

    name: str
    above: int | None
    clips: tuple[NewClip, ...]


@dataclass(frozen=True)
class Marker:
    start: int
    length: int
    text: str
    colour: str


@dataclass(frozen=True)
class Link:
    """An event's media, and the frame of it, from 0, at which the event starts."""

    file: MediaFile
    first: float


@dataclass(frozen=True)
class Additions:
    """All that is to differ from the cut as it was read. `links` are by the events' numbers."""

    tracks: tuple[NewTrack, ...]
    markers: tuple[Marker, ...]
    links: dict[int, Link]
    drop_frame: bool = False
