"""What the self-check decided for a frame, kept in the cache so that no frame is checked twice."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from ..errors import InputError, OutputError
from ..storage.cache import cache_folder
from ..storage.files import JsonFormat, cause_of, read_json

_FORMAT = JsonFormat("verdict")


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
    return cache_folder("patches") / f"{name}.json"


def stored_verdict(name: str) -> Verdict | None:
    try:
        stored = read_json(_path(name), _FORMAT)
        shares = (float(stored[key]) for key in ("other", "own", "plate"))
        views = tuple((int(number), float(weight)) for number, weight in stored["views"])
        return Verdict(next(shares), next(shares), next(shares), views, tuple(stored["doubts"]))
    except (InputError, KeyError, TypeError, ValueError):
        return None  # A missing or damaged cache entry is only work to do again.


def store_verdict(name: str, verdict: Verdict) -> None:
    # Not through `write_json`, which waits for the disk. Half a file reads as none.
    stored = {"format": f"lipdub-{_FORMAT.kind}", "version": _FORMAT.version, **asdict(verdict)}
    path = _path(name)
    try:
        path.write_text(json.dumps(stored), encoding="utf-8")
    except OSError as error:
        raise OutputError(f"{path.parent}: cannot be written ({cause_of(error)})") from error
