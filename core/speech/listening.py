"""Analyse a stream of speech, with or without its words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import binary_opening, uniform_filter1d

from ..curves.performance import Label
from ..geometry import Array
from .activity import rustle_db, speaking_frames
from .adaptation import SpeakerAdaptation
from .alignment import Aligner, Alignment, TimedWord
from .features import FRAMES_PER_SECOND, Spectrum, passages
from .held_vowels import sustain_features, with_held_vowels
from .learnt_hearing import hear_passage
from .phones import INDEX, PHONES, SILENCE, VOWELS
from .recognition import phone_probabilities, phone_scores, silent_scores
from .sharing import heard_ahead
from .utterance import Utterance, activity_of, frame_at, frame_label, runs, stretches
from .visemes import VISEME, VISEMES_OF_PHONES

# The jaw drops for a louder vowel, and a dropped jaw raises the first formant.
_OPENING_PER_DB, _OPENING_PER_FORMANT_DB, _MOST_EMPHASIS = 0.015, 0.01, 0.35
_SHORTEST_PHONE_FRAMES = 3
# A breath comes this long at most before its phrase, clear of that phrase's onset and of the last
# one's echo.
_BREATH_FRAMES, _ONSET_FRAMES, _ECHO_FRAMES = 80, 12, 30
_BREATH_DB = 12.0
# People do not say words as the dictionary does, so what was heard keeps this share.
_HEARD_SHARE = 0.35
_SHORTEST_UNSCRIPTED_FRAMES = 30
# Over a second, the right English words score about -3 a frame and wrong ones about -6. Other
# languages fit the English model less well.
_MISFIT_FRAMES, _ENGLISH_MISFIT_NATS, _OTHER_MISFIT_NATS = 100, -7.0, -9.0
_CONTACTS = [VISEME["PP"], VISEME["FF"]]
_IS_VOWEL = np.isin(PHONES, VOWELS)


def listen(
    blocks: Iterable[Array],
    english: bool,
    words: Sequence[TimedWord] = (),
    *,
    quick: bool = False,
    adaptation: SpeakerAdaptation | None = None,
) -> Utterance:
    """What is said in mono blocks at `features.RATE_HZ`. Memory holds a few passages.

    With an `adaptation` the learnt model listens, and gives the lips too. Else PocketSphinx's does,
    and `quick` halves its work by hearing each passage once, not twice.
    """
    aligner = Aligner(words) if words else None
    activity, emphasis, best, rustle, measures, sustain = [], [], [], [], [], []
    for passage in heard_ahead(passages(blocks)) if adaptation else passages(blocks):
        spectrum, kept = Spectrum(passage.samples), passage.kept
        if adaptation is None:
            probabilities = _recognise(spectrum, kept, english, aligner, quick)
            rustle.append(rustle_db(spectrum)[kept].astype("f2"))
        else:
            probabilities, lips = hear_passage(passage, spectrum, adaptation, aligner)
            measures.append(lips[kept].astype("f2"))
        sustain.append(sustain_features(spectrum)[kept].astype("f2"))
        activity.append(
            np.einsum("fps,psv->fv", probabilities[kept], VISEMES_OF_PHONES).astype("f2")
        )
        emphasis.append(_emphasis(spectrum, probabilities.sum(axis=2))[kept].astype("f2"))
        best.append(_likeliest(probabilities.sum(axis=2))[kept].astype("u1"))
    if not activity:
        return Utterance(activity_of((), 0), np.zeros(0))
    heard = Utterance(
        np.concatenate(activity),
        np.concatenate(emphasis),
        _labels(np.concatenate(best)),
        measures=np.concatenate(measures) if measures else None,
    )
    if aligner:
        heard = _with_words(heard, aligner.finish(), english)
    heard = with_held_vowels(heard, np.concatenate(sustain))
    if rustle:
        _mark_breaths(heard.activity, np.concatenate(rustle))
    return heard


def _mark_breaths(activity: Array, rustle_db: Array) -> None:
    """Open the mouth from the loudest smack or breath that leads up to a phrase."""
    for start, end in stretches(activity[:, VISEME["rest"]] > 0.5):
        first = max(start + _ECHO_FRAMES if start else _ONSET_FRAMES, end - _BREATH_FRAMES)
        sounds = rustle_db[first : max(end - _ONSET_FRAMES, 0)]
        if end < len(activity) and sounds.max(initial=0) > _BREATH_DB:
            breath = activity[first + np.argmax(sounds >= sounds.max() - _BREATH_DB / 2) : end]
            breath[:, VISEME["breath"]] = breath[:, VISEME["rest"]]
            breath[:, VISEME["rest"]] = 0


def _recognise(
    spectrum: Spectrum, kept: slice, english: bool, aligner: Aligner | None, quick: bool
) -> Array:
    """A passage's phone probabilities. The aligner is given its scores on the way."""
    speaking = speaking_frames(spectrum)
    probabilities = np.zeros((len(speaking), len(PHONES), 2))
    hearings = [] if not speaking.any() else [False] if quick else [False, True]
    for second in hearings:
        scores = phone_scores(spectrum, speaking, second_hearing=second)
        if aligner and not second:
            aligner.advance(scores[kept])
        probabilities += phone_probabilities(scores, english) / len(hearings)
    if aligner and not hearings:
        aligner.advance(silent_scores(len(speaking))[kept])
    probabilities[~speaking] = 0
    probabilities[~speaking, INDEX[SILENCE], 0] = 1
    return probabilities


