"""Read Rhubarb's nine mouth shapes off a performance, whatever the size of its motion."""

from __future__ import annotations

from collections.abc import Container

import numpy as np
from scipy.ndimage import binary_closing, maximum_filter1d

from ..curves.performance import Label, Performance
from ..curves.syllables import in_syllables
from ..face.parameters import COLUMN, lip_gap, width_change
from ..geometry import Array
from ..speech.coarticulation import mouth_curves
from ..speech.features import FRAMES_PER_SECOND
from ..speech.phones import PHONES, SILENCE
from ..speech.utterance import (
    Utterance,
    activity_of,
    frame_at,
    frame_label,
    frame_seconds,
    runs,
    stretches,
)
from ..speech.visemes import GENERIC

# Lip gaps at which the drawings change, in spans, for a mouth of the generic visemes' size.
_SHUT_GAP, _TEETH_GAP, _WIDE_GAP, _PUCKERED_GAP = 0.012, 0.092, 0.13, 0.06
_USUAL_WIDE_GAP, _WIDE_PERCENTILE, _SIZE_LIMITS = 0.145, 95, (0.2, 2.5)
# Lips are rounded if they are this many deviations narrower than usual.
_ROUNDED_DEVIATIONS, _DEVIATION_SPANS = 1.3, (0.008, 0.04)
_LEAST_SYLLABLES = 4  # Fewer show the sizes of their own sounds, and not the speaker's.
_PUCKERED_PHONES, _ROUNDED_PHONES = {"UW", "W"}, {"AO", "OW", "OY", "UH", "ER"}
_BY_OPENING = "XAGBFHECD"
_SHORTEST_CUE_FRAMES = 4  # A drawing shown for less than a film frame only flickers.
_LONGEST_CLOSURE_FRAMES = 25  # Lips that stay shut for longer without pressing are at rest.
# Lips move this near to a phone for it, and this near for the breath before it or after.
_LEAD_FRAMES, _BREATH_FRAMES = 5, 100
_PAUSE_FRAMES = 30


def rhubarb_cues(performance: Performance) -> list[Label]:
    """Rhubarb's shapes, from time zero. They are read off the curves, so hand edits count."""
    curves = performance.at(frame_seconds(max(frame_at(performance.duration_seconds), 1)))
    gap, width = lip_gap(curves), width_change(curves)

    def during(names: Container[str]) -> Array:
        marked = np.zeros(len(gap), bool)
        for phone in (phone for phone in performance.phones if phone.text in names):
            marked[max(frame_at(phone.start_seconds), 0) : max(frame_at(phone.end_seconds), 0)] = 1
        return marked

    pressed, tucked = curves[:, COLUMN["Press"]] > 0.2, curves[:, COLUMN["Lip Tuck"]] > 0.4
    voiced = during(set(PHONES) - {SILENCE})
    speaking = _speaking(gap, voiced)
    is_long = _syllable_count(gap, speaking) >= _LEAST_SYLLABLES
    if voiced.any():
        said = Utterance(activity_of(performance.phones, len(gap)), np.zeros(len(gap)))
        gap = gap / _size(gap[voiced], _wide(lip_gap(mouth_curves(said, GENERIC))[voiced]))
    elif is_long:
        gap = gap / _size(gap[speaking], _USUAL_WIDE_GAP)
    else:  # Nothing tells a parted rest from a held shape.
        speaking[:] = True
    low, usual, high = np.percentile(width[speaking], [16, 50, 84]) if is_long else (-1, 0, 1)
    rounded = usual - width > _ROUNDED_DEVIATIONS * np.clip((high - low) / 2, *_DEVIATION_SPANS)
    # A smile stiffens the lips, so a phone needs only a trace of its rounding.
    puckered = during(_PUCKERED_PHONES) & (width < np.median(width))
    rounded |= during(_ROUNDED_PHONES) & (width < np.median(width))
    rules = {
        "G": speaking & tucked,
        "A": speaking & pressed & (gap < _SHUT_GAP),
        "F": speaking & (puckered | (rounded & (gap < _PUCKERED_GAP))) & (gap > _SHUT_GAP / 2),
        "X": ~speaking | (gap < _SHUT_GAP),
        "E": rounded,
        "H": during({"L"}),  # The Tongue key also rises for "th", which is another shape.
        "B": gap < _TEETH_GAP,
        "C": gap < _WIDE_GAP,
    }
    shapes = _steadied(np.select(list(rules.values()), list(rules), "D"), speaking)
    return [frame_label(str(shapes[start]), start, end) for start, end in runs(shapes)]


def speaker_size(gap: Array, seconds: Array) -> float:
    """How wide a filmed mouth opens, over a generic one. 1 if it says too little to tell."""
    if len(gap) < 2:
        return 1.0
    speaking = in_syllables(gap, float(np.median(np.diff(seconds))))
    is_long = _syllable_count(gap, speaking) >= _LEAST_SYLLABLES
    return _size(gap[speaking], _USUAL_WIDE_GAP) if is_long else 1.0


def _speaking(gap: Array, voiced: Array) -> Array:
    """The phones, and any syllables away from them: old lines that were kept, or hand edits."""
    moving = in_syllables(gap, 1 / FRAMES_PER_SECOND)
    moving &= ~maximum_filter1d(voiced, 2 * _BREATH_FRAMES + 1)
    speaking = moving | maximum_filter1d(voiced, 2 * _LEAD_FRAMES + 1)
    return speaking | binary_closing(speaking, np.ones(_PAUSE_FRAMES))


def _syllable_count(gap: Array, speaking: Array) -> int:
    return len(stretches(speaking & (gap > np.mean(gap[speaking])))) if speaking.any() else 0


def _wide(gaps: Array) -> float:
    return float(np.percentile(gaps, _WIDE_PERCENTILE))


def _size(gaps: Array, usual_wide: float) -> float:
    return float(np.clip(_wide(gaps) / max(usual_wide, _SHUT_GAP), *_SIZE_LIMITS))


def _steadied(shapes: Array, speaking: Array) -> Array:
    for start, end in runs(shapes):
        between = start > 0 and end < len(shapes) and speaking[start:end].all()
        if between and shapes[start] == "X" and end - start <= _LONGEST_CLOSURE_FRAMES:
            shapes[start:end] = "A"
    # A brief shape joins the more open of its neighbours, so that a quick vowel is still seen.
    for start, end in runs(shapes):
        while start and shapes[start - 1] == shapes[start] and end - start < _SHORTEST_CUE_FRAMES:
            start -= 1
        if start and end - start < _SHORTEST_CUE_FRAMES and shapes[start] not in "AG":
            after = shapes[end] if end < len(shapes) else "X"
            shapes[start:end] = max(shapes[start - 1], after, key=_BY_OPENING.index)
    return shapes
