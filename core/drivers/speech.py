"""The sound, text and cue-file drivers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..curves.performance import Label, Performance
from ..errors import InputError
from ..geometry import Array
from ..media import read_sound
from ..media.containers import open_container
from ..progress import Progress, no_progress
from ..speech import espeak, japanese
from ..speech.adaptation import SpeakerAdaptation
from ..speech.alignment import TimedWord
from ..speech.coarticulation import perform
from ..speech.cues import CueSheet, PlateClock, read_cues, read_script
from ..speech.features import FRAMES_PER_SECOND, RATE_HZ
from ..speech.learnt_lips import HEARD_PHONE_WEIGHT, SCRIPTED_PHONE_WEIGHT, perform_learnt
from ..speech.listening import listen
from ..speech.phones import SILENCE
from ..speech.pronunciation import is_english, spread_phones, words_of
from ..speech.utterance import Utterance, activity_of, utterance_of
from ..speech.visemes import GENERIC, VisemeSet
from ..speech.voice import LEAD_IN_SECONDS, speak
from ..speech.writing_systems import is_misread

SPEECH_MODELS = ("learnt", "visemes")
MOST_CHARACTERS = 200_000  # About four hours of speech.
_SPARE_SECONDS = 2.0  # Cues are kept so far past the plate, for an artist to slide the speech.
_OTHER_SCRIPT = re.compile("[\u0370-\u1dff\u3040-\ud7af]{2}")
_SUBTITLE_SLACK_SECONDS = 0.5  # Subtitles are timed for reading, not to the word.


def speech_performance(
    *,
    audio: Path | str | None = None,
    text: Path | str | None = None,
    cues: Path | str | None = None,
    language: str = "en",
    rate: float = 25.0,
    encoding: str | None = None,
    visemes: VisemeSet | None = None,
    progress: Progress = no_progress,
    model: str | None = None,
    manner: SpeakerAdaptation | None = None,
    clock: PlateClock | None = None,
) -> Performance:
    """Mouth curves for `audio`, for `text` or `cues`, or for `audio` with either.

    `text` is the words themselves, or the `Path` of a file of them. `rate` is the frames a second
    of a cue file that counts frames, and `encoding` that of a file which is not Unicode.
    `model` is "learnt", with an actor's `manner`, or "visemes", which giving `visemes` implies.
    `clock` describes the plate in place of `rate`, so that cues meet its timecode and its end.
    """
    model = model or ("visemes" if visemes else "learnt")
    check_speech_model(model)
    manner = manner or SpeakerAdaptation() if model == "learnt" else None
    language, visemes = espeak.language_code(language), visemes or GENERIC
    sound = None if audio is None else Path(audio)
    if text is not None and cues is not None:
        raise InputError(f"{cues}: give either text or a cue file, not both")
    if text is not None:
        sheet = read_script(text, encoding, language, 0.0 if sound else LEAD_IN_SECONDS)
    elif cues is not None:
        clock = clock or PlateClock(rate)
        sheet = read_cues(Path(cues), clock=clock, encoding=encoding, language=language)
        # A sound is heard to its end, and needs its words for that.
        room = max(clock.room_seconds, _stated_seconds(sound) if sound else 0)
        sheet = sheet.until(room + _SPARE_SECONDS, Path(cues).name)
    elif sound:
        sheet = CueSheet()
    else:
        raise InputError("there is nothing to dub to: give a sound, text or a cue file")
    if sum(len(label.text) for label in sheet.lines + sheet.words) > MOST_CHARACTERS:
        source = text if isinstance(text, Path) else cues or "the text"
        raise InputError(f"{source}: is longer than the limit of {MOST_CHARACTERS} characters")

    manner = None if sheet.drawn else manner  # An animator's shapes are not phones.
    phone_weight = SCRIPTED_PHONE_WEIGHT if cues or text else HEARD_PHONE_WEIGHT
    if sound and not (sheet.phones or sheet.words):
        utterance = hear(sound, language, sheet.lines, progress, manner)
    elif sheet.lines:
        voice = speak(sheet.lines, language, progress)
        sound, note = voice.sound, "The sound is a synthetic scratch voice."
        utterance = utterance_of(voice.phones, voice.words, (note, *voice.notes))
    else:
        utterance = _cued(sheet, sound, language, progress, manner)
    if manner:
        performance = perform_learnt(utterance, manner, phone_weight)
    else:
        performance = perform(utterance, visemes, drawn=sheet.drawn)
    notes = (*sheet.notes, *_doubts(sheet, language), *utterance.notes, (manner or visemes).note)
    return replace(performance, sound=sound, notes=notes, warnings=sheet.warnings)


def check_speech_model(model: str) -> None:
    if model not in SPEECH_MODELS:
        raise InputError(f"the speech model must be {' or '.join(SPEECH_MODELS)}, not {model}")


def _doubts(sheet: CueSheet, language: str) -> Iterator[str]:
    """Notes on input that is valid, but probably not what was meant."""
    if is_english(language) and any(_OTHER_SCRIPT.search(line.text) for line in sheet.lines):
        yield "The text is not in the Latin alphabet, but was read as English; set the language."
    written = "".join(label.text for label in sheet.lines or sheet.words)
    if language == "ja" and not sheet.phones and (unread := japanese.unread_letters(written)):
        yield f"These have no known reading and were left out; write them in kana: {unread[:20]}"


def hear(
    sound: Path,
    language: str = "en",
    lines: Sequence[Label] = (),
    progress: Progress = no_progress,
    adaptation: SpeakerAdaptation | None = None,
) -> Utterance:
    """What a file's sound says, aligned with `lines` if there are any."""
    slack = _SUBTITLE_SLACK_SECONDS
    words = [
        TimedWord(word, line.start_seconds - slack, line.end_seconds + slack)
        for line in lines
        for word in words_of(line.text, language)
        if word.pronunciations
    ]
    if lines and not words:
        raise InputError(f"text {lines[0].text[:40]!r}: there are no words to align")
    english = is_english(language)
    utterance = listen(_blocks(sound, progress), english, words, adaptation=adaptation)
    if not len(utterance.activity):
        raise InputError(f"{sound}: the sound is empty")
    notes = list(utterance.notes)
    if not utterance.phones:
        notes.append(f"No speech was heard in {sound.name}, so the mouth rests.")
    elif not english and not words:
        is_readable = espeak.has_voice(language) and not is_misread(language)
        advice = " Give its text for closer lips." if is_readable else ""
        notes.append(
            f"The speech is not English ({language}), and its sounds were recognised as the nearest"
            f" English ones.{advice}"
        )
    elif not english:
        notes.append(f"The speech is not English ({language}); eSpeak NG gave its pronunciation.")
    return replace(utterance, notes=tuple(notes))


