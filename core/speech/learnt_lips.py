"""Mouth curves from the learnt model: the likeliest smooth motion, given what its networks predict
and what the phones require."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..curves.performance import Label, Performance
from ..curves.trajectory import Bound, smooth_trajectory
from ..face.parameters import COLUMN, MOUTH, ROUNDED_SPANS
from ..geometry import Array, smoothstep
from .adaptation import SpeakerAdaptation
from .coarticulation import (
    PRESS,
    TUCK,
    contact,
    in_chunks,
    inside_of,
    performance_of,
    with_pauses,
    within_limits,
)
from .encoder import STEPS_PER_SECOND
from .features import FRAMES_PER_SECOND
from .held_vowels import IS_VOWEL
from .learnt_hearing import on_frames
from .lip_measures import GAP, MEASURES, TEETH, WIDTH, keys_of
from .network import predict_from_phones, true_size
from .phones import INDEX, PHONES, SILENCE
from .utterance import Utterance, frame_seconds
from .visemes import GENERIC, VISEME

# The weight of the phones' network beside the sound's: for phones that were only heard, and for
# those of known words. A scratch voice was made by no real lips, so there the phones have it all.
HEARD_PHONE_WEIGHT, SCRIPTED_PHONE_WEIGHT = 0.2, 0.3
# Lips open and shut faster than they spread and round, and the jaw behind them is slower still.
_SMOOTHING_SECONDS, _OWN_SMOOTHING_SECONDS = 0.025, {GAP: 0.02, TEETH: 0.035}
# What a viewer names a sound by, and the networks blur. Each row is the visemes, a measure, and
# its least and greatest value.
_REQUIRED = (
    (("WW", "UW"), WIDTH, -np.inf, -ROUNDED_SPANS[1]),
    (("IY", "TH"), TEETH, -np.inf, -0.25),
    (("SS", "SH", "FF"), TEETH, -np.inf, -0.8),
    (("AA",), TEETH, 0.3, np.inf),
    (("AA", "AE"), GAP, 0.13, np.inf),
    (tuple(np.array(list(VISEME))[IS_VOWEL]), GAP, 0.05, np.inf),
)
# A sound that is brief or doubtful has little weight.
_REQUIRED_WEIGHT, _REQUIRED_FRAMES, _REQUIRED_PROBABILITY, _REQUIRED_POWER = (
    20.0,
    3.5,
    (0.5, 1.0),
    4,
)
# Only the middle of a contact is bound, so the smoothness shapes its approach and its release.
_CONTACT_WEIGHT, _CONTACT_POWER = 60.0, 10
# Lips aim a little past each other, so they meet while they are still moving.
_CLOSURE_AIM_SPANS, _TUCK_GAP_SPANS = -0.006, (0.018, 0.03)
# The odds of a contact rise e-fold with each step by which the predicted gap is under this.
_EVEN_GAP_SPANS, _GAP_STEP_SPANS = 0.055, 0.025
_TUCK_LIFT = 0.35  # The upper lip lifts off the teeth that the lower one touches.
# Lips may part this long before a phrase, in frames, and take this long to settle.
_READY_FRAMES, _SETTLE_FRAMES, _STILL = (50, 80), 6.0, 0.01
_PAUSE_WEIGHT = 0.4  # Of the actor's habit in a pause, against the breath that is heard there.


def perform_learnt(
    utterance: Utterance, adaptation: SpeakerAdaptation, phone_weight: float
) -> Performance:
    """Curves from time zero, as long as the utterance."""
    count = len(utterance.activity)
    phones = _phone_numbers(utterance.phones, count)

    def chunk(frames: slice) -> Array:
        steps = phones[frames][:: FRAMES_PER_SECOND // STEPS_PER_SECOND]
        measures = on_frames(predict_from_phones(np.eye(len(PHONES))[steps]), len(phones[frames]))
        if utterance.measures is not None:
            measures += (1 - phone_weight) * (utterance.measures[frames] - measures)
        predicted = adaptation.sized(true_size(measures))
        return _likeliest(predicted, utterance.activity[frames].astype(float), adaptation)

    rows = in_chunks(count, chunk)
    curves, inside = rows[:, : len(MOUTH)].copy(), rows[:, len(MOUTH) :].copy()
    return performance_of(utterance, curves, inside, GENERIC.lead_seconds)


def _phone_numbers(phones: Sequence[Label], count: int) -> Array:
    numbers = np.full(count, INDEX[SILENCE], np.uint8)
    for phone in phones:
        start, end = (
            max(round(each * FRAMES_PER_SECOND), 0)
            for each in (phone.start_seconds, phone.end_seconds)
        )
        numbers[start:end] = INDEX[phone.text]
    return numbers


def _likeliest(predicted: Array, activity: Array, adaptation: SpeakerAdaptation) -> Array:
    """The mouth's keys and then the inside's, on the sound's clock."""
    seconds = frame_seconds(len(activity))
    # The networks learnt from pictures, which lead the sound. `performance_of` puts that back.
    earlier = seconds - GENERIC.lead_seconds
    predicted = np.stack([np.interp(earlier, seconds, each) for each in predicted.T], axis=1)
    states = with_pauses(activity, _READY_FRAMES)
    shut = contact(_posterior(activity[:, VISEME["PP"]], predicted[:, GAP]))
    tuck = contact(_posterior(activity[:, VISEME["FF"]], predicted[:, GAP])) * (1 - shut)
    pausing = _settled(states[:, VISEME["ready"]] + states[:, VISEME["breath"]])
    predicted[:, GAP] += _PAUSE_WEIGHT * pausing * (adaptation.pause_gap - predicted[:, GAP])

    bounds = _bounds(activity, shut, tuck)
    smoothing = [_OWN_SMOOTHING_SECONDS.get(at, _SMOOTHING_SECONDS) for at in range(len(MEASURES))]
    columns = zip(predicted.T, smoothing, bounds, strict=True)
    measures = np.stack([smooth_trajectory(seconds, *each) for each in columns], axis=1)

    resting = _settled(states[:, VISEME["rest"]] + states[:, VISEME["trail"]] / 2)
    moving = ((1 - resting - _STILL) / (1 - _STILL)).clip(0, 1)[:, None]
    curves = keys_of(measures * moving)
    curves[:, COLUMN["Press"]], curves[:, COLUMN["Lip Tuck"]] = PRESS * shut**2, TUCK * tuck
    curves[:, COLUMN["Upper Lip Open"]] += _TUCK_LIFT * (TUCK * tuck) ** 2
    inside = np.c_[measures[:, TEETH].clip(-1, 1), inside_of(activity)[:, 1]] * moving
    return np.c_[within_limits(curves), inside]


