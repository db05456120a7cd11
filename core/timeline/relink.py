"""Find each clip's media, and the frame of it at which the clip starts."""

from __future__ import annotations

import os
import re
import unicodedata
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import takewhile
from pathlib import Path

from ..errors import InputError
from ..media import open_clip
from ..media.rates import exact_rate
from ..media.stills.numbering import IMAGE_ENDINGS, Pattern
from ..media.timecode import Timecode
from ..progress import Progress, no_progress
from ..storage.endings import VIDEO_ENDINGS
from .edit import Event, Media
from .source_time import Source, SourceTime, Unplaced, source_time
from .urls import first_number_in, parts_of, path_of

MOST_FILES = 2_000_000
OWN_FOLDER_MARK = "lipdub.json"
"""A folder with this file holds dubs, which are nobody's source."""
_CAMERA_ENDINGS = {".r3d", ".braw", ".ari", ".arx", ".crm"}
_NUMBERED = re.compile(r"(.*?)([0-9]+)(\.\w+)", re.DOTALL)
_EDL_REEL_LENGTH = 8


@dataclass(frozen=True)
class Found:
    """`by` is "path", "name", "reel" or "timecode"."""

    source: Source
    time: SourceTime
    by: str


def _folded(name: str) -> str:
    """macOS keeps accents apart from their letters, and EDLs are often in capitals."""
    return unicodedata.normalize("NFC", name).casefold()


def _stem(name: str) -> str:
    """Without a media file's ending, or the numbers of an image sequence."""
    stem, ending = os.path.splitext(_folded(name))  # noqa: PTH122
    if ending in IMAGE_ENDINGS:
        return re.sub(r"[._ -]*(#+|\[[0-9]+-[0-9]+\])$", "", stem)
    return stem if ending in VIDEO_ENDINGS | _CAMERA_ENDINGS else stem + ending


def wanted_name(media: Media) -> str:
    """What to call media that is not there."""
    name = media.url or next(iter(media.names), "")
    return f"{name} (reel {media.reel})" if name and media.reel else name or media.reel or "no name"


class Relinker:
    """Looks where the cut says, then in `folders` and all below them, and then beside the cut."""

    def __init__(
        self, home: Path, folders: Sequence[Path], progress: Progress = no_progress
    ) -> None:
        for folder in folders:
            if not folder.is_dir():
                raise InputError(f"{folder}: is not a folder, in which to look for media")
        self._home, self._folders, self._progress = home, folders, progress
        self._opened: dict[tuple[Path, Fraction | None], Source | InputError] = {}

    def find(self, event: Event, rate: Fraction) -> Found:
        """Raises `Unplaced`, with the cause for the first file that had the right name."""
        assert event.media
        media, failure = event.media, None
        own_rate = (exact_rate(media.rate) if media.rate else None) or rate
        for by, paths in self._candidates(media):
            fitting, failures = [], []
            for path in paths:
                try:
                    source = self.open(path, own_rate)
                    time = source_time(_numbered(event), source, rate, is_named_file=by == "path")
                    fitting.append(Found(source, time, by))
                except Unplaced as error:
                    failures.append(error)
                except InputError as error:
                    failures.append(Unplaced(str(error)))
            if by == "timecode":
                fitting = [each for each in fitting if each.time.is_by_timecode]
            if fitting:
                return _likeliest(fitting, media)
            if by in ("path", "name") or (by == "reel" and len(paths) == 1):
                failure = failure or next(iter(failures), None)
            if failure and by == "reel":
                break  # Another file at the same timecode is another camera's.
        raise failure or Unplaced(f"its media is missing: {wanted_name(media)}")

    def named_source(self, media: Media, rate: Fraction) -> Source | None:
        """Any file that has the name or the reel, whether or not it has the frames."""
        for by, paths in self._candidates(media):
            for path in paths if by != "timecode" else ():
                try:
                    return self.open(path, rate)
                except InputError:
                    continue
            if by == "reel":
                break
        return None

    def open(self, path: Path, rate: Fraction) -> Source:
        """`rate` is for an image sequence."""
        key = path, rate if path.suffix.lower() in IMAGE_ENDINGS else None
        if key not in self._opened:
            self._progress("Finding the media", len(self._opened), len(self._opened) + 1)
            try:
                self._opened[key] = Source.of(open_clip(*key))
            except InputError as error:
                self._opened[key] = error
        if isinstance(found := self._opened[key], InputError):
            raise found
        return found

    def _candidates(self, media: Media) -> Iterator[tuple[str, list[Path]]]:
        if (path := path_of(media.url, self._home)) and _exists(path):
            yield "path", [path]
        for name in dict.fromkeys([*parts_of(media.url)[-1:], *media.names]):
            same = self._by_stem.get(_stem(name), []) or self._by_stem.get(_sequence_stem(name), [])
            exact = [each for each in same if _folded(each.name) == _folded(name)]
            yield "name", exact
            yield "name", [each for each in same if each not in exact]
        yield "reel", self._of_reel(_folded(media.reel)) if media.reel else []
        yield "timecode", [each.path for each in self._timed if _may_be(each, media)]

    def _of_reel(self, reel: str) -> list[Path]:
        """An EDL may have cut the reel's name short."""
        found = list(self._by_reel.get(_stem(reel), []))
        if len(reel) == _EDL_REEL_LENGTH:
            later = (
                self._reels[n] for n in range(bisect_left(self._reels, reel), len(self._reels))
            )
            longer = takewhile(lambda name: name.startswith(reel), later)
            found += [path for name in longer for path in self._by_reel[name]]
        return list(dict.fromkeys(found))

    @cached_property
    def _files(self) -> list[Path]:
        found, count = list[Path](), 0
        walks = [*(os.walk(each) for each in self._folders), [next(os.walk(self._home), None)]]
        for folder, inner, names in (step for walk in walks for step in walk if step):
            inner[:] = sorted(each for each in inner if not each.startswith("."))
            if (count := count + len(names)) > MOST_FILES:
                raise InputError(f"{folder}: over the limit of {MOST_FILES} files to search")
            if OWN_FOLDER_MARK not in names:
                found += _media_in(Path(folder), names)
        return list({os.path.realpath(each): each for each in found[::-1]}.values())[::-1]

    @cached_property
    def _by_stem(self) -> dict[str, list[Path]]:
        table = defaultdict(list)
        for path in self._files:
            table[_stem(path.name)].append(path)
        return dict(table)

    @cached_property
    def _timed(self) -> list[Source]:
        """Every file that has a timecode. Only a clip that has no match by name needs this."""
        sources = []
        for path in self._files:
            if path.suffix.lower() in VIDEO_ENDINGS or Pattern.parse(path):
                try:
                    sources.append(self.open(path, Fraction(24)))
                except InputError:
                    continue  # It is named if a clip asks for it.
        return [each for each in sources if Timecode.parse(each.timecode) or each.reel]

    @cached_property
    def _by_reel(self) -> dict[str, list[Path]]:
        """A reel is in a file's header, or is its name, or that of its folder."""
        table = defaultdict(list)
        for source in self._timed:
            for name in filter(None, (source.reel, source.path.parent.name)):
                table["_".join(_folded(name).split())].append(source.path)
                table[_folded(name)].append(source.path)
        for stem, paths in self._by_stem.items():
            table[stem] += paths
        return dict(table)

    @cached_property
    def _reels(self) -> list[str]:
        return sorted(self._by_reel)


