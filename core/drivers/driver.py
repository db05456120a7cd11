"""What the user gave as the source of new speech."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ..errors import InputError
from ..media import Clip, has_sound, open_clip
from ..media.containers import open_container, picture_stream
from ..media.fingerprint import derived_file
from ..media.languages import tagged_language
from ..media.reading.sound import sound_blocks, sound_format
from ..media.timecode import advance_timecode
from ..media.writing.wave_file import write_wave
from ..sound.steps import ALL_STEPS, SoundSteps
from ..speech.cues import PlateClock, holds_cues, stated_language
from ..storage.endings import SOUND_ENDINGS, VIDEO_ENDINGS
from ..storage.files import check_readable
from ..track.stages import DEFAULT_STAGES, Stages

CUE_ENDINGS = {".tsv", ".csv", ".json", ".xml", ".dat", ".textgrid", ".srt", ".vtt"}
CUE_ENDINGS |= {".ass", ".ssa", ".sbv", ".ttml", ".dfxp", ".itt", ".scc", ".smi", ".pgo", ".stl"}
CUE_ENDINGS |= {".pg2", ".dapt", ".mcc", ".sami", ".sub", ".lrc"}
_DOCUMENT_ENDINGS = (".doc", ".docx", ".odt", ".pdf", ".rtf", ".pages")
_MEDIA_ENDINGS = SOUND_ENDINGS | VIDEO_ENDINGS
_MOST_OFFSET = 3600


@dataclass(frozen=True)
class Driver:
    """One of: `translator`; `audio`, with or without `text` or `cues`; `text`; `cues`."""

    translator: Path | None = None
    audio: Path | None = None
    text: str | Path | None = None
    """The words, or the `Path` of a script."""
    cues: Path | None = None
    language: str = "en"
    encoding: str | None = None
    translator_face: int | None = None
    translator_pins: Path | None = None
    translator_stages: Stages = DEFAULT_STAGES
    correct_offset: bool = False
    speech_model: str = "learnt"
    audio_track: int | None = None
    """Which of `audio`'s tracks, from 1. None is the file's default."""
    clock: PlateClock | None = None
    """Of the picture that `cues` are for."""
    offset_seconds: float = 0.0
    """How much later the speech is to come, with its lips. It may be negative."""
    sound_steps: SoundSteps = ALL_STEPS
    """How a replaced line is fitted into the plate's sound."""
    voices: frozenset[str] = frozenset()
    """From `voice_entries`: who speaks `text` or `cues`. With none, it is the scratch voice."""
    transcribe: bool = False
    """Whether the words and the language of `audio` are to be found, or checked if given."""
    whisper: str | None = None
    """The model that transcribes, as for `chosen_model`."""

    @classmethod
    def of_file(cls, path: Path, language: str = "en", speech_model: str = "learnt") -> Driver:
        """The driver that a file of this kind is: cues, a script, sound, or else a translator."""
        ending = path.suffix.lower()
        if _is_cues(path):
            return cls(cues=path, language=language, speech_model=speech_model)
        if ending in (".txt", *_DOCUMENT_ENDINGS):
            return cls(text=path, language=language, speech_model=speech_model)
        if (
            path.is_file()
            and has_sound(path)
            and (ending in SOUND_ENDINGS or not _has_picture(path))
        ):
            return cls(audio=path, language=language, speech_model=speech_model)
        return cls(translator=path, language=language)

    def by_sound(self) -> Driver:
        """With a video's sound in place of its lips."""
        return replace(self, translator=None, audio=self.translator) if self.translator else self

    def on(self, clip: Clip, at_seconds: float = 0.0, reach: float = 1.0) -> Driver:
        """With cues timed against a plate, from some way in. `reach` times its rest can be seen."""
        if self.cues is None and isinstance(self.text, Path) and _is_cues(self.text):
            return replace(self, text=None, cues=self.text).on(clip, at_seconds, reach)
        if self.cues is None:
            return self
        clock = PlateClock(float(clip.rate), clip.timecode)
        if clip.kind != "photo":
            seconds = max(clip.duration_seconds - at_seconds, float(1 / clip.rate))
            seconds += max(-self.offset_seconds, 0)  # Later cues come into view.
            clock = clock._replace(seconds=seconds, room_seconds=reach * seconds)
        if clock.first:
            later = advance_timecode(clip.timecode, round(at_seconds * clip.rate), clip.rate)
            clock = clock._replace(timecode=later)
        return replace(self, clock=clock)

    @property
    def _track(self) -> int | None:
        return None if self.audio_track is None else self.audio_track - 1

    @property
    def spoken_language(self) -> str:
        """`language`, unless that is the default, and the sound's tag or the cues name another."""
        if self.language != "en":
            return self.language
        source = self.audio or self.translator
        tagged = tagged_language(source, self._track) if source and has_sound(source) else None
        if tagged in (None, "en") and self.cues:
            clock = self.clock or PlateClock()
            return stated_language(self.cues, clock=clock, encoding=self.encoding) or "en"
        return tagged or "en"

    def ready(self) -> Driver:
        """With its language settled, and the chosen track as a file of its own in the cache."""
        audio, track = self.audio, self._track
        if audio and track is not None and (form := sound_format(audio, track)):
            write = partial(write_wave, form=form, blocks=sound_blocks(audio, form, track))
            name = f"track{track + 1}-{{}}.wav"
            audio = derived_file("voices", name, __name__, [audio], (track, form), write)
        return replace(self, audio=audio, audio_track=None, language=self.spoken_language)

    @property
    def files(self) -> list[Path]:
        given = (self.translator, self.audio, self.text, self.cues, self.translator_pins)
        return [each for each in given if isinstance(each, Path)]

    def check(self) -> None:
        """Refuse a wrong combination or an unreadable file, before any long work."""
        spoken = (self.audio, self.text, self.cues)
        if self.translator is None and spoken == (None, None, None):
            raise InputError("give a driver: a translator's video, audio, text or a cue file")
        if self.translator is not None and spoken != (None, None, None):
            raise InputError("a translator's video cannot be combined with audio, text or cues")
        if self.text is not None and self.cues is not None:
            raise InputError("give either text or a cue file, not both")
        if not (math.isfinite(self.offset_seconds) and abs(self.offset_seconds) <= _MOST_OFFSET):
            raise InputError(
                f"the offset must be within {_MOST_OFFSET} seconds, not {self.offset_seconds:g}"
            )
        if self.translator:
            open_clip(self.translator)
        for path in (self.audio, self.text, self.cues, self.translator_pins):
            if isinstance(path, Path):
                check_readable(path)
        if isinstance(self.text, Path) and self.text.suffix.lower() in _DOCUMENT_ENDINGS:
            raise InputError(f"{self.text}: is a document; save its words as a plain .txt")
        if isinstance(self.text, Path) and self.text.suffix.lower() in _MEDIA_ENDINGS:
            raise InputError(f"{self.text}: is not text; give it as the audio or the translator")
        if self.audio_track is not None:
            if self.audio is None:
                raise InputError("a sound track's number needs the sound file that has the track")
            sound_format(self.audio, self.audio_track - 1)


def _is_cues(path: Path) -> bool:
    ending = path.suffix.lower()
    return ending in CUE_ENDINGS or (ending == ".txt" and holds_cues(path))


def _has_picture(path: Path) -> bool:
    with open_container(path) as container:
        return picture_stream(container) is not None


def names_a_file(text: str) -> bool:
    """Whether words end as the name of a script, a cue file, a document or a clip does."""
    endings = ".txt", *CUE_ENDINGS, *_DOCUMENT_ENDINGS, *_MEDIA_ENDINGS
    return "\n" not in text and text.lower().endswith(endings)


def words_or_script(text: str | Path | None, folder: Path = Path()) -> str | Path | None:
    """Nobody wants a file's name spoken, so words that name one in `folder` stand for it."""
    if not (isinstance(text, str) and names_a_file(text)):
        return text
    is_a_path = " " not in text or "/" in text or "\\" in text
    return folder / text if is_a_path or os.path.isfile(folder / text) else text  # noqa: PTH113
