"""What the user gave as the source of new speech."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..media import has_sound, open_clip
from ..speech.cues import holds_cues
from ..storage.files import check_readable
from ..track.stages import DEFAULT_STAGES, Stages

_CUE_ENDINGS = {".tsv", ".csv", ".json", ".xml", ".dat", ".textgrid", ".srt", ".vtt"}
_SOUND_ENDINGS = {".wav", ".bwf", ".w64", ".aif", ".aiff", ".caf", ".flac", ".mka", ".wma"}
_SOUND_ENDINGS |= {".mp3", ".aac", ".m4a", ".opus", ".ogg", ".oga", ".ac3"}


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

    @classmethod
    def of_file(cls, path: Path, language: str = "en", speech_model: str = "learnt") -> Driver:
        """The driver that a file of this kind is: cues, a script, sound, or else a translator."""
        ending = path.suffix.lower()
        if ending in _CUE_ENDINGS or (ending == ".txt" and holds_cues(path)):
            return cls(cues=path, language=language, speech_model=speech_model)
        if ending == ".txt":
            return cls(text=path, language=language, speech_model=speech_model)
        if ending in _SOUND_ENDINGS and has_sound(path):
            return cls(audio=path, language=language, speech_model=speech_model)
        return cls(translator=path, language=language)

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
        if self.translator:
            open_clip(self.translator)
        for path in (self.audio, self.text, self.cues, self.translator_pins):
            if isinstance(path, Path):
                check_readable(path)