def _emphasis(spectrum: Spectrum, probabilities: Array) -> Array:
    """How much each vowel's loudness and first formant stand out from the speaker's usual."""
    vowel = probabilities[:, _IS_VOWEL].sum(axis=1)
    if not np.any(vowel > 0.5):
        return np.zeros(len(vowel))
    formant_db = spectrum.band_db(600, 1300) - spectrum.band_db(200, 500)
    opening = _OPENING_PER_DB * spectrum.band_db(250, 3500) + _OPENING_PER_FORMANT_DB * formant_db
    return vowel * np.clip(
        opening - np.median(opening[vowel > 0.5]), -_MOST_EMPHASIS, _MOST_EMPHASIS
    )


def _likeliest(probabilities: Array) -> Array:
    """The best phone of the best viseme, since p, b and m share one shape's probability."""
    probabilities = uniform_filter1d(probabilities, _SHORTEST_PHONE_FRAMES, axis=0)
    shapes = VISEMES_OF_PHONES[:, 0]
    return (probabilities * shapes.T[(probabilities @ shapes).argmax(axis=1)]).argmax(axis=1)


def _labels(best: Array) -> tuple[Label, ...]:
    for start, end in runs(best):
        if start and end - start < _SHORTEST_PHONE_FRAMES:
            best[start:end] = best[start - 1]
    spoken = [(start, end) for start, end in runs(best) if best[start] != INDEX[SILENCE]]
    return tuple(frame_label(PHONES[best[start]], start, end) for start, end in spoken)


def _with_words(heard: Utterance, aligned: Alignment, english: bool) -> Utterance:
    """Take the transcript's phones, except where the sound plainly says something else."""
    activity = activity_of(aligned.phones, len(heard.activity))
    speech, scripted = heard.activity[:, VISEME["rest"]] < 0.5, activity[:, VISEME["rest"]] < 0.5
    extra = binary_opening(speech & ~scripted, np.ones(_SHORTEST_UNSCRIPTED_FRAMES))
    fit = uniform_filter1d(np.where(scripted, aligned.fit, 0), _MISFIT_FRAMES)
    share = uniform_filter1d(scripted.astype("f4"), _MISFIT_FRAMES)
    misfit = fit < share * (_ENGLISH_MISFIT_NATS if english else _OTHER_MISFIT_NATS)
    unscripted = extra | (scripted & misfit)
    for start, end in stretches(scripted & ~activity[:, _CONTACTS].any(axis=1)):
        # The text alone says where the lips touch, and where there is a pause.
        share_heard = _HEARD_SHARE * heard.activity[start:end].astype("f4")
        share_heard[:, [VISEME["rest"], *_CONTACTS]] = 0
        activity[start:end] = activity[start:end] * (1 - share_heard.sum(1)[:, None]) + share_heard
    activity[unscripted] = heard.activity[unscripted]

    def is_unscripted(label: Label) -> bool:
        return bool(unscripted[frame_at((label.start_seconds + label.end_seconds) / 2 - 0.005)])

    phones = [phone for phone in aligned.phones if not is_unscripted(phone)]
    phones += filter(is_unscripted, heard.phones)
    notes = []
    if spans := stretches(unscripted):
        times = [f"{a / FRAMES_PER_SECOND:.1f}-{b / FRAMES_PER_SECOND:.1f} s" for a, b in spans]
        notes.append(
            f"The text does not match the sound at {_some(times, ', ')}; "
            "there the lips follow the sound alone."
        )
    if aligned.left_over:
        notes.append(
            f"The sound ends before these words of the text: {_some(aligned.left_over, ' ')}"
        )
    phones.sort(key=lambda phone: phone.start_seconds)
    return replace(
        heard, activity=activity, phones=tuple(phones), words=aligned.words, notes=tuple(notes)
    )


def _some(items: Sequence[str], separator: str, most: int = 8) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return separator.join(items[:most]) + more
