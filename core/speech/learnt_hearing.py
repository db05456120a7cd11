"""One passage as the learnt model hears it: where somebody speaks, the phones, and the lips."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import binary_dilation, uniform_filter1d

from ..geometry import Array
from .activity import speaking_frames
from .adaptation import SpeakerAdaptation
from .alignment import Aligner
from .encoder import STEPS_PER_SECOND
from .features import Passage, Spectrum
from .network import predict_from_sound
from .phones import INDEX, PHONES, SILENCE
from .recognition import phone_scores, silent_scores
from .utterance import frame_seconds, stretches

# Each pair is a length in frames, and its mean probability of speech. A voice is sure of itself
# for a syllable somewhere in a passage, and a note or a knock that passes for a phone is not. Once
# there is a voice, less makes a word of it, and still less the rest of that word's phrase.
_VOICE, _WORD, _PHRASE = (16, 0.9), (24, 0.6), (30, 0.25)
_RADIUS_FRAMES = 10
# In aligning words, PocketSphinx knows how phones begin and end, and the network hears through
# music and rooms.
_NETWORK_WEIGHT, _LOG_FLOOR_NATS = 0.5, 14.0


def hear_passage(
    passage: Passage, spectrum: Spectrum, adaptation: SpeakerAdaptation, aligner: Aligner | None
) -> tuple[Array, Array]:
    """Each frame's (phones, 2) probabilities and its measures. It advances the aligner."""
    count = len(spectrum.live)
    heard = predict_from_sound(passage.samples)
    phones, measures = (
        on_frames(rows, count) for rows in (heard.phones, adaptation.measures(heard))
    )
    speaking = _speaking((1 - phones[:, INDEX[SILENCE]]) * spectrum.live)
    if aligner:
        # The words say that there is speech, so any sound with a voice's pitch may hold them.
        scores = _scores(spectrum, speaking | speaking_frames(spectrum), phones)
        aligner.advance(scores[passage.kept])
    phones[~speaking] = np.arange(len(PHONES)) == INDEX[SILENCE]
    return np.stack([phones, np.zeros_like(phones)], axis=2), measures


def on_frames(rows: Array, count: int) -> Array:
    """From a row for each of the encoder's steps to one for each of `count` frames."""
    places = np.clip(frame_seconds(count) * STEPS_PER_SECOND, 0, len(rows) - 1)
    before, after = rows[np.floor(places).astype(int)], rows[np.ceil(places).astype(int)]
    return before + (places % 1)[:, None] * (after - before)


def _speaking(probability: Array) -> Array:
    voice, word, likely = (
        uniform_filter1d(probability, frames, mode="constant") > least
        for frames, least in (_VOICE, _WORD, _PHRASE)
    )
    for start, end in stretches(likely):
        likely[start:end] = voice.any() and (voice | word)[start:end].any()
    return binary_dilation(likely, iterations=_RADIUS_FRAMES)


def _scores(spectrum: Spectrum, speaking: Array, phones: Array) -> Array:
    if not speaking.any():
        return silent_scores(len(speaking))
    log_probabilities = np.log(
        phones / phones.max(axis=1, keepdims=True) + np.exp(-_LOG_FLOOR_NATS)
    )
    scores = phone_scores(spectrum, speaking)
    scores[speaking] += _NETWORK_WEIGHT * (log_probabilities[speaking, :, None] - scores[speaking])
    return scores