def _stated_seconds(sound: Path) -> float:
    """Without end, if the file does not say."""
    with open_container(sound) as container:
        return container.duration / 1e6 if container.duration else np.inf


def _blocks(sound: Path, progress: Progress) -> Iterator[Array]:
    blocks = read_sound(sound, RATE_HZ)
    with open_container(sound) as container:
        total = round((container.duration or 0) / 1e6)
    samples, reported = 0, -1
    for block in blocks:
        if (done := samples // RATE_HZ) > reported:
            progress("Listening", reported := done, max(total, done + 1))
        samples += len(block)
        yield block


def _cued(
    sheet: CueSheet,
    sound: Path | None,
    language: str,
    progress: Progress,
    adaptation: SpeakerAdaptation | None,
) -> Utterance:
    """The cues' own shapes and times. A sound adds its stress."""
    phones = sheet.phones or [p for word in sheet.words for p in spread_phones(word, language)]
    cued = utterance_of(phones, sheet.words)
    cued = replace(cued, phones=tuple(phone for phone in phones if phone.text != SILENCE))
    if sound is None:
        return cued
    heard = hear(sound, language, (), progress, adaptation)
    cued_end = max((phone.end_seconds for phone in cued.phones), default=0.0)
    spoken_end = max((phone.end_seconds for phone in heard.phones), default=0.0)
    notes = []
    if spoken_end > cued_end + _SUBTITLE_SLACK_SECONDS:
        notes.append(
            f"The cues end at {cued_end:.1f} s, but the speech goes on to {spoken_end:.1f} s."
        )
    sound_end = len(heard.activity) / FRAMES_PER_SECOND
    if cued_end > sound_end + _SUBTITLE_SLACK_SECONDS:
        notes.append(
            f"The sound ends at {sound_end:.1f} s, but the cues go on to {cued_end:.1f} s."
        )
    count = max(len(cued.activity), len(heard.activity))
    emphasis = np.pad(heard.emphasis, (0, count - len(heard.emphasis)))
    # A sound that ends before the cues do has nothing to say of the lips after that.
    measures = heard.measures if cued_end <= sound_end else None
    if measures is not None:
        measures = np.pad(measures, ((0, count - len(measures)), (0, 0)), "edge")
    activity = activity_of(phones, count)
    return Utterance(activity, emphasis, cued.phones, cued.words, tuple(notes), measures)
