"""The fixes file, which the review page saves. docs/review.md describes it."""

from __future__ import annotations

import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..media import Clip
from ..media.fingerprint import content_hash
from ..storage.arrays import digest
from ..storage.files import JsonFormat, read_json

FORMAT = JsonFormat("fixes")
MOST_FIXES, MOST_TEXT_CHARACTERS = 2000, 2000
_MAX_BYTES = 8 * 2**20
_HASH_DIGITS = 24


class Kind(StrEnum):
    AS_FILMED = "as filmed"
    LESS = "less"
    MORE = "more"
    EARLIER = "earlier"
    LATER = "later"
    NO_MATTE = "no matte"
    ANOTHER_MOUTH = "another mouth"
    SPEAKER = "speaker"
    APPROVE = "approve"
    COMMENT = "comment"


STEPS = {Kind.LESS: (25, 100), Kind.MORE: (25, 200), Kind.EARLIER: (1, 12), Kind.LATER: (1, 12)}
"""The usual and the largest `by`: per cent of the lips' motion, or frames."""
_EASE_SECONDS = dict.fromkeys((Kind.AS_FILMED, *STEPS), 0.16) | {Kind.SPEAKER: 0.4}


def ease_frames(kind: Kind, by: int, rate: float) -> int:
    """How far from its range a fix has faded to nothing. 0 is a fix that does not fade."""
    # Over fewer frames than this, a slip would make the lips stand still or run backwards.
    slip = 2 * by if kind in (Kind.EARLIER, Kind.LATER) else 0
    return max(round(_EASE_SECONDS.get(kind, 0) * rate), slip)


@dataclass(frozen=True)
class Fix:
    """What to do from frame `first` to `last` of the clip, counted from 1.

    A `face` of None is every face, or for a speaker, somebody off screen. `id` tells a fix that
    a shot has already from a second one like it.
    """

    kind: Kind
    first: int
    last: int
    face: int | None = None
    by: int = 0
    text: str = ""
    id: str = ""

    @property
    def indices(self) -> range:
        return range(self.first - 1, self.last)

    @property
    def frames_text(self) -> str:
        return f"{self.first}-{self.last}" if self.last > self.first else str(self.first)

    @property
    def label(self) -> str:
        """In one line, without the frames."""
        if self.kind is Kind.COMMENT:
            return " ".join(self.text.split())
        if self.kind is Kind.SPEAKER:
            return f"Said by face {self.face}" if self.face else "Said off screen"
        name = "Approved" if self.kind is Kind.APPROVE else self.kind.capitalize()
        unit = "%" if self.kind in (Kind.LESS, Kind.MORE) else " frame" + "s" * (self.by > 1)
        return (
            name + f" by {self.by}{unit}" * bool(self.by) + f", face {self.face}" * bool(self.face)
        )

    def to_json(self) -> dict[str, Any]:
        optional = {"face": self.face, "by": self.by, "text": self.text}
        row = {"id": self.id, "kind": str(self.kind), "frames": [self.first, self.last]}
        return row | {name: value for name, value in optional.items() if value}

    @classmethod
    def from_json(cls, row: object) -> Fix:
        """Raises `ValueError`, in words for the user."""
        if not isinstance(row, dict):
            raise ValueError("is not an object")
        if unknown := row.keys() - {"id", "kind", "frames", "face", "by", "text"}:
            raise ValueError(f"has the unknown key {min(unknown)[:40]!r}")
        name = str(row.get("kind", "")).strip().lower()
        if name not in list(Kind):
            raise ValueError(f"its kind {name[:40]!r} is none of: {', '.join(Kind)}")
        kind, face, by = Kind(name), row.get("face"), row.get("by")
        if kind in STEPS:
            usual, most = STEPS[kind]
            by = usual if by is None else _whole(by, "by", most)
        elif by is not None:
            raise ValueError(f'"{kind}" takes no "by"')
        text = _text(row.get("text"), "text")
        if (kind is Kind.COMMENT) != bool(text):
            raise ValueError(f'"{kind}" takes no "text"' if text else 'the comment has no "text"')
        if kind is Kind.APPROVE and face is not None:
            raise ValueError('whole frames are approved, so it takes no "face"')
        face = None if face is None else _whole(face, "face")
        return cls(
            kind, *_range(row.get("frames")), face, by or 0, text, _text(row.get("id"), "id")
        )


