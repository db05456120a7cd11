from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.curves.performance import Performance
from lipdub.core.dub.transfer import SPEECH_KEYS, TransferOptions, dub_share, transfer
from lipdub.core.face.parameters import COLUMN, MOUTH, lip_gap, width_change
from support.mouths import keyed, track_of

COUNT = 100
OLD_JAW = 0.25 + 0.25 * np.sin(np.arange(COUNT) * 0.9)


def speech(rate=25, seconds=4.0):
    times = np.arange(round(rate * seconds)) / rate
    jaw = np.maximum(0.5 * np.sin(2 * np.pi * 2 * times), 0)
    return Performance(times, keyed(len(times), Jaw_Open=jaw)[:, : len(MOUTH)])


def test_shut_maps_to_shut_and_none_of_the_old_speech_is_left():
    track = track_of(keyed(COUNT, Jaw_Open=OLD_JAW, Upper_Lip_Open=OLD_JAW, Corner_Left=OLD_JAW))
    new, wanted = transfer(speech(), track, TransferOptions()), lip_gap(speech().curves)
    assert lip_gap(new)[wanted == 0] == pytest.approx(0, abs=1e-9)
    assert np.corrcoef(lip_gap(new), wanted)[0, 1] > 0.999
    assert abs(np.corrcoef(new[:, COLUMN["Corner Left"]], OLD_JAW)[0, 1]) < 0.15


def test_the_actor_keeps_their_smile_thickness_and_eyes():
    blink = np.arange(COUNT) % 30 == 0
    old = keyed(COUNT, Corner_Left=0.6, Mouth_Width=0.7, Lower_Lip_Thickness=-0.3, Blink_Left=blink)
    new = transfer(speech(), track_of(old), TransferOptions())
    kept = [COLUMN[n] for n in ("Corner Left", "Mouth Width", "Lower Lip Thickness", "Blink Left")]
    assert new[:, kept] == pytest.approx(old[:, kept], abs=1e-6)


@pytest.mark.parametrize("rate", [24000 / 1001, 30, 60])
def test_clips_are_matched_by_time(rate):
    track = track_of(keyed(COUNT))
    got, wanted = (transfer(speech(r), track, TransferOptions()) for r in (rate, 25))
    assert np.corrcoef(lip_gap(got), lip_gap(wanted))[0, 1] > 0.995


def test_the_mouth_rests_when_the_driver_has_ended():
    new = transfer(speech(seconds=1.1), track_of(keyed(COUNT, Jaw_Open=OLD_JAW)), TransferOptions())
    assert lip_gap(new)[26] > 0.05
    assert lip_gap(new)[33:] == pytest.approx(0)


@given(st.floats(0, 1))
def test_the_amount_runs_from_the_old_speech_to_the_new(amount):
    track = track_of(keyed(COUNT, Jaw_Open=OLD_JAW))
    whole, part = (transfer(speech(), track, TransferOptions(a)) for a in (1.0, amount))
    assert part == pytest.approx(track.values + amount * (whole - track.values))


def test_offset_exaggeration_and_switches():
    track = track_of(keyed(COUNT, Pucker=0.4))
    plain = lip_gap(transfer(speech(), track, TransferOptions()))
    options = TransferOptions(1.0, 1.5, 0.2, SPEECH_KEYS - {"Pucker"})
    changed = transfer(speech(), track, options)
    assert lip_gap(changed)[5:] == pytest.approx(1.5 * plain[:-5])
    assert changed[:, COLUMN["Pucker"]] == pytest.approx(0.4)


def test_base_views_speak_with_the_actors_own_vowels():
    own = np.linspace(0, 0.4, COUNT)
    track = track_of(keyed(COUNT, Jaw_Open=own, Upper_Lip_Open=own))
    new = transfer(speech(), track, TransferOptions(base_views=True))
    assert np.corrcoef(lip_gap(new), lip_gap(speech().curves))[0, 1] > 0.98
    assert new[:, 0].max() == pytest.approx(0.4, abs=0.05)
    assert new[:, COLUMN["Upper Lip Open"]] == pytest.approx(new[:, 0], abs=0.02)


def test_the_dub_eases_out_as_the_head_turns_away_but_not_at_a_cut():
    turning = dub_share(track_of(keyed(40), yaw_degrees=np.r_[[90] * 20, [110] * 20]))
    assert (turning[:15] == 1).all() and (turning[20:] == 0).all()
    assert 3 <= ((turning > 0) & (turning < 1)).sum() <= 6
    cut = track_of(keyed(40), confidence=np.arange(40) < 20, shots=(range(20), range(20, 40)))
    assert dub_share(cut).tolist() == [1] * 20 + [0] * 20


def test_the_old_words_leave_no_width_on_a_held_smile():
    phrase = np.sin(np.arange(COUNT) / 12)
    old = keyed(
        COUNT,
        Jaw_Open=OLD_JAW,
        Mouth_Width=0.3 + 0.12 * phrase + 0.35 * (phrase > 0),
        Pucker=0.4 * (phrase > 0),
    )
    assert np.ptp(width_change(transfer(speech(), track_of(old), TransferOptions()))) < 0.002


def test_an_oo_narrows_a_smile_and_does_not_end_it():
    oo = replace(speech(), curves=keyed(len(speech().seconds), Pucker=0.8)[:, :12])
    new = transfer(oo, track_of(keyed(COUNT, Mouth_Width=0.7)), TransferOptions())
    assert 0.05 < width_change(new[COUNT // 2]) < 0.09


def test_lips_shut_as_the_actors_own_do():
    jaw = np.maximum(0.4 * np.sin(np.arange(COUNT) * 0.9), 0)
    # This actor thins their upper lip only as it shuts, and never presses.
    track = track_of(keyed(COUNT, Jaw_Open=jaw, Upper_Lip_Thickness=-0.4 * (jaw == 0)))
    pressing = speech()
    shut = lip_gap(pressing.curves) == 0
    pressing.curves[shut, COLUMN["Press"]] = 0.8
    new = transfer(pressing, track, TransferOptions())
    thickness, parted = new[:, COLUMN["Upper Lip Thickness"]], lip_gap(new) > 0.02
    assert thickness[shut].mean() < -0.35 and np.abs(thickness[parted]).max() < 0.15
    assert 0 < new[:, COLUMN["Press"]].max() < 0.25
