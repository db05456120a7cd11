from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter, welch

from lipdub.core.sound.matching import equalised, matching_gains
from lipdub.core.sound.room_tone import room_tone
from lipdub.core.sound.spectra import between
from support.rooms import RATE_HZ, heard, level_db, room_noise, room_plate


def tone_for(samples, count):
    seconds = np.split(samples, range(RATE_HZ, samples.shape[1], RATE_HZ), axis=1)
    return np.hstack(list(islice(room_tone(seconds, RATE_HZ, lambda _: True), count)))


def test_room_tone_has_the_rooms_level_spectrum_and_image_and_outlasts_it():
    made, real = tone_for(heard(room_plate()), 9), room_noise(9, seed=1)
    for start in np.arange(0, 9, 0.5):
        assert level_db(made, start, start + 0.5) == pytest.approx(level_db(real), abs=1.5)
    spectra = [welch(each, nperseg=32)[1][:, 1:-1] for each in (made, real)]
    assert np.abs(10 * np.log10(spectra[0] / spectra[1])).max() < 1.5
    assert np.corrcoef(made)[0, 1] == pytest.approx(np.corrcoef(real)[0, 1], abs=0.05)


def test_padding_and_a_hole_are_not_the_room_but_a_gate_is():
    noise = room_noise(4)
    edited = noise.copy()
    edited[:, :RATE_HZ] = edited[:, 2 * RATE_HZ :][:, :3000] = 0
    assert level_db(tone_for(edited, 3)) == pytest.approx(level_db(noise), abs=1.5)
    edited[:, 2 * RATE_HZ : -RATE_HZ // 2] = 0
    assert not tone_for(edited, 3)[:, RATE_HZ:].any()
    assert not tone_for(np.zeros((2, 100)), 2).any()


def test_a_known_colouring_is_found_and_applied_without_delay():
    noise = np.random.default_rng(0).normal(size=4 * RATE_HZ)
    (hz, own), (_, dull) = (welch(x, RATE_HZ) for x in (noise, lfilter([1], [1, -0.6], noise)))
    result = np.concatenate(
        list(equalised(np.array_split(noise, 50), hz, matching_gains(own, dull, hz, 100)))
    )
    error_db = 10 * np.log10(welch(result, RATE_HZ)[1] / dull)[2:-1]
    assert len(result) == len(noise) and error_db.std() < 0.7
    assert level_db(result) == pytest.approx(level_db(noise), abs=0.3)
    assert np.corrcoef(result, noise)[0, 1] > 0.85


@given(st.lists(st.integers(0, 30)), st.integers(0, 30), st.integers(0, 30))
def test_a_stretch_is_the_same_however_the_blocks_fall(cuts, first, count):
    parts = between(np.split(np.arange(30), sorted(cuts)), first, first + count)
    assert [each for part in parts for each in part] == list(range(30))[first : first + count]
