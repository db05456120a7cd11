"""Make a plate of the frames that one clip needs from its source."""

from __future__ import annotations

import copy
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from ..errors import OutputError
from ..media import Clip, Frame, OutputOptions, open_clip, open_writer
from ..media.conforming import frames_shown
from ..media.fingerprint import content_hash, derived_file
from ..media.frame_ranges import timecode_at
from ..media.stills.numbering import Pattern
from ..progress import Progress
from ..storage.arrays import digest
from ..storage.cache import scratch_folder
from ..storage.files import cause_of
from .edit import Edit
from .plan import Pull

_STAGE = "Cutting the plate"
_CONFORMED_FIRST_NUMBER = 1001
_LONGEST_STEM = 60


class Plates:
    """Opens each source once, for as long as its pulls come one after another."""

    def __init__(self, edit: Edit) -> None:
        self._edit = edit
        self._last: tuple[object, Clip] | None = None
        self._contents: dict[Path, str] = {}

    def _source(self, pull: Pull) -> Clip:
        source = pull.found.source
        key = source.path, source.rate if source.kind == "sequence" else None
        if self._last is None or self._last[0] != key:
            self._last = key, open_clip(*key)
        return self._last[1]

    def source_name(self, pull: Pull) -> str:
        """The same for any part of one file. An image sequence is known by its first image."""
        source = pull.found.source
        if source.path not in self._contents:
            files = self._source(pull).files[:1] if source.kind == "sequence" else [source.path]
            self._contents[source.path] = content_hash(files)
        return self._contents[source.path]

    def picture_name(self, pull: Pull) -> str:
        """Changes with the plate's pixels, rate and timecode, and with nothing else."""
        content = self.source_name(pull)
        if pull.found.source.kind == "sequence":
            files = self._source(pull).files
            content = content_hash([files[row] for row in pull.rows])
        return digest(content, pull.rows.tolist(), str(self._edit.rate), self._timecode(pull))

    def _timecode(self, pull: Pull) -> str:
        """The source's, unless the frames are no longer its."""
        source, rate = pull.found.source, self._edit.rate
        is_own = not pull.is_conformed and round(source.rate) == round(rate)
        count = (source.first_count or 0) + int(pull.rows[0]) if is_own else 0
        return timecode_at(count, rate, drop_frame=bool(self._edit.drop_frame))

    @contextmanager
    def opened(self, pull: Pull, progress: Progress) -> Iterator[Clip]:
        source = self._source(pull)
        if source.kind == "sequence":
            with scratch_folder() as folder:
                yield self._copied(pull, source, folder, progress)
            return
        write = partial(self._write, pull, source, progress)
        name, settings = f"{plain_stem(source.path)}-{{}}.mkv", self.picture_name(pull)
        yield open_clip(derived_file("plates", name, __name__, [source.path], settings, write))

    def _copied(self, pull: Pull, source: Clip, folder: Path, progress: Progress) -> Clip:
        ending, rows = source.files[0].suffix, pull.rows.tolist()
        pattern = Pattern(folder, f"{plain_stem(source.path)}.", 4, ending)
        for done, row in enumerate(rows):
            progress(_STAGE, done, len(rows))
            try:
                shutil.copyfile(source.files[row], pattern.path(_first_number(pull) + done))
            except OSError as error:
                raise OutputError(f"{folder}: cannot be written ({cause_of(error)})") from error
        return open_clip(folder, self._edit.rate)

    def _write(self, pull: Pull, source: Clip, progress: Progress, path: Path) -> None:
        rate, seconds = self._edit.rate, pull.rows / float(source.rate)
        # The old speech tells who speaks when, if it still keeps time with the lips.
        is_in_time = abs(pull.found.time.step * rate / source.rate - 1) < 0.002
        sound = source.path if source.has_sound and is_in_time else None
        options = OutputOptions(True, None, sound, False, -float(seconds[0]), repeatable=True)
        plate = copy.copy(source)
        plate.rate, plate.time_base = rate, 1 / rate
        # Under the source's own reel, a conform could not tell a dub from the source.
        plate.reel_name = f"LD{self.picture_name(pull)[:6].upper()}"
        plate.timecode = self._timecode(pull)
        with open_writer(path, plate, options) as writer:
            for index, frame in enumerate(frames_shown(source, seconds)):
                timing = index, index / rate, 1 / rate
                writer.write(Frame(frame.picture.native, *timing, frame.orientation, shared=True))
                progress(_STAGE, index + 1, len(seconds))


def _first_number(pull: Pull) -> int:
    """The number of the plate's first image, if it is a sequence."""
    own = pull.found.source.first_number + int(pull.rows[0])
    return _CONFORMED_FIRST_NUMBER if pull.is_conformed else own


def plain_stem(path: Path) -> str:
    """A source's name, as any file system and any EDL will take it."""
    return re.sub(r"[^\w-]+", "_", path.stem).strip("_")[:_LONGEST_STEM] or "shot"
