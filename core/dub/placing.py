"""Put a replaced line in its place: trimmed, fitted to its time, and matched to the plate."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..curves.performance import Performance
from ..drivers.driver import Driver
from ..drivers.line_sound import HANDLE_SECONDS, matched, trimmed
from ..drivers.mixing import format_of
from ..drivers.retiming import Hurry, delayed, hurried
from ..drivers.voice_activity import speech_span
from ..errors import InputError
from ..media import Clip, has_sound
from ..media.reading.sound import sound_blocks
from ..media.timecode import seconds_at
from ..progress import Progress
from ..report import Report
from ..speech import espeak
from ..speech.transcription import transcribe_sound
from .overrun import FASTEST, Overrun, spoken_end, too_long
from .script import Span
from .solve import TOLERANCE_SECONDS
from .word_search import cut_round, find_words, letters_of


class Words(NamedTuple):
    """Some that the plate says. Of several places, the one nearest to a time is meant."""

    text: str
    near_seconds: float | None = None


@dataclass(frozen=True)
class Replacement:
    """A new line, where it starts in the plate, and up to when the old sound is taken out.

    A line that takes the place of some words may spread into the pauses either side, from
    `earliest_seconds` to `latest_seconds`. `surroundings` is the sound that it is cut into, if that
    is not the plate's. A line with `words` gets all its times from `located`.
    """

    driver: Driver
    start_seconds: float
    until_seconds: float | None = None
    earliest_seconds: float | None = None
    latest_seconds: float | None = None
    surroundings: Path | None = None
    words: Words | None = None

    @classmethod
    def timed(
        cls, driver: Driver, clip: Clip, at: float | str, until: float | str | None
    ) -> Replacement:
        """From times as a user gives them."""
        end = None if until is None else seconds_at(until, clip.rate, clip.timecode)
        return cls(driver, seconds_at(at, clip.rate, clip.timecode), end)

    @classmethod
    def of_words(cls, driver: Driver, clip: Clip, text: str, at: float | str | None) -> Replacement:
        """From the words and any time as a user gives them."""
        if not letters_of(text):
            raise InputError(f"there are no words to replace in '{text}'")
        if not clip.has_sound:
            raise InputError(f"{clip.path}: has no sound in which to find '{text}'")
        near = None if at is None else seconds_at(at, clip.rate, clip.timecode)
        return cls(driver, 0.0, words=Words(text, near))

    def located(self, clip: Clip, report: Report, progress: Progress) -> Replacement:
        """With the times of its `words`. Text with no language set is in the plate's."""
        if self.words is None:
            return self
        driver = self.driver
        heard = transcribe_sound(clip.path, None, driver.whisper, progress)
        try:
            found = find_words(heard.words, *self.words, heard.language)
        except InputError as error:
            raise InputError(f"{clip.path}: {error}") from error
        said = heard.text_of(heard.words[found.first : found.last + 1])
        report.notes.append(f"'{said}' is heard at {found.span[0]:.2f}-{found.span[1]:.2f} s.")
        is_foreign = heard.language != "en" and heard.language in espeak.languages()
        if is_foreign and driver.spoken_language == "en":
            driver = replace(driver, language=heard.language)
            report.notes.append(f"The new words are taken as '{heard.language}', like the plate's.")
        return Replacement(driver, *cut_round(clip.path, heard.words, found), self.surroundings)

    @property
    def times(self) -> tuple[float, float | None, float | None, float | None]:
        """The arguments that follow `driver`."""
        return self.start_seconds, self.until_seconds, self.earliest_seconds, self.latest_seconds


def placed(
    said: Performance,
    line: Replacement,
    clip: Clip,
    end_seconds: float,
    overrun: Overrun,
    report: Report,
) -> tuple[Performance, Span]:
    """A line's performance at its time in a plate that ends at `end_seconds`, and its stretch."""
    steps, start, until = line.driver.sound_steps, line.start_seconds, line.until_seconds
    if "trim" in steps and (speech := speech_span(said)):
        if line.driver.cues and line.earliest_seconds is None:  # Their times count from the start.
            speech = HANDLE_SECONDS, speech[1]
        said = trimmed(said, speech, fades="fades" in steps)
        length = spoken = speech[1] - speech[0] + 2 * HANDLE_SECONDS
    else:
        length, spoken = _length_seconds(said), spoken_end(said)
    last = np.inf if overrun == "extend" else end_seconds
    if until and line.earliest_seconds is not None and line.latest_seconds is not None:
        until = float(min(max(until, start + spoken), line.latest_seconds, last))
        start = max(min(start, until - spoken), line.earliest_seconds)
    limit, speed = min(until or np.inf, last), 1.0
    if start + spoken - limit > HANDLE_SECONDS:
        speed = _speed(spoken, (start, limit), overrun, line.latest_seconds is not None, report)
    if speed > 1:
        said = hurried(said, Hurry(0.0, speed))
    span = start, float(min(until or start + length / speed, limit))
    if line.surroundings and has_sound(line.surroundings):
        said = matched(said, line.surroundings, span, steps - {"room_tone"}, report.notes)
    elif clip.has_sound:
        said = matched(said, clip.path, span, steps, report.notes)
    return delayed(said, start), span


def _speed(spoken: float, slot: Span, overrun: Overrun, is_words: bool, report: Report) -> float:
    """For speech that is longer than its slot. Words within a sentence are always hurried."""
    start, limit = slot
    speed = min(spoken / (limit - start), FASTEST) if is_words or overrun == "fit" else 1.0
    if (over := start + spoken / speed - limit) > TOLERANCE_SECONDS:
        if overrun == "fit":
            raise too_long(spoken - (limit - start), spoken / (limit - start))
        report.warnings.append(
            f"the line at {start:.2f} s runs {over:.2f} s past {limit:.2f} s, and is cut off there"
        )
    if speed > 1:
        report.notes.append(f"The line at {start:.2f} s is {speed:.2f} times as fast, to fit.")
    return speed


def _length_seconds(performance: Performance) -> float:
    if performance.sound is None:
        return performance.duration_seconds
    form = format_of(performance.sound)
    return sum(block.shape[1] for block in sound_blocks(performance.sound, form)) / form.rate_hz
