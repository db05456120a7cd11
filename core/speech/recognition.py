"""How likely each phone is in each frame, with no transcript: forward-backward on a phone loop."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy import sparse

from ..geometry import Array
from .acoustic_model import EXIT, MIDDLE, STATES, acoustic_model
from .features import Spectrum
from .phones import INDEX, PHONES, SILENCE, VOWELS

# Neighbouring frames overlap and share their slopes, so the model counts its evidence about four
# times over.
ACOUSTIC_WEIGHT = 0.25
_ENGLISH_WEIGHT = 0.7  # Trust in the bigram, which comes from read American English.
_ENGLISH_ONLY = ("ER", "EY", "OW", "AE", "R", "TH", "DH")
# The second hearing suits what the first does not: a smaller vocal tract, and a room whose echo
# and noise have flattened the features.
_SMALL_VOICE_WARP, _RESTORED_SPREAD = 1.08, 0.7


def phone_scores(spectrum: Spectrum, speaking: Array, *, second_hearing: bool = False) -> Array:
    """The model's scores for the frames of a passage that are `speaking`. A frame's best is 0."""
    model = acoustic_model()
    features = spectrum.cepstra(_SMALL_VOICE_WARP if second_hearing else 1.0)[speaking]
    if second_hearing:
        features *= (model.spread / np.maximum(features.std(axis=0), 1)) ** _RESTORED_SPREAD
    heard = model.scores(features)
    heard -= heard.max(axis=(1, 2), keepdims=True)
    scores = silent_scores(len(speaking))
    scores[speaking] = heard
    return scores


def silent_scores(count: int) -> Array:
    """Scores for frames that hold no speech. A transcript can still force a phone into them."""
    scores = np.full((count, len(PHONES), STATES), -20, np.float32)
    scores[:, INDEX[SILENCE]] = 0
    return scores


def _follows(english: bool) -> Array:
    """The probability of each phone after another: English's, or only what most languages share."""
    if english:
        probabilities = acoustic_model().follows ** _ENGLISH_WEIGHT
    else:
        vowel = np.isin(PHONES, VOWELS)
        probabilities = np.where(
            vowel[:, None] == vowel, 1.0, 4.0
        )  # Vowels and consonants alternate.
        probabilities[:, np.isin(PHONES, _ENGLISH_ONLY)] *= 0.2
    return probabilities / probabilities.sum(axis=1, keepdims=True)


@cache
def _transitions(english: bool) -> sparse.csr_array:
    """The probability of going from the row's state to the column's, in a loop of all phones."""
    stay = acoustic_model().stay
    state = np.arange(len(PHONES) * STATES).reshape(len(PHONES), STATES)
    entry, middle, leaving = state[:, :MIDDLE], state[:, MIDDLE:EXIT], state[:, EXIT:]
    links = [
        (state, state, np.repeat(stay, [MIDDLE, 1, STATES - EXIT], axis=1)),
        (entry, middle, 1 - stay[:, :1]),
        (middle, leaving, (1 - stay[:, 1:2]) * _follows(english)),
        (leaving, entry.T, 1 - stay[:, 2:]),
    ]
    rows, columns, probabilities = np.hstack(
        [np.reshape(np.broadcast_arrays(*x), (3, -1)) for x in links]
    )
    return sparse.csr_array((probabilities, (rows.astype(int), columns.astype(int))))


def phone_probabilities(scores: Array, english: bool) -> Array:
    """(frames, phones, 2): the probability of being in each phone's body, and in its last state."""
    backward = _transitions(english)
    forward = backward.T.tocsr()
    likelihood = np.maximum(ACOUSTIC_WEIGHT * scores.reshape(len(scores), -1), -30)
    np.exp(likelihood, out=likelihood)
    joint = np.empty_like(likelihood)
    now = np.ones(likelihood.shape[1])
    for frame, seen in enumerate(likelihood):
        now = (forward @ now) * seen
        now /= now.sum()
        joint[frame] = now
    now = np.ones(likelihood.shape[1])
    for frame in reversed(range(len(scores))):
        joint[frame] *= now
        now = backward @ (now * likelihood[frame])
        now /= now.max()
    probabilities = np.add.reduceat(joint.reshape(scores.shape), [0, EXIT], axis=2) + 1e-35
    return probabilities / probabilities.sum(axis=(1, 2), keepdims=True)
