"""From timed visemes to mouth curves: dominance blending, then the contacts that must be seen."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..curves.performance import Performance
from ..face.parameters import COLUMN, GAP_PER_KEY, MOUTH_HIGH, MOUTH_LOW, lip_gap
from ..geometry import Array, smoothstep
from .features import FRAMES_PER_SECOND
from .utterance import Utterance, frame_seconds, stretches
from .view_graph import ViewGraph
from .visemes import GENERIC, INSIDES, SILENT, VISEME, VISEMES, VisemeSet

OPENS = GAP_PER_KEY > 0
"""The keys that part the lips. They move faster than those that spread and round them."""

# How far a viseme's pull spreads, as a Gaussian's sigma, and how much sooner rounding starts.
_OPENING_FRAMES, _ROUNDING_FRAMES, _ROUNDING_LEAD_FRAMES = 3.5, 4.5, 2
_EMPHASIS_FRAMES, _INSIDE_FRAMES = 3.0, 2.0
_PUCKER_NARROWS = 0.6  # Rounding closes in on the gap, also through the consonants that share it.

# Speakers part their lips before the first sound, breathe in between phrases, and shut slowly.
# Each pair is the distance from speech, in frames, at which that is complete and at which it ends.
_READY_FRAMES, _TRAIL_FRAMES = (30, 55), (8, 30)
_BREATH_FRAMES = (25, 90)  # Pauses of this length are breaths; longer ones come to rest.

# A contact lasts longer than a frame of film, so that no frame rate can step over it.
_CONTACT_FRAMES, _APPROACH_FRAMES = 5, 5
_CONTACT_PROBABILITY = (0.2, 0.5)  # A missed closure shows more than a needless one.
_CORE_SHARE = (
    0.6  # Of its peak. Where the probability dips below this, the lips part between contacts.
)
# After a pause a stop's closure is inaudible, and shutting the lips there by mistake is harmless.
_ONSET_FRAMES, _ONSET_GAIN = 7, 5.0
PRESS, TUCK, _TUCK_GAP = 0.6, 0.85, 0.02

_CHUNK_FRAMES, _CONTEXT_FRAMES = 2000, 150


def perform(utterance: Utterance, visemes: VisemeSet, *, drawn: bool = False) -> Performance:
    """Curves from time zero, as long as the utterance, with the lips ahead of the sound.

    `drawn` shapes are an animator's, so they keep their times, and get no breaths.
    """
    curves = mouth_curves(utterance, visemes, pauses=not drawn)
    inside = in_chunks(len(curves), lambda frames: inside_of(utterance.activity[frames]))
    return performance_of(utterance, curves, inside, 0.0 if drawn else visemes.lead_seconds)


def performance_of(utterance: Utterance, curves: Array, inside: Array, lead: float) -> Performance:
    """Move rows for the utterance's frames `lead` seconds ahead of its sound, in place."""
    seconds = np.arange(len(curves)) / FRAMES_PER_SECOND
    reached = frame_seconds(len(curves)) - lead
    for curve in (*curves.T, *inside.T):
        curve[:] = np.interp(seconds, reached, curve)
    said = utterance.words, utterance.phones, utterance.notes
    return Performance(seconds, curves, None, *said, inside=inside)


def in_chunks(count: int, make: Callable[[slice], Array]) -> Array:
    """Rows for `count` frames, made a chunk at a time so that a long sound needs little memory."""
    chunks = []
    for start in range(0, max(count, 1), _CHUNK_FRAMES):
        first = max(start - _CONTEXT_FRAMES, 0)
        chunk = make(slice(first, start + _CHUNK_FRAMES + _CONTEXT_FRAMES))
        chunks.append(chunk[start - first :][:_CHUNK_FRAMES])
    return np.concatenate(chunks)


def inside_of(activity: Array) -> Array:
    """(frames, 2) Teeth Apart and Tongue. The jaw and the tongue are quicker than the lips."""
    return gaussian_filter1d(activity.astype(float) @ INSIDES, _INSIDE_FRAMES, 0, mode="nearest")


def mouth_curves(utterance: Utterance, visemes: VisemeSet, *, pauses: bool = True) -> Array:
    """(frames, mouth keys), on the utterance's own frames, before the lips' lead.

    Without `pauses`, silence is rest at once, with no breath before speech.
    """
    graph = ViewGraph(visemes.views) if visemes.learnt else None

    def blended(frames: slice) -> Array:
        activity = utterance.activity[frames].astype(float)
        influence = viseme_influence(activity, utterance.emphasis[frames], pauses=pauses)
        opening, rounding = influence.opening_shares(visemes.dominance), influence.rounding
        chunk = np.where(OPENS, opening @ visemes.shapes, rounding @ visemes.shapes)
        return make_contacts(graph.travel(chunk, activity) if graph else chunk, activity)

    return in_chunks(len(utterance.activity), blended)


class VisemeInfluence(NamedTuple):
    """How near each frame is to each viseme, as (frames, visemes)."""

    opening: Array  # Before dominance, which differs from actor to actor.
    rounding: Array  # Shares that add up to 1.
    size: Array  # (frames, 1): what stress and puckering multiply the opening by.

    def opening_shares(self, dominance: Array) -> Array:
        return self.opening * dominance * self.size / (self.opening @ dominance)[:, None]


