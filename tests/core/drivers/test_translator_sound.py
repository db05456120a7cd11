from dataclasses import replace

import numpy as np
import pytest

from lipdub.core.curves.performance import Performance
from lipdub.core.drivers.translator_sound import use_sound
from lipdub.core.face.parameters import COLUMN, lip_gap
from support.speech import follow, spoken


def filmed(late_seconds=0.0):
    seconds = np.arange(0, spoken().duration_seconds, 0.04)
    return Performance(seconds, spoken().at(seconds - late_seconds), spoken().sound)


@pytest.mark.parametrize("late_seconds", [-0.2, 0.12])
def test_the_offset_is_measured_and_corrected_on_request(late_seconds):
    kept, offset = use_sound(filmed(late_seconds))
    assert offset == pytest.approx(late_seconds, abs=0.03)
    assert follow(kept, filmed(late_seconds)) > 0.99 and "not corrected" in kept.notes[-1]
    assert follow(use_sound(filmed(late_seconds), correct_offset=True)[0], spoken()) > 0.9


def test_closures_that_the_picture_missed_are_restored():
    blurred = filmed()
    was_shut = lip_gap(blurred.curves) < 0.005
    blurred.curves[:, COLUMN["Jaw Open"]] += 0.06
    restored = lip_gap(use_sound(blurred)[0].curves) == 0
    assert restored.sum() >= 3 and was_shut[restored].all()


def test_without_matching_speech_nothing_changes():
    still = replace(filmed(), curves=0 * filmed().curves)
    chewing = replace(still, curves=still.curves + 0.1 + 0.1 * np.sin(9 * still.seconds)[:, None])
    for performance in (still, chewing, replace(filmed(), sound=None)):
        assert use_sound(performance) == (performance, None)
        assert "no offset" in use_sound(performance, correct_offset=True)[0].notes[-1]