def _sequence_stem(name: str) -> str:
    """A sequence may be named by its first image."""
    match = _NUMBERED.fullmatch(name)
    is_image = match and match[3].lower() in IMAGE_ENDINGS
    return _stem(f"{match[1]}#{match[3]}") if match and is_image else ""


def _numbered(event: Event) -> Event:
    assert event.media
    if (number := first_number_in(event.media.url)) is None:
        return event
    return replace(event, media=replace(event.media, first_number=number))


def _exists(path: Path) -> bool:
    try:
        return path.is_file() or bool((pattern := Pattern.parse(path)) and pattern.existing())
    except OSError:
        return False


def _media_in(folder: Path, names: list[str]) -> Iterator[Path]:
    """Each image sequence comes once, as name.####.ext."""
    groups = defaultdict(list)
    for name in sorted(each for each in names if not each.startswith(".")):
        ending = os.path.splitext(name)[1].lower()  # noqa: PTH122
        if ending in IMAGE_ENDINGS and (match := _NUMBERED.fullmatch(name)):
            groups[match[1], match[3]].append(match[2])
        elif ending in VIDEO_ENDINGS | IMAGE_ENDINGS:
            yield folder / name
    for (prefix, ending), numbers in groups.items():
        digits = "#" * min(map(len, numbers)) if len(numbers) > 1 else numbers[0]
        yield folder / f"{prefix}{digits}{ending}"


def _may_be(source: Source, media: Media) -> bool:
    """Whether timecode alone may link the two. Zero is where every file without one starts."""
    first = Timecode.parse(source.timecode)
    return bool(first and any(first[:4]) and not (source.reel and media.reel))


def _likeliest(fitting: list[Found], media: Media) -> Found:
    """Of several, the one in the same folders as the cut has it, or with its reel."""
    wanted = [_folded(each) for each in reversed(parts_of(media.url)[:-1])]

    def likeness(found: Found) -> tuple[bool, bool, int]:
        own = map(_folded, reversed(found.source.path.absolute().parent.parts))
        shared = takewhile(lambda pair: pair[0] == pair[1], zip(own, wanted, strict=False))
        has_reel = bool(media.reel) and _folded(found.source.reel).startswith(_folded(media.reel))
        return found.time.is_by_timecode, has_reel, len(list(shared))

    most = max(map(likeness, fitting))
    best = [each for each in fitting if likeness(each) == most]
    if len({each.source.likeness for each in best}) > 1:
        listed = ", ".join(str(each.source.path) for each in best[:3])
        raise Unplaced(f"its media could be any of {listed}")
    return best[0]