def viseme_influence(activity: Array, emphasis: Array, *, pauses: bool = True) -> VisemeInfluence:
    """Spread each viseme's hold over its neighbours in time."""
    if pauses:
        activity = with_pauses(activity)
    opening = gaussian_filter1d(activity, _OPENING_FRAMES, axis=0, mode="nearest")
    rounding = activity * [viseme.rounding_dominance for viseme in VISEMES.values()]
    rounding = gaussian_filter1d(rounding, _ROUNDING_FRAMES, axis=0, mode="nearest")
    rounding = rounding.take(np.arange(len(rounding)) + _ROUNDING_LEAD_FRAMES, axis=0, mode="clip")
    rounding /= rounding.sum(axis=1, keepdims=True)
    size = np.exp(gaussian_filter1d(emphasis.astype(float), _EMPHASIS_FRAMES))
    size *= 1 - _PUCKER_NARROWS * rounding @ GENERIC.shapes[:, COLUMN["Pucker"]]
    return VisemeInfluence(opening, rounding, size[:, None])


def with_pauses(activity: Array, ready_frames: tuple[int, int] = _READY_FRAMES) -> Array:
    """Share silence out between rest and what a speaker does just before and after speech."""
    activity, silent = activity.copy(), activity[:, VISEME["rest"]].copy()
    shares = np.zeros((len(activity), 3))
    shares[:, 2] = 1
    breathing = activity[:, VISEME["breath"]]
    for start, end in stretches(silent + breathing > 0.5):
        frames = np.arange(start, end)
        follows, precedes = start > 0, end < len(activity)
        ready = precedes * (1 - smoothstep(*ready_frames, end - frames))
        trail = follows * (1 - smoothstep(*_TRAIL_FRAMES, frames - start)) * (1 - ready)
        shares[start:end] = np.c_[ready, 0 * ready, trail]
        if follows and precedes and end - start <= _BREATH_FRAMES[1]:
            shares[start:end] = (0, 1, 0) if end - start >= _BREATH_FRAMES[0] else (1, 0, 0)
    activity[:, [VISEME["ready"], VISEME["breath"], VISEME["trail"]]] += silent[:, None] * shares
    activity[:, VISEME["rest"]] = silent * np.maximum(1 - shares.sum(axis=1), 0)
    return activity


def contacts(activity: Array) -> tuple[Array, Array]:
    """How shut the lips are in each frame, and how tucked the lower one is."""
    onset = np.zeros(len(activity), bool)
    for start, end in stretches(activity[:, SILENT].sum(axis=1) > 0.5):
        if end - start >= _BREATH_FRAMES[0]:
            onset[end - _ONSET_FRAMES : end + _ONSET_FRAMES] = True
    probability = activity[:, VISEME["PP"]]
    doubtful = onset & (probability < _CONTACT_PROBABILITY[1])
    boosted = np.minimum(_ONSET_GAIN * probability, _CONTACT_PROBABILITY[1])
    shut = contact(np.where(doubtful, boosted, probability))
    return shut, contact(activity[:, VISEME["FF"]]) * (1 - shut)


def contact(probability: Array) -> Array:
    """How complete a contact of the lips is, from 0 to 1, given the probability of its viseme."""
    strength = np.zeros(len(probability))
    for first, last, peak in _cores(probability):
        # The ends of the phone are the approach and the release; the lips touch between them.
        half = max((last - first) / 2 - 2, _CONTACT_FRAMES / 2)
        middle = (first + last) / 2
        radius = int(half) + _APPROACH_FRAMES + 1
        frames = np.arange(
            max(int(middle) - radius, 0), min(int(middle) + radius + 1, len(probability))
        )
        shape = 1 - smoothstep(half, half + _APPROACH_FRAMES, np.abs(frames - middle))
        strength[frames] = np.maximum(
            strength[frames], shape * smoothstep(*_CONTACT_PROBABILITY, peak)
        )
    return strength


def _cores(probability: Array) -> Iterator[tuple[int, int, Array]]:
    """The first and last frame of each peak that stands apart from any higher, and its height."""
    padded = np.pad(probability, 1)
    # `scipy.signal` could find them, but takes half a second to import.
    is_peak = (
        (probability > padded[:-2])
        & (probability >= padded[2:])
        & (probability >= _CONTACT_PROBABILITY[0])
    )
    for at in np.flatnonzero(is_peak) + 1:
        low = np.flatnonzero(padded < _CORE_SHARE * padded[at])
        before, after = low[np.searchsorted(low, at) + np.array([-1, 0])]
        if padded[before:after].max() == padded[at]:
            yield before, after - 2, padded[at]


def make_contacts(curves: Array, activity: Array) -> Array:
    """Shut the lips on p, b and m, and put the lower one to the teeth on f and v."""
    shut, tuck = contacts(activity)
    gap = np.maximum(lip_gap(curves), 1e-9)
    wanted = (gap - tuck * np.maximum(gap - _TUCK_GAP, 0)) * (1 - shut)
    curves = np.where(OPENS, curves * (wanted / gap)[:, None], curves)
    curves[:, COLUMN["Press"]], curves[:, COLUMN["Lip Tuck"]] = PRESS * shut**2, TUCK * tuck
    return within_limits(curves)


def within_limits(curves: Array) -> Array:
    """Keep each key in its range, and the lips from passing through each other."""
    curves = np.clip(curves, MOUTH_LOW, MOUTH_HIGH)
    closing = np.minimum(curves, 0) * OPENS
    overlap = np.maximum(-lip_gap(curves), 0)
    return curves - closing * (overlap / np.maximum(-lip_gap(closing), 1e-12))[:, None]
