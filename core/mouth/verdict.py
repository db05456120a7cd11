"""What the self-check decided for a frame, kept in the cache so that no frame is checked twice."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from pathlib import Path

from ..storage.cache import cache_folder
from ..storage.entries import read_entry, write_entry


@dataclass(frozen=True)
class Verdict:
    """How far a frame falls back on `other` views, then on its `own` mouth, then on the `plate`.

    Each share, from 0 to 1, is laid over all before it. `views` are the other views' numbers in
    the library, with their weights. `doubts` say why an artist should look at the frame.
    """

    other: float = 0.0
    own: float = 0.0
    plate: float = 0.0
    views: tuple[tuple[int, float], ...] = ()
    doubts: tuple[str, ...] = ()


def _path(name: str) -> Path:
    return cache_folder("patches") / f"{name}.verdict"


def stored_verdict(name: str) -> Verdict | None:
    if (stored := read_entry(_path(name))) is None:
        return None
    views = tuple((number, weight) for number, weight in stored["views"])
    return Verdict(**stored | {"views": views, "doubts": tuple(stored["doubts"])})


def store_verdict(name: str, verdict: Verdict) -> None:
    write_entry(_path(name), asdict(verdict))
