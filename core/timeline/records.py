"""What earlier runs left in a cut's media folder, so that the next redoes only what changed."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..media import open_clip
from ..media.fingerprint import content_hash
from ..storage.files import JsonFormat, read_json, write_json
from .people import Person
from .relink import OWN_FOLDER_MARK

FORMAT = JsonFormat("timeline")


class Condition(Enum):
    """Of a dub's file. An edited one differs from what was written, but has all its frames."""

    INTACT = auto()
    EDITED = auto()
    LOST = auto()


@dataclass(frozen=True)
class Shot:
    """A plate and its stretch of the new track, by their contents.

    The plate has `count` frames of the file called `file_name`, from the frame `first`, in steps
    of `step`. `start` is where it was in the cut.
    """

    source: str
    file_name: str
    picture: str
    sound: str
    first: int
    count: int
    step: float
    start: int

    @property
    def name(self) -> str:
        return f"{self.picture}-{self.sound}"


@dataclass
class Record:
    """One dub. Frames are the plate's, and count from 1.

    `settings` names all else that it was made with. `file` is empty if no frame changed, and
    `frames` are those that it holds. `content` and `speech` are as a fixes file has them.
    `libraries` has each person's file, and `fixes` the rows of the fixes that were applied.
    """

    shot: Shot
    settings: str
    frames: list[int]
    file: str = ""
    checksum: str = ""
    review: str = ""
    reason: str = ""
    content: str = ""
    speech: str = ""
    people: list[int] = field(default_factory=list)
    libraries: dict[str, str] = field(default_factory=dict)
    fixes: list[dict[str, Any]] = field(default_factory=list)
    fixes_speech: str = ""
    report: dict[str, Any] = field(default_factory=dict)


@dataclass
class Records:
    """`dubs` are by their shots' names, the latest last."""

    folder: Path
    people: list[Person] = field(default_factory=list)
    dubs: dict[str, Record] = field(default_factory=dict)

    @classmethod
    def of(cls, folder: Path) -> Records:
        """A damaged file is refused, and not begun again, since it may hold reviewers' fixes."""
        if not (path := folder / OWN_FOLDER_MARK).exists():
            return cls(folder)
        try:
            stored = read_json(path, FORMAT)
            dubs = [Record(**row | {"shot": Shot(**row["shot"])}) for row in stored["dubs"]]
            people = [Person(**row) for row in stored["people"]]
        except (InputError, KeyError, TypeError) as error:
            cause = error if isinstance(error, InputError) else f"{path}: is damaged ({error!r})"
            raise InputError(f"{cause}; delete it to dub every clip afresh") from error
        return cls(folder, people, {each.shot.name: each for each in dubs})

    def checksum(self, record: Record) -> str:
        return content_hash(open_clip(self.folder / record.file).files)

    def condition(self, record: Record) -> Condition:
        try:
            if not record.file or self.checksum(record) == record.checksum:
                return Condition.INTACT
            count = sum(1 for _ in open_clip(self.folder / record.file).frames())
        except InputError:
            return Condition.LOST
        first, last = record.frames
        return Condition.EDITED if count == last - first + 1 else Condition.LOST

    def add(self, record: Record) -> None:
        self.dubs.pop(record.shot.name, None)
        self.dubs[record.shot.name] = record
        self.save()

    def save(self) -> None:
        people, dubs = (list(map(asdict, rows)) for rows in (self.people, self.dubs.values()))
        stored = {"people": people, "dubs": dubs}
        write_json(self.folder / OWN_FOLDER_MARK, FORMAT, stored, checksum=True)
