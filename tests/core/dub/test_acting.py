"""What the transfer keeps of the actor, and the limits that it learns from them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lipdub.core.curves.performance import Label, Performance
from lipdub.core.dub.speech_times import old_speech
from lipdub.core.dub.transfer import TransferOptions, transfer
from lipdub.core.errors import InputError
from lipdub.core.face.model import INSIDE_COLUMNS
from lipdub.core.face.parameters import COLUMN, MOUTH, lip_gap, width_change
from lipdub.core.geometry import smoothstep
from support.mouths import keyed, track_of

COUNT = 200
SECONDS = np.arange(COUNT) / 25
FINE = np.arange(4 * COUNT) / 100


def during(start, end, seconds=SECONDS, ease=0.15):
    return smoothstep(start - ease, start, seconds) * smoothstep(end + ease, end, seconds)


def syllables(size, hertz=3.1, seconds=SECONDS):
    return size * (1 - np.cos(2 * np.pi * hertz * seconds)) / 2


def driver(**curves):
    return Performance(FINE, keyed(len(FINE), **curves)[:, : len(MOUTH)])


def talk(size=0.5, until=8.0, **curves):
    jaw = np.maximum(syllables(1.1 * size, 2.3, FINE) - 0.1 * size, 0) * (until > FINE)
    return driver(Jaw_Open=jaw, **curves)


def dubbed(performance, old, **options):
    return transfer(performance, track_of(old), TransferOptions(**options))


def laughing():
    laugh = during(3, 4.2)
    jaw = syllables(0.4) * (1 - laugh) + 0.45 * laugh
    return keyed(
        COUNT, Jaw_Open=jaw, Mouth_Width=0.85 * laugh, Corner_Left=laugh, Corner_Right=laugh
    )


def test_a_laugh_stays_with_its_timing_and_the_lips_still_shut_in_it():
    old, said = laughing(), talk(Pucker=syllables(0.5, 1.7, FINE))
    new, within = dubbed(said, old), (SECONDS > 3.2) & (SECONDS < 4)
    assert width_change(new)[within].mean() > 0.85 * width_change(old)[within].mean()
    assert new[within, COLUMN["Corner Left"]].min() > 0.7
    assert np.abs(new[(SECONDS < 2.4) | (SECONDS > 4.8), COLUMN["Corner Left"]]).max() < 0.25
    shut = lip_gap(said.at(SECONDS)) == 0
    assert (shut & within).any() and lip_gap(new)[shut].max() < 1e-9


def test_a_laugh_holds_the_lips_apart_where_nothing_is_said():
    assert lip_gap(dubbed(talk(until=1), laughing()))[(SECONDS > 3.3) & (SECONDS < 3.9)].min() > 0.1


def test_a_sneer_and_a_lopsided_mouth_stay():
    sneer = during(2, 5)
    old = keyed(
        COUNT, Jaw_Open=syllables(0.3), Upper_Lip_Open=0.5 * sneer, Corner_Left=-0.6 * sneer
    )
    old[:, COLUMN["Lower Lip Open"]] = -0.375 * sneer
    new = dubbed(talk(), old)
    change = new[65:110].mean(axis=0) - new[140:185].mean(axis=0)
    kept = [COLUMN[name] for name in ("Upper Lip Open", "Corner Left", "Corner Right")]
    assert change[kept] == pytest.approx([0.5, -0.6, 0], abs=0.08)


def test_the_control_scales_the_acting_and_can_be_keyed():
    def smile(acting):
        return width_change(dubbed(talk(), laughing(), acting=acting))[80:100].mean()

    assert abs(smile(0.0)) < 0.005
    assert smile(0.5) == pytest.approx(smile(1.0) / 2, abs=0.01)
    assert smile(1.0 * (SECONDS > 2)) == pytest.approx(smile(1.0), abs=1e-3)
    with pytest.raises(InputError, match="acting to keep must be from 0 to 1"):
        TransferOptions.checked(1, 1, False, 1.5)


def test_silent_acting_stays_as_filmed_and_old_speech_does_not():
    agape = during(5, 7, ease=0.5)
    old = keyed(
        COUNT, Jaw_Open=syllables(0.4) * (SECONDS < 2.9) + 0.4 * agape, Mouth_Width=agape / 2
    )
    new = dubbed(talk(until=1.3), old)
    assert np.array_equal(new[SECONDS > 4], old[SECONDS > 4])
    assert lip_gap(new)[(SECONDS > 1.6) & (SECONDS < 2.9)].max() < 1e-9
    assert lip_gap(dubbed(talk(until=1.3), old, acting=0.0))[SECONDS > 4].max() < 1e-9


def test_the_plates_sound_tells_chewing_from_speech():
    old = keyed(COUNT, Jaw_Open=syllables(0.4) * ((SECONDS < 3.9) | (SECONDS > 6.2)))
    chewing = SECONDS > 6.5
    assert lip_gap(dubbed(talk(until=1), old))[chewing].max() < 1e-9
    assert np.array_equal(dubbed(talk(until=1), old, voice=((0, 3.9),))[chewing], old[chewing])
    # A voice that explains little of the motion is somebody else's.
    assert old_speech(track_of(old), [(4.5, 5.5)])[chewing & (SECONDS < 7.6)].all()


def test_a_vowel_that_the_actor_holds_is_speech_if_it_is_heard():
    old = keyed(COUNT, Jaw_Open=np.where(SECONDS < 2.1, syllables(0.4), 0.4 * (SECONDS < 6)))
    assert lip_gap(dubbed(talk(until=1), old, voice=((0, 6),)))[SECONDS > 1.5].max() < 1e-9


@settings(max_examples=20, deadline=None)
@given(st.floats(0.25, 0.7), st.floats(0.2, 1), st.floats(2, 4))
def test_no_driver_opens_wider_or_faster_than_the_actor(own, theirs, hertz):
    old = keyed(COUNT, Jaw_Open=syllables(own, hertz))
    said = driver(Jaw_Open=theirs * (np.sin(2 * np.pi * 2.3 * FINE) > -0.3))
    new, real = lip_gap(dubbed(said, old)), lip_gap(old)
    assert new.max() <= real.max()
    assert np.abs(np.diff(new)).max() <= max(1.1 * np.abs(np.diff(real)).max(), 0.033)
    assert np.diff(new, 2).std() < 0.8 * np.diff(lip_gap(said.at(SECONDS)), 2).std() + 0.02
    assert new[lip_gap(said.at(SECONDS)) == 0].max() < 1e-9 and new.max() > 0.03


def test_exaggeration_goes_past_the_actors_range():
    old = keyed(COUNT, Jaw_Open=syllables(0.3))
    assert lip_gap(dubbed(talk(), old, exaggeration=2.0)).max() > 1.5 * lip_gap(old).max()


def test_a_closure_between_two_frames_shuts_one_of_them():
    jaw = np.minimum(np.abs(FINE - 2.01) * 8, 0.4)
    gap = lip_gap(dubbed(driver(Jaw_Open=jaw), keyed(COUNT, Jaw_Open=syllables(0.4))))
    assert np.flatnonzero(gap < 1e-9).tolist() == [50]


def test_someone_who_is_silent_speaks_calmly_unless_their_library_shows_more():
    still = keyed(COUNT)
    assert 0.2 < dubbed(talk(0.8), still)[:, COLUMN["Jaw Open"]].max() < 0.42
    assert lip_gap(dubbed(talk(0.8), still, library_gap=0.25)).max() > 0.17


def test_openings_are_shared_between_jaw_and_lips_as_the_actor_shares_them():
    old = keyed(COUNT, Jaw_Open=syllables(0.2), Upper_Lip_Open=syllables(0.9))
    new = dubbed(talk(), old)
    assert np.ptp(new[:, COLUMN["Upper Lip Open"]]) > 2 * np.ptp(new[:, COLUMN["Jaw Open"]])


def test_a_wide_opening_is_not_spread_unless_the_actor_spreads_one():
    old = keyed(COUNT, Jaw_Open=syllables(0.5), Mouth_Width=0.4 - syllables(0.7))
    new = dubbed(talk(Mouth_Width=syllables(0.9, 2.3, FINE) - 0.3), old)
    assert width_change(new)[lip_gap(new) > 0.13].max() < 0.025


def test_a_pause_goes_back_to_a_silent_actors_parted_lips():
    phones = Label("AA", 0, 2), Label("AA", 4, 8)
    said = replace(talk(), curves=talk().curves * ((FINE < 2) | (FINE > 4))[:, None], phones=phones)
    gap = lip_gap(dubbed(said, keyed(COUNT, Jaw_Open=0.15)))
    assert gap[(SECONDS > 2.4) & (SECONDS < 3.6)] == pytest.approx(0.048, abs=0.005)


def test_the_teeth_are_driven_smoothly_and_within_the_actors_range():
    inside = np.c_[np.sign(np.sin(2 * np.pi * FINE)), FINE > 4]
    teeth, tongue = dubbed(replace(talk(), inside=inside), keyed(COUNT))[:, INSIDE_COLUMNS].T
    assert teeth.min() < -0.9 and 0.3 < teeth.max() < 0.55 and np.abs(np.diff(teeth)).max() < 1
    assert tongue[50] == 0 and tongue[150] == 1


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_plate_of_a_few_frames(count):
    assert np.isfinite(dubbed(talk(), keyed(count))).all()
