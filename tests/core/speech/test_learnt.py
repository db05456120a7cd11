import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.drivers.phone_edits import with_phones
from lipdub.core.drivers.speech import speech_performance
from lipdub.core.face.parameters import COLUMN, lip_gap, rounding, width_change
from lipdub.core.media import open_clip
from lipdub.core.speech.adaptation import SpeakerAdaptation
from lipdub.core.speech.encoder import log_mel
from lipdub.core.speech.learnt_lips import perform_learnt
from lipdub.core.speech.lip_measures import keys_of, measures_of
from lipdub.core.speech.listening import listen
from lipdub.core.speech.utterance import utterance_of
from lipdub.core.speech.visemes import VISEME
from lipdub.core.track.pipeline import TrackOptions, track_clip
from lipdub.core.workers.sharing import request_workers_for_dub
from lipdub.lipdub_addon.workers import using_jobs
from support import dubs, workers
from support.footage import footage
from support.media import write_sound
from support.speech import OPEN_GAP, follow, gap_at, labels, samples_of, shut_share, spoken


def music(count, seed=0):
    """Plucked chords and a drum, four to a second."""
    random, beat = np.random.default_rng(seed), np.arange(4000) / 16000
    notes = 220 * 2 ** (random.choice([0, 2, 4, 7, 9, 12, 16], (count // 4000 + 1, 3)) / 12)
    bars = [
        sum(np.sin(2 * np.pi * n * hz * beat) / n for hz in chord for n in range(1, 6))
        * np.exp(-6 * beat)
        + 2 * random.normal(size=4000) * np.exp(-60 * beat)
        for chord in notes
    ]
    return (0.05 * np.concatenate(bars)[:count]).astype("f4")


def heard(tmp_path, samples):
    return speech_performance(audio=write_sound(tmp_path / "a.wav", samples.astype("f4"), 16000))


def test_music_alone_leaves_the_mouth_at_rest(tmp_path):
    assert not heard(tmp_path, music(6 * 16000)).curves.any()


def test_music_under_a_voice_neither_moves_the_lips_nor_stops_them(tmp_path):
    voice = np.pad(samples_of(spoken()), (0, 3 * 16000))
    under = music(len(voice))
    clean = heard(tmp_path, 0.5 * voice)
    mixed = heard(tmp_path, 0.5 * voice + under * 0.16 * samples_of(spoken()).std() / under.std())
    assert follow(mixed, clean) > 0.9
    assert gap_at(mixed, np.arange(spoken().duration_seconds + 0.5, 6, 0.04)).max() < OPEN_GAP / 4


def test_the_level_of_a_recording_has_no_say(tmp_path):
    samples = samples_of(spoken())
    assert np.allclose(log_mel(samples), log_mel(samples / 50), atol=1e-3)
    assert follow(heard(tmp_path, samples / 50), heard(tmp_path, samples)) > 0.98


def test_a_tone_lights_its_own_mel_band():
    # Slaney's scale has 1 kHz at 15 of its 45.2 mels up to 8 kHz, and the 80 bands have 81 steps.
    tone = np.sin(2 * np.pi * 1000 * np.arange(16000) / 16000)
    assert log_mel(tone)[50].argmax() == round(15 / 45.245 * 81) - 1


@pytest.mark.parametrize("name", ["lbbc2a", "sbia1a"])
def test_real_lips_are_followed_better_than_by_visemes(name):
    path = footage(f"speakers/{name}.mpg")
    track = track_clip(open_clip(path), TrackOptions()).track
    learnt, visemes = (
        np.corrcoef(gap_at(made, track.seconds), lip_gap(track.values))[0, 1]
        for made in (speech_performance(audio=path, model=each) for each in ("learnt", "visemes"))
    )
    assert learnt > max(visemes, 0.8)


def test_each_sound_shows_what_it_is_known_by():
    names = "AA IY UW AH M AH F AH S AH TH AH L AH"
    phones = labels(names, 0.18)
    made = perform_learnt(utterance_of(phones), SpeakerAdaptation(), 1.0)
    middles = {phone.text: np.array(phone.start_seconds + 0.065) for phone in phones}
    mouth = {name: made.at(at) for name, at in middles.items()}
    teeth, tongue = ({n: made.inside_at(at)[key] for n, at in middles.items()} for key in (0, 1))
    assert lip_gap(mouth["AA"]) > 0.12 and teeth["AA"] > 0.25
    assert width_change(mouth["IY"]) > 0.03 and teeth["IY"] < -0.2
    assert rounding(mouth["UW"]) > 0.9 and 0.04 < lip_gap(mouth["UW"]) < 0.09
    assert abs(lip_gap(mouth["M"])) < 1e-12 and shut_share(made, phones) == 1
    assert mouth["F"][COLUMN["Lip Tuck"]] > 0.7 and 0.02 < lip_gap(mouth["F"]) < 0.045
    assert teeth["S"] < -0.7 and lip_gap(mouth["S"]) > 0.04
    assert tongue["TH"] > 0.9 > tongue["L"] > 0.5 > tongue["S"] + 0.45


def test_an_edited_phone_changes_the_inside_there_and_nowhere_else():
    before = perform_learnt(utterance_of(labels("AA S AA S AA", 0.25)), SpeakerAdaptation(), 1.0)
    after = with_phones(before, labels("AA TH AA S AA", 0.25))
    assert after.inside_at(np.array(0.35))[1] > 0.9
    later = np.arange(0.7, 1.3, 0.01)
    assert np.allclose(after.inside_at(later), before.inside_at(later), atol=1e-6)
    assert np.allclose(after.at(later), before.at(later), atol=1e-6)


def test_a_long_utterance_has_no_seam_between_its_chunks():
    made = perform_learnt(utterance_of(labels("M AA S UW " * 110, 0.1)), SpeakerAdaptation(), 1.0)
    assert np.allclose(made.curves[1900:2100], made.curves[1500:1700], atol=1e-3)


def test_memory_does_not_grow_with_the_sound():
    def peak_bytes(seconds):
        tracemalloc.start()
        listen((music(16000) for _ in range(seconds)), english=True, adaptation=SpeakerAdaptation())
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak_bytes(1)  # Loads the weights.
    assert peak_bytes(70) < 1.2 * peak_bytes(24)


@given(
    st.floats(0, 0.25), st.floats(-0.1, 0.1), st.lists(st.floats(-1, 1.5), min_size=4, max_size=4)
)
def test_keys_make_the_gap_and_width_that_are_asked_for(gap, width, keys):
    curves = keys_of(np.array([[gap, width, 0, *keys]]))
    assert measures_of(curves, np.zeros((1, 2)))[0, :2] == pytest.approx([gap, width], abs=1e-6)
    assert curves[0, COLUMN["Jaw Open"]] > -1e-6


def test_a_worker_hears_its_share_of_a_long_sound_just_as_one_process_does(tmp_path, monkeypatch):
    samples, plate = np.resize(samples_of(spoken()), 32 * 16000), open_clip(dubs.plate())
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path / "alone"))
    alone = heard(tmp_path, samples)
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path / "shared"))
    done = workers.eager(monkeypatch)
    with using_jobs(2, []):
        request_workers_for_dub(plate)
        shared = heard(tmp_path, samples)
    assert "hear_ahead" in done and alone.curves.any()
    np.testing.assert_allclose(shared.curves, alone.curves, atol=2e-3)


def test_a_doubtful_closure_is_believed_only_if_the_sound_narrows_the_lips_too():
    def least_gap(heard_gap):
        said = utterance_of(labels("AA AA M AA AA"))
        said.activity[20:30, [VISEME["PP"], VISEME["DD"]]] = 0.35, 0.65
        measures = np.zeros((len(said.activity), 7))
        measures[:, 0] = heard_gap
        made = perform_learnt(replace(said, measures=measures), SpeakerAdaptation(), 0.0)
        return gap_at(made, np.arange(0.1, 0.4, 0.01)).min()

    assert least_gap(0.045) == 0 and least_gap(0.13) > 0.1
