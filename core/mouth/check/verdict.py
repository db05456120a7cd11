"""What the self-check decided for a frame, kept in the cache so that no frame is checked twice."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from pathlib import Path

from ...storage.cache import cache_folder
from ...storage.entries import read_entry, write_entry


@dataclass(frozen=True)
class Verdict:
    """`plate` is the share of a frame that is left as filmed. `doubts` say why to look at it."""

    plate: float = 0.0
    doubts: tuple[str, ...] = ()


def _path(name: str) -> Path:
    return cache_folder("patches") / f"{name}.verdict"


def stored_verdict(name: str) -> Verdict | None:
    if (stored := read_entry(_path(name))) is None:
        return None
    return Verdict(stored["plate"], tuple(stored["doubts"]))


def store_verdict(name: str, verdict: Verdict) -> None:
    write_entry(_path(name), asdict(verdict))
