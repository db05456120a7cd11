"""Give a sound driver the words that are heard in it, or check those that it came with."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from functools import partial
from math import inf
from pathlib import Path

from ..progress import Progress
from ..report import Report
from ..speech import espeak
from ..speech.cues import CueSheet, PlateClock
from ..speech.cues.writing import TimedLine, write_lines
from ..speech.default_language import chosen_language
from ..speech.transcription import Transcription, transcribe_sound, whisper_code
from ..storage.cache import cache_folder
from ..storage.entries import cached_file
from ..storage.keys import cache_key
from .driver import Driver

# A language is plainly another when Whisper is so sure of that, and gives the stated one so little.
_SURE_PROBABILITY, _RULED_OUT_PROBABILITY = 0.7, 0.05
# Right words and a poor transcript share over half of their words, and wrong ones under a fifth.
_LEAST_MATCH, _LEAST_WORDS = 0.3, 4
_SPARE_SECONDS = 2.0
# In scripts that have no spaces, each character counts as a word.
_WORD = re.compile(r"[\u0e00-\u0eff\u1000-\u109f\u3040-\u9fff]|[^\W\u0e00-\u109f\u3040-\u9fff]+")


def hear_words(driver: Driver, report: Report, progress: Progress) -> tuple[Path, Transcription]:
    """The file of `audio`'s chosen track, and what it says. A language that was set is kept."""
    assert driver.audio is not None
    name, stated, sound = driver.audio.name, driver.spoken_language, driver.ready().audio
    assert sound is not None
    is_chosen = driver.language != "en"
    heard = transcribe_sound(sound, stated if is_chosen else None, driver.whisper, progress)
    if not heard.words:
        report.warnings.append(f"no words are heard in {name}")
        return sound, heard
    likeliest = max(heard.probabilities, key=heard.probabilities.__getitem__)
    is_sure = heard.probabilities[likeliest] > _SURE_PROBABILITY
    is_ruled_out = heard.probabilities.get(whisper_code(stated), 0) < _RULED_OUT_PROBABILITY
    if (is_chosen or stated != "en") and is_sure and is_ruled_out:
        taken = f"; it is taken as '{heard.language}'"
        report.warnings.append(f"{name} sounds like '{likeliest}', and not '{stated}'{taken}")
    elif not is_chosen:
        if not is_sure and stated != "en" and not is_ruled_out:  # Its tag settles the doubt.
            return sound, transcribe_sound(sound, stated, driver.whisper, progress)
        doubt = "" if is_sure else " That is not sure; set the language if it is wrong."
        report.notes.append(f"The language of {name} is heard as '{heard.language}'.{doubt}")
    return sound, heard


def transcribed(
    driver: Driver, given: CueSheet, report: Report, progress: Progress, *, is_line: bool = False
) -> Driver:
    """With the sound's language, and its words unless some are `given`."""
    assert driver.audio is not None
    sound, heard = hear_words(driver, report, progress)
    if not heard.words:
        return driver
    name, own = driver.audio.name, replace(driver, audio=sound, audio_track=None)
    if driver.language == "en":
        own = replace(own, language=chosen_language(heard.language))
    if given.labels:
        end = heard.words[-1].end_seconds + _SPARE_SECONDS
        text = " ".join(x.text for x in given.lines or given.words if x.start_seconds < end)
        said = heard.text_of(heard.words)
        if (given.lines or given.words) and not words_match(text, said):
            report.warnings.append(f"the given words do not match {name}, which says: {said[:80]}")
            return driver
        return own if heard.language in espeak.languages() else driver
    if heard.language not in espeak.languages():
        report.warnings.append(
            f"eSpeak NG cannot pronounce '{heard.language}', so the lips follow {name} alone"
        )
        return own
    if is_line:  # Cues would keep the silence before a replaced line.
        return replace(own, text=heard.text_of(heard.words))
    lines = [
        TimedLine(heard.text_of(words), words[0].start_seconds, words[-1].end_seconds)
        for words in heard.segments
    ]
    return with_lines(own, lines)


def words_match(given: str, heard: str) -> bool:
    """False only if the two plainly differ. A few words are too few to tell."""
    both = [_WORD.findall(unicodedata.normalize("NFKC", x).casefold()) for x in (given, heard)]
    if max(map(len, both)) < _LEAST_WORDS:
        return True
    return SequenceMatcher(None, both[0], both[1]).ratio() >= _LEAST_MATCH


def with_lines(driver: Driver, lines: Sequence[TimedLine]) -> Driver:
    """With cues in the cache, whose times count from the sound's start."""
    path = cache_folder("transcripts") / f"lines-{cache_key(__name__, lines)}.json"
    cues = cached_file(path, partial(write_lines, lines, ""))
    clock = (driver.clock or PlateClock())._replace(timecode=None, seconds=inf, room_seconds=inf)
    return replace(driver, text=None, cues=cues, encoding=None, clock=clock)
