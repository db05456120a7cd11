"""A shot's people, its lines and its sound, as the scene stores them."""

from __future__ import annotations

import base64
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.drivers.ambience import AMBIENCE_NOTE
from ...core.drivers.soundtrack import Stems, soundtrack
from ...core.dub.cast import Cast, track_boxes
from ...core.dub.line_splits import split_lines
from ...core.dub.lines import phrases
from ...core.dub.script import Line, Span
from ...core.geometry import Array
from ...core.progress import Progress, no_progress
from ...core.sound.steps import PLAIN_MIX, SoundSteps
from ...core.track.pipeline import held
from ...core.track.track import FaceTrack
from .rig import Rig
from .shot import Shot
from .sources import note_contents


def boxes_of(shot: Shot) -> dict[int, Array]:
    """Every face's boxes. One that was never looked for has those of its track."""
    boxes = {int(number): np.reshape(row, (-1, 4)) for number, row in shot.state.faces.items()}
    unlisted = (rig for rig in shot.rigs if rig.number not in boxes and rig.state.is_whole)
    return boxes | {rig.number: track_boxes(rig.track()) for rig in unlisted}


def cast_of(shot: Shot) -> Cast:
    """Without the tracks, and with one row of boxes for each picture of the plate."""
    rows = slice(1 if shot.state.kind == "photo" else None)
    boxes = {face: own[rows] for face, own in boxes_of(shot).items()}
    return Cast(boxes, {int(face): name for face, name in shot.state.names.items()})


def plate_track(rig: Rig, *, with_edits: bool) -> FaceTrack:
    """The track with a row for each picture of the plate, which for a photo is one."""
    track = rig.track(with_edits=with_edits)
    return held(track, rig.plate.clip.held(1)) if rig.plate.state.kind == "photo" else track


def add_portraits(shot: Shot, portraits: Mapping[int, bytes]) -> None:
    new = {str(face): base64.b64encode(jpeg).decode() for face, jpeg in portraits.items()}
    shot.state.portraits = shot.state.portraits | new


def lines_of(shot: Shot) -> list[Line]:
    """All that is said, in order of time: the script's lines, and those of whole faces."""
    whole = {rig.number: rig for rig in shot.rigs if rig.has_driver and not rig.state.by_lines}
    lines = [line for line in shot.script.lines if line.face not in whole]
    given_away = {line.span for line in lines}
    for face, rig in whole.items():
        said = split_lines(phrases(speech := rig.performance()), speech, shot.state.splits)
        own = (each for each in said if each.span not in given_away)
        lines += [Line(*each.span, face, each.text) for each in own]
    return sorted(lines, key=lambda line: line.span)


def listed_lines(shot: Shot) -> list[dict[str, object]]:
    """For the report."""
    names = shot.state.names
    return [
        {
            "start_seconds": round(line.start_seconds, 3),
            "end_seconds": round(line.end_seconds, 3),
            "face": line.face,
            "speaker": names.get(str(line.face), line.speaker),
            "text": line.text,
        }
        for line in lines_of(shot)
    ]


def stems_of(shot: Shot) -> Stems:
    paths = shot.state.music, shot.state.finished_mix
    music, finished = (path and shot.relocated(path) for path in paths)
    return Stems(music, finished, shot.state.ambience, recorded_steps(shot, PLAIN_MIX))


def recorded_steps(shot: Shot, otherwise: SoundSteps) -> SoundSteps:
    steps = shot.state.sound_steps
    return otherwise if steps is None else frozenset(steps)


@dataclass(frozen=True)
class SoundPlan:
    """All that a shot's sound is made from. It holds no Blender data."""

    voices: tuple[Path, ...]
    stems: Stems
    plate: Path | None
    spans: tuple[Span, ...] | None
    """Where the plate's sound is taken out. None is wherever it holds speech."""

    @classmethod
    def of(cls, shot: Shot, stems: Stems) -> SoundPlan:
        """The plate's sound plays between replaced lines, unless a face is dubbed all through."""
        rigs, script = [rig for rig in shot.rigs if rig.has_driver], shot.script
        keeps = script.keeps_sound and all(rig.state.by_lines for rig in rigs)
        is_heard = (keeps or stems.ambience) and rigs and shot.clip.has_sound
        voices = tuple(dict.fromkeys(rig.sound for rig in rigs if rig.sound))
        spans = tuple(line.span for line in script.lines) if keeps else None
        return cls(voices, stems, shot.plate_path if is_heard else None, spans)

    @property
    def notes(self) -> list[str]:
        return [AMBIENCE_NOTE] if self.plate and self.spans is None else []

    @property
    def needs_mixing(self) -> bool:
        sources = len(self.voices) + len(self.stems.files)
        return not self.stems.finished and (self.plate is not None or sources > 1)

    def make(self, progress: Progress = no_progress) -> Path | None:
        return soundtrack(self.voices, self.stems, self.plate, self.spans, progress)


def set_soundtrack(shot: Shot, stems: Stems, sound: Path | None) -> None:
    """`sound` is what the shot's `SoundPlan` made with `stems`."""
    shot.state.music, shot.state.finished_mix = (
        path and path.absolute() for path in (stems.music, stems.finished)
    )
    shot.state.ambience, shot.state.sound_steps = stems.ambience, sorted(stems.steps)
    shot.set_sound(sound)
    note_contents(shot, "music", "finished_mix")


def mix_soundtrack(shot: Shot, stems: Stems, progress: Progress = no_progress) -> list[str]:
    """Returns any notes for the user."""
    plan = SoundPlan.of(shot, stems)
    set_soundtrack(shot, stems, plan.make(progress))
    return plan.notes