def _posterior(probability: Array, gap: Array) -> Array:
    """The probability of a contact, given also the predicted gap. A certain phone stays so."""
    likelihood_ratio = np.exp((_EVEN_GAP_SPANS - gap.clip(0)) / _GAP_STEP_SPANS)
    return probability * likelihood_ratio / (probability * likelihood_ratio + 1 - probability)


def _bounds(activity: Array, shut: Array, tuck: Array) -> list[list[Bound]]:
    """For each measure, what the visemes' `activity` and the lips' contacts require."""

    def weight(probability: Array) -> Array:
        sure = smoothstep(*_REQUIRED_PROBABILITY, gaussian_filter1d(probability, _REQUIRED_FRAMES))
        return _REQUIRED_WEIGHT * sure**_REQUIRED_POWER

    bounds: list[list[Bound]] = [[] for _ in MEASURES]
    for visemes, measure, least, most in _REQUIRED:
        probability = activity[:, [VISEME[name] for name in visemes]].sum(axis=1)
        bounds[measure].append(Bound(weight(probability), least, most))
    bounds[GAP] = [bound._replace(weight=bound.weight * (1 - shut)) for bound in bounds[GAP]]
    bounds[GAP] += [
        Bound(_CONTACT_WEIGHT * shut**_CONTACT_POWER, high=_CLOSURE_AIM_SPANS),
        Bound(_CONTACT_WEIGHT * tuck**_CONTACT_POWER, *_TUCK_GAP_SPANS),
    ]
    return bounds


def _settled(share: Array) -> Array:
    return gaussian_filter1d(share, _SETTLE_FRAMES, mode="nearest")
