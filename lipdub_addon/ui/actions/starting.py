"""Ways into a dub besides the fields: files that are dropped on the viewport, and the demo."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ....core.drivers.driver import Driver
from ....core.errors import InputError
from ....core.media import open_clip
from ....core.storage.files import check_readable
from ...jobs.order import Order
from ...jobs.tasks import Footage
from ...verbs.demo import demo_inputs, demo_voices
from ..current import demo_folder
from . import stages
from .footage import sequence_of, start_afresh
from .long_action import LongAction, Steps


@dataclass(frozen=True)
class Dropped:
    """Files by kind. The images of a sequence are one clip, which is named by the first."""

    clips: list[Path]
    sound: Path | None
    words: Path | None
    is_sequence: bool

    @classmethod
    def of(cls, paths: Sequence[Path]) -> Dropped:
        if not paths:
            raise InputError("give at least one file")
        for path in paths:
            check_readable(path)
        drivers = {path: Driver.of_file(path) for path in sorted(paths)}
        clips = [path for path, driver in drivers.items() if driver.translator]
        sounds = [path for path, driver in drivers.items() if driver.audio]
        words = [path for path, driver in drivers.items() if driver.cues or driver.text]
        is_sequence = _is_sequence(clips)
        clips = clips[:1] if is_sequence else clips
        if len(sounds) > 1 or len(words) > 1 or len(clips) + bool(sounds or words) > 2:
            raise InputError("drop one clip of the actor and one new speech at a time")
        return cls(clips, next(iter(sounds), None), next(iter(words), None), is_sequence)

    def actors(self, *, has_footage: bool) -> list[Path | None]:
        """The files that may be meant as the actor. None is the actor that there is already."""
        if not self.clips:
            return [None]
        is_alone = len(self.clips) == 1 and not (self.sound or self.words or self.is_sequence)
        if is_alone and has_footage and open_clip(self.clips[0]).kind == "video":
            return [None, *self.clips]
        photos: list[Path | None] = [each for each in self.clips if open_clip(each).kind == "photo"]
        return photos or [*self.clips]


def _is_sequence(clips: list[Path]) -> bool:
    if len(clips) < 2 or any(open_clip(each).kind != "photo" for each in clips[:2]):
        return False
    if len(set(map(sequence_of, clips))) > 1:
        raise InputError("these images are not of one sequence; drop one photo at a time")
    return True


def has_footage(action: LongAction) -> bool:
    return action.has_shot or bool(action.settings.footage.strip())


def drop(action: LongAction, paths: Sequence[Path], actor_name: str) -> Steps:
    """Load the actor, if one is among the files, and fill in the speech."""
    dropped = Dropped.of(paths)
    choices = dropped.actors(has_footage=has_footage(action))
    actor = next((each for each in dropped.clips if each.name == actor_name), None)
    if actor_name and actor is None:
        raise InputError(f"{actor_name}: is not one of the clips")
    if actor is None and len(choices) > 1 and choices[0] is not None:
        raise InputError("say which of the two clips is the actor")
    actor = actor or choices[0]
    if actor is not None and action.has_shot:
        footage = Footage(sequence_of(actor) if dropped.is_sequence else actor)
        yield from start_afresh(action, footage, show=True)
    elif actor is not None:
        action.settings.footage, action.settings.is_sequence = str(actor), dropped.is_sequence
        yield from stages.load(action)
    translator = next((each for each in dropped.clips if each != actor), None)
    if speech := translator or dropped.sound or dropped.words:
        _fill_in_speech(action, translator, dropped.sound, dropped.words)
        then = "Press Dub" if has_footage(action) else "Now drop the actor's clip"
        action.tell(f"The new speech is {speech.name}. {then}")


def _fill_in_speech(
    action: LongAction, translator: Path | None, sound: Path | None, words: Path | None
) -> None:
    """A sound and its subtitles go together, whichever of them comes first."""
    face, action.changed = action.face, True
    if translator:
        face.driver, face.translator = "TRANSLATOR", str(translator)
        return
    has_sound = bool(sound or (face.driver in ("AUDIO", "CUES") and face.audio.strip()))
    if sound:
        # Subtitles that came with an earlier sound are not this one's.
        keeps_cues = face.driver == "CUES" and not face.audio.strip()
        face.driver, face.audio = "CUES" if keeps_cues else "AUDIO", str(sound)
        face.text, face.audio_track = "", 0
    if words and Driver.of_file(words).cues:
        face.driver, face.cues, face.audio = "CUES", str(words), face.audio if has_sound else ""
    elif words:
        face.driver, face.text = "AUDIO" if has_sound else "TEXT", str(words)


def demo(action: LongAction) -> Steps:
    """Fetch the demo's footage, and dub it in a scene of its own."""
    plate, cues = demo_folder() / "actor.mp4", demo_folder() / "lines.vtt"
    # A shot may have the plate open, and Windows then lets nothing replace it.
    if not (plate.is_file() and cues.is_file()):
        yield Order(demo_inputs, None, {"folder": demo_folder()})
    voices, warnings = yield Order(demo_voices)
    yield from start_afresh(action, Footage(plate), show=True)
    action.face.voice = voices
    action.settings.scope, action.face.driver, action.face.cues = "SPEAKERS", "CUES", str(cues)
    yield from stages.dub(action)
    action.messages.clear()  # They are about footage that the artist did not choose.
    action.tell(*warnings, level="WARNING")
    action.tell("Press Space to play the demo")
