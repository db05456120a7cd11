"""The sound that a dub is delivered with."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from .mixing import Piece, Spans, format_of, mix, mix_sounds


@dataclass(frozen=True)
class Stems:
    """`music` is music and effects to lay under the speech. `finished` takes the place of both."""

    music: Path | None = None
    finished: Path | None = None

    @property
    def files(self) -> list[Path]:
        return [path for path in (self.music, self.finished) if path]

    def check(self) -> None:
        if self.music and self.finished:
            raise InputError("give either music and effects or a finished mix, not both")
        for path in self.files:
            format_of(path)


def soundtrack(
    voices: Iterable[Path], stems: Stems, plate: Path | None = None, spans: Spans = ()
) -> Path | None:
    """The voices and stems as one file. With `plate`, its sound plays everywhere but in `spans`.

    A finished mix is delivered whole.
    """
    if stems.finished:
        return stems.finished
    paths = list(dict.fromkeys([*voices, *stems.files]))
    return mix([Piece(path) for path in paths], plate, spans) if plate else mix_sounds(paths)
