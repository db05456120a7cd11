"""Mouth curves from the learnt model, with what phones know better laid over them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..curves.performance import Label, Performance
from ..face.parameters import COLUMN, MOUTH, ROUNDED_SPANS, lip_gap
from ..geometry import Array, smoothstep
from .coarticulation import (
    in_pieces,
    inside_of,
    make_contacts,
    perform,
    performance_of,
    with_pauses,
    within_limits,
)
from .encoder import STEPS_PER_SECOND
from .features import FRAMES_PER_SECOND
from .learnt_hearing import on_frames
from .lip_measures import GAP, TEETH, WIDTH, keys_of
from .manner import Manner
from .network import say_lips, true_size
from .phones import INDEX, PHONES, SILENCE
from .utterance import Utterance
from .visemes import GENERIC, VISEME

# The say of the phones' network beside the sound's: for phones that were only heard, and for those
# of known words. A scratch voice was made by no real lips, so there the phones have all the say.
HEARD_SAY, SCRIPTED_SAY = 0.2, 0.3
_SETTLE_FRAMES, _STILL = 4.0, 0.01
# A viewer names each of these sounds by one or two things, which must show although real speakers
# often slur them. Each row is the visemes, a measure, and its least and greatest value.
_MUST_SHOW = (
    (("WW", "UW"), WIDTH, -np.inf, -ROUNDED_SPANS[1]),
    (("WW", "FF"), GAP, 0.022, np.inf),
    (("UW",), GAP, 0.055, np.inf),
    (("IY",), WIDTH, 0.04, np.inf),
    (("IY", "TH"), TEETH, -np.inf, -0.25),
    (("SS", "SH", "FF"), TEETH, -np.inf, -0.75),
    (("AA",), TEETH, 0.3, np.inf),
    (("TH",), GAP, 0.095, np.inf),
)
# A sound that is brief or doubtful insists less.
_INSIST_FRAMES, _INSIST_CHANCE = 3.5, (0.4, 0.95)
_TUCK_LIFT = 0.35  # The upper lip lifts off the teeth that the lower one touches.
# Lips part this long before a phrase, in frames, which is further than the networks hear ahead.
_READY_FRAMES, _READY_GAP_SPANS = (50, 80), 0.06
# A missed closure shows more than a needless one, and the network is seldom wrong about one.
_CLOSURE_ODDS = 1.8


def perform_learnt(utterance: Utterance, manner: Manner, phones_say: float) -> Performance:
    """Curves from time zero, as long as the utterance."""
    count = len(utterance.activity)
    phones = _phone_numbers(utterance.phones, count)

    def piece(frames: slice) -> Array:
        steps = phones[frames][:: FRAMES_PER_SECOND // STEPS_PER_SECOND]
        measures = on_frames(say_lips(np.eye(len(PHONES))[steps]), len(phones[frames]))
        # For the gap, this network and the visemes are as good as each other, and err differently.
        blended = Utterance(utterance.activity[frames], utterance.emphasis[frames])
        measures[:, GAP] = (measures[:, GAP] + lip_gap(perform(blended, GENERIC).curves)) / 2
        if utterance.measures is not None:
            measures += (1 - phones_say) * (utterance.measures[frames] - measures)
        return _finished(manner.sized(true_size(measures)), utterance.activity[frames])

    rows = in_pieces(count, piece)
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


def _finished(measures: Array, activity: Array) -> Array:
    """The mouth's keys and then the inside's, on the sound's clock."""
    activity, frames = activity.astype(float), np.arange(len(activity))
    # The networks learnt from pictures, which lead the sound. `performance_of` puts that back.
    earlier = frames - GENERIC.lead_seconds * FRAMES_PER_SECOND
    measures = np.stack([np.interp(earlier, frames, each) for each in measures.T], axis=1)

    for visemes, column, least, most in _MUST_SHOW:
        chance = activity[:, [VISEME[name] for name in visemes]].sum(axis=1)
        share = smoothstep(*_INSIST_CHANCE, gaussian_filter1d(chance, _INSIST_FRAMES))
        measures[:, column] += share * (measures[:, column].clip(least, most) - measures[:, column])

    shares = with_pauses(activity, _READY_FRAMES)
    ready = gaussian_filter1d(shares[:, VISEME["ready"]], _SETTLE_FRAMES, mode="nearest")
    measures[:, GAP] += ready * np.maximum(_READY_GAP_SPANS - measures[:, GAP], 0)
    resting = shares[:, VISEME["rest"]] + shares[:, VISEME["trail"]] / 2
    moving = np.clip(1 - gaussian_filter1d(resting, _SETTLE_FRAMES, mode="nearest"), 0, 1)
    moving = np.where(moving > _STILL, moving, 0)[:, None]
    inside = np.c_[measures[:, TEETH].clip(-1, 1), inside_of(activity)[:, 1]] * moving
    activity[:, VISEME["PP"]] = np.minimum(_CLOSURE_ODDS * activity[:, VISEME["PP"]], 1)
    curves = make_contacts(keys_of(measures * moving), activity)
    curves[:, COLUMN["Upper Lip Open"]] += _TUCK_LIFT * curves[:, COLUMN["Lip Tuck"]] ** 2
    return np.c_[within_limits(curves), inside]