@dataclass(frozen=True)
class Fixes:
    """A fixes file. It was made on the frames `reviewed` of the clip that has `clip_content`.

    `speech` names what the clip was dubbed with, if that is known. `withdrawn` has the ids of
    earlier fixes that the reviewer has taken back.
    """

    path: Path
    clip_name: str
    clip_content: str
    reviewed: tuple[int, int]
    speech: str
    fixes: tuple[Fix, ...]
    withdrawn: frozenset[str]

    def check_content(self, content: str, name: object) -> None:
        """Refuse the footage called `name`, unless its `clip_content` is the reviewed clip's."""
        if content != self.clip_content:
            raise InputError(
                f"{self.path}: these fixes are for another clip: they were made on"
                f" '{self.clip_name}', and {name} holds something else"
            )


def clip_content(clip: Clip) -> str:
    return content_hash(clip.files)[:_HASH_DIGITS]


def read_fixes(path: Path) -> Fixes:
    document = read_json(path, FORMAT, max_bytes=_MAX_BYTES, any_case=True)
    clip, rows = document.get("clip"), document.get("fixes")
    withdrawn = document.get("withdrawn") or []
    try:
        if not isinstance(clip, dict) or not clip.get("content"):
            raise ValueError('it does not say which "clip" it is for')
        if not isinstance(rows, list) or not isinstance(withdrawn, list):
            raise ValueError('"fixes" and "withdrawn" must be lists')
        if len(rows) > MOST_FIXES:
            raise ValueError(f"it has {len(rows)} fixes, and the limit is {MOST_FIXES}")
        return Fixes(
            path,
            _text(clip.get("name"), "name"),
            _text(clip["content"], "content").lower(),
            _range(clip.get("frames")),
            _text(clip.get("speech"), "speech").lower(),
            _read_rows(rows),
            frozenset(_text(each, "withdrawn") for each in withdrawn),
        )
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error


def _read_rows(rows: list[object]) -> tuple[Fix, ...]:
    """A fix that was typed without an id is known by what it says."""
    fixes, alike = dict[str, Fix](), Counter[Fix]()
    for number, row in enumerate(rows, 1):
        try:
            fix = Fix.from_json(row)
        except ValueError as error:
            raise ValueError(f"fix {number}: {error}") from error
        alike[fix] += 1
        name = fix.id or digest(fix.to_json(), alike[fix])[:12]
        if name in fixes:
            raise ValueError(f"fix {number}: an earlier fix has the id {name[:40]!r} too")
        fixes[name] = replace(fix, id=name)
    return tuple(fixes.values())


def _whole(value: Any, name: str, most: int = 10**9) -> int:  # noqa: ANN401
    if type(value) not in (int, float) or not 1 <= value <= most or value != int(value):
        limit = f" to {most}" if most < 10**9 else ""
        raise ValueError(f'"{name}" takes whole numbers from 1{limit}, not {repr(value)[:40]}')
    return int(value)


def _range(value: object) -> tuple[int, int]:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError('"frames" must be a first and a last frame, such as [10, 50]')
    first, last = (_whole(each, "frames") for each in value)
    if last < first:
        raise ValueError(f"the frames {first}-{last} end before they start")
    return first, last


def _text(value: object, name: str) -> str:
    """Without the characters that would steer a terminal, or that UTF-8 cannot hold."""
    if not isinstance(value, str | None):
        raise ValueError(f'"{name}" must be text')
    if len(text := value or "") > MOST_TEXT_CHARACTERS:
        raise ValueError(f'"{name}" is longer than the limit of {MOST_TEXT_CHARACTERS} characters')
    kept = (c if c == "\n" or unicodedata.category(c) not in ("Cc", "Cs") else " " for c in text)
    return "".join(kept).strip()
