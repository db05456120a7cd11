import numpy as np
import pytest

from lipdub.core.curves.performance import Label, Performance
from lipdub.core.dub.speech_times import new_speech
from lipdub.core.face.parameters import MOUTH
from support.mouths import keyed

SECONDS = np.arange(100) / 25


def said(jaw):
    curves = keyed(len(SECONDS), Jaw_Open=jaw)[:, : len(MOUTH)]
    phone = Label(text="AA", start_seconds=3.0, end_seconds=3.4)
    return new_speech(Performance(SECONDS, curves, phones=(phone,)))


def test_a_translators_speech_counts_beside_speech_with_phones():
    jaw = 0.5 * ((SECONDS <= 1) | ((SECONDS >= 3) & (SECONDS <= 3.4)))
    assert np.array(said(jaw)) == pytest.approx(np.array([(0, 1), (3, 3.4)]))


def test_lips_that_open_ahead_of_a_phone_or_barely_part_say_nothing():
    assert said(np.where((SECONDS > 2.9) & (SECONDS < 3.5), 0.5, 0.03)) == [(3.0, 3.4)]
