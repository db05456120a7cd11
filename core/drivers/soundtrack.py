"""The sound that a dub is delivered with."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..media import Clip
from ..progress import Progress, no_progress
from ..sound.steps import PLAIN_MIX, SoundSteps
from .ambience import over_ambience
from .mixing import FADE_SECONDS, Piece, Spans, format_of, mix, mix_sounds


@dataclass(frozen=True)
class Stems:
    """`music` is music and effects to lay under the speech. `finished` takes the place of both.

    With `ambience`, the plate's own sound stands in for the music. `steps` says how it is cut.
    """

    music: Path | None = None
    finished: Path | None = None
    ambience: bool = False
    steps: SoundSteps = PLAIN_MIX

    @property
    def files(self) -> list[Path]:
        return [path for path in (self.music, self.finished) if path]

    def check(self, plate: Clip | None = None) -> None:
        if self.music and self.finished:
            raise InputError("give either music and effects or a finished mix, not both")
        if self.ambience and self.files:
            raise InputError("the plate's ambience is for a dub with no stem and no finished mix")
        if self.ambience and plate is not None and not plate.has_sound:
            raise InputError(f"{plate.path}: has no sound, so there is no ambience to keep")
        for path in self.files:
            format_of(path)


def soundtrack(
    voices: Iterable[Path],
    stems: Stems,
    plate: Path | None = None,
    spans: Spans | None = (),
    progress: Progress = no_progress,
) -> Path | None:
    """The voices and stems as one file. With `plate`, its sound plays everywhere but in `spans`.

    Where `spans` is None they are all its speech, and the voices play throughout. A finished mix is
    delivered whole.
    """
    if stems.finished:
        return stems.finished
    paths = list(dict.fromkeys([*voices, *stems.files]))
    if plate is None:
        return mix_sounds(paths)
    if spans is None:
        return over_ambience(paths, plate, stems.steps, progress)
    return mix(
        [Piece(path) for path in paths],
        plate,
        spans,
        room_tone="room_tone" in stems.steps and not stems.music,  # A stem has its own.
        fade_seconds=FADE_SECONDS * ("fades" in stems.steps),
    )
