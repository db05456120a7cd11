"""Before a dub: speak its text and cues in natural voices, and transcribe its sounds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..curves.performance import Label
from ..drivers.driver import Driver
from ..drivers.hearing import transcribed, with_lines
from ..drivers.preflight import preflight
from ..errors import InputError
from ..media import Clip, read_sound
from ..progress import Progress
from ..report import Report
from ..speech import espeak
from ..speech.cues import CueSheet, PlateClock, read_captions
from ..speech.cues.writing import TimedLine
from ..speech.voice import LEAD_IN_SECONDS, lateness
from ..speech.voices import pitch
from ..speech.voices.catalogue import PiperVoice, VoiceName, fetch_settings, get_voice
from ..speech.voices.choice import (
    automatic_voice,
    candidates,
    family_of,
    speaker_key,
    voices_by_speaker,
)
from ..speech.voices.speaking import speak_naturally
from .attribution import faces_speaking
from .cast import Cast
from .placing import Replacement
from .solve import Part

_SPARE_SECONDS = 2.0  # As for the scratch voice, lines are kept so far past the plate.
_LATE_SECONDS = 0.05
# The old voice that a line with no end replaces is listened to for this long.
_OPEN_LINE_SECONDS = 3.0


@dataclass
class Voicing:
    """Prepares the drivers of one dub, and remembers whom it gave which voice."""

    clip: Clip | None
    """None for a character, which has no plate."""
    cast: Cast
    report: Report
    progress: Progress
    by_speakers: bool = False
    given: dict[str, VoiceName] = field(default_factory=dict)
    _speakers: set[str] = field(default_factory=set)

    def prepared(
        self, parts: Sequence[Part], lines: Sequence[Replacement]
    ) -> tuple[list[Part], list[Replacement]]:
        """With drivers that have their sound and their words. Any `lines` stand for the parts'.

        Cues need the plate's clock, from `Driver.on`.
        """
        drivers = [each.driver for each in lines] or [each.driver for each in parts]
        if any(x.voices for x in drivers) and all(x.audio or x.translator for x in drivers):
            self.report.warnings.append("the voice is not used, since the new speech is recorded")
        if any(x.transcribe for x in drivers) and not any(x.audio for x in drivers):
            self.report.warnings.append("nothing is transcribed, since no sound file is given")
        if lines:
            face = parts[0].tracking.face
            lines = [
                replace(x, driver=self._prepared(x.driver, face, x.start_seconds)) for x in lines
            ]
        else:
            parts = [replace(x, driver=self._prepared(x.driver, x.tracking.face)) for x in parts]
        named = {speaker for driver in drivers for speaker in voices_by_speaker(driver.voices)}
        for speaker in sorted(named - {"", *self._speakers}) if self._speakers else ():
            self.report.warnings.append(f"no line is by '{speaker}', who was given a voice")
        return list(parts), list(lines)

    def _prepared(
        self, driver: Driver, face: int | None, at_seconds: float | None = None
    ) -> Driver:
        if driver.voices and not (driver.audio or driver.translator):
            return self._voiced(driver, face, at_seconds)
        if driver.transcribe and driver.audio:
            with self.report.timing("transcribe"):
                is_line = at_seconds is not None
                sheet = preflight(driver)
                return transcribed(driver, sheet, self.report, self.progress, is_line=is_line)
        return driver

    def _voiced(self, driver: Driver, face: int | None, at_seconds: float | None) -> Driver:
        chosen = voices_by_speaker(driver.voices)
        ready = {name: get_voice(name, self.progress) for name in chosen.values()}
        language = driver.spoken_language
        if language == "en" and ready:
            language = next(iter(ready.values())).language
        driver = replace(driver, language=language)
        automatic = {entry.partition("=")[0] for entry in driver.voices} - chosen.keys()
        lines = self._lines(driver)
        if not lines:
            return driver
        if self.by_speakers and not any(line.speaker for line in lines) and set(chosen) != {""}:
            if not chosen:
                self._check_access(language)
            lines = self._attributed(lines)
        keys = [self._key(line.speaker or str(face or ""), chosen) for line in lines]
        self._speakers |= set(keys)
        named = {k: chosen.get(k) or (None if k in automatic else chosen.get("")) for k in keys}
        names = self._cast_voices(named, keys, lines, language, at_seconds)
        with self.report.timing("voice"):
            ready |= {x: get_voice(x, self.progress) for x in names.values() if x not in ready}
            self._tell(names, ready, language)
            labels = [Label(*line[:3]) for line in lines]
            sound, said = speak_naturally(labels, [ready[names[k]] for k in keys], self.progress)
        pairs = list(zip(lines, said, strict=True))
        late = [now for was, now in pairs if now.end_seconds > was.end_seconds + _LATE_SECONDS]
        self._add(self.report.notes, *lateness(late))
        driver = replace(driver, audio=sound)
        if driver.cues is None:
            return driver
        real = [TimedLine(x.text, x.start_seconds, x.end_seconds, was.speaker) for was, x in pairs]
        return with_lines(driver, real)

    def _lines(self, driver: Driver) -> list[TimedLine]:
        """Those that are within the plate."""
        sheet: CueSheet = preflight(driver)
        if driver.cues is None:
            return [TimedLine(x.text, LEAD_IN_SECONDS, x.end_seconds) for x in sheet.lines]
        if sheet.labels and not sheet.lines:
            raise InputError(f"{driver.cues}: has no lines of text for a voice to speak")
        clock = driver.clock or PlateClock()
        sheet = sheet.until(end := clock.room_seconds + _SPARE_SECONDS, driver.cues.name)
        self._add(self.report.notes, *sheet.notes)
        self._add(self.report.warnings, *sheet.warnings)
        language = espeak.language_code(driver.language)
        read = read_captions(driver.cues, clock=clock, encoding=driver.encoding, language=language)
        return [
            TimedLine(x.text, x.start_seconds, x.end_seconds, x.speaker)
            for x in read
            if x.text and x.start_seconds < end
        ]

    def _check_access(self, language: str) -> None:
        """Stop before the scan if no voice can be had."""
        failures = []
        for name in candidates(language):
            try:
                fetch_settings(name.model, self.progress)
                return
            except InputError as error:
                failures.append(error)
        raise failures[0]

    def _attributed(self, lines: list[TimedLine]) -> list[TimedLine]:
        """With the face that spoke at each one's time. Text with no times is one person's."""
        if self.clip is None or lines[-1].end_seconds == float("inf"):
            return lines
        wholes = [[Label(*line[:3])] for line in lines]
        faces = faces_speaking(self.clip, self.cast, wholes, self.progress)
        pairs = zip(lines, faces, strict=True)
        return [line._replace(speaker=f"Face {face}" if face else "") for line, (face,) in pairs]

    def _key(self, speaker: str, chosen: dict[str, VoiceName]) -> str:
        """A face that the artist has named goes by its number, unless its name got a voice."""
        key = speaker_key(speaker)
        for face, name in self.cast.names.items():
            if name and key in (both := (f"face {face}", speaker_key(name))):
                return both[both[1] in chosen]
        return key

    def _cast_voices(
        self,
        named: dict[str, VoiceName | None],
        keys: Sequence[str],
        lines: Sequence[TimedLine],
        language: str,
        at_seconds: float | None,
    ) -> dict[str, VoiceName]:
        """Whoever has no voice gets one that nobody else has, as high or low as their old one."""
        given = self.given if at_seconds is None else {}  # Nothing says who speaks each such line.
        given |= {key: name for key, name in named.items() if name}
        open_keys = [key for key in named if key not in given]
        pitches: list[float | None] = [None] * len(open_keys)
        if open_keys and self.clip and self.clip.has_sound:
            spans: dict[str, list[tuple[float, float]]] = {key: [] for key in named}
            for key, (_, start, end, *_) in zip(keys, lines, strict=True):
                if at_seconds is not None:
                    end = at_seconds + min(end, start + _OPEN_LINE_SECONDS)
                    start = at_seconds + start
                spans[key].append((start, end))
            blocks = read_sound(self.clip.path, pitch.RATE_HZ)
            pitches = pitch.median_pitches(blocks, [spans[key] for key in open_keys])
        for key, pitch_hz in zip(open_keys, pitches, strict=True):
            given[key] = automatic_voice(language, pitch_hz, set(given.values()))
        return {key: given[key] for key in named}

    def _tell(
        self, names: dict[str, VoiceName], ready: dict[VoiceName, PiperVoice], language: str
    ) -> None:
        parts = (f"{name} for {key}" if key else str(name) for key, name in names.items())
        self._add(self.report.notes, f"The sound is synthetic, in the voice {', '.join(parts)}.")
        for name in names.values():
            if family_of(own := ready[name].language) != family_of(espeak.language_code(language)):
                warning = f"the voice {name} is for '{own}', and the words are in '{language}'"
                self._add(self.report.warnings, warning)

    @staticmethod
    def _add(rows: list[str], *new: str) -> None:
        rows += [each for each in new if each not in rows]
