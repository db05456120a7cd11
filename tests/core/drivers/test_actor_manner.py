import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from lipdub.core.curves.performance import Performance
from lipdub.core.drivers.actor_manner import learn_manner
from lipdub.core.drivers.speech import speech_performance
from lipdub.core.errors import InputError
from lipdub.core.face.parameters import lip_gap, width_change
from lipdub.core.mouth.compose.modelled import modelled_library
from lipdub.core.mouth.measure.library_file import load_library, save_library
from lipdub.core.speech.adaptation import AdaptationData, SpeakerAdaptation, fit_adaptation
from lipdub.core.speech.learnt_lips import perform_learnt
from lipdub.core.speech.lip_measures import GAP, MEASURES, WIDTH
from lipdub.core.speech.network import Heard
from lipdub.core.speech.utterance import utterance_of
from lipdub.core.speech.visemes import GENERIC, VISEME
from support.mouths import keyed
from support.speech import LINE, gap_at, labels, spoken

SCRIPT = (
    "She sees these green leaves each evening. Who moved two blue shoes to the room? "
    "Bob bought a lot of hot coffee for Tom. Susan sent six cases of soup to his sister."
)


def acted(text):
    """By somebody who grins on every s, and is filmed out of sync."""
    shapes = GENERIC.shapes.copy()
    shapes[VISEME["SS"], 1] = 1
    return speech_performance(text=text, visemes=replace(GENERIC, shapes=shapes))


@pytest.fixture(scope="module")
def take():
    whole = acted(SCRIPT)
    seconds = np.arange(0, whole.duration_seconds, 0.04)
    return Performance(seconds, whole.at(seconds - 0.12), whole.sound)


@pytest.fixture(scope="module")
def manner(take):
    return learn_manner([take])


def test_a_few_seconds_make_a_new_line_more_like_the_actor(manner):
    wanted = acted("Sam was so sorry to miss the bus")
    own, anyones = (
        np.corrcoef(width_change(made.at(wanted.seconds)), width_change(wanted.curves))[0, 1]
        for made in (speech_performance(audio=wanted.sound, manner=each) for each in (manner, None))
    )
    assert own > anyones + 0.02
    assert "width" in manner.note and "adapted to" in manner.note


def test_only_what_helps_on_held_out_seconds_is_kept():
    random = np.random.default_rng(0)
    state, heard = random.normal(size=(500, 128)), random.normal(size=(500, len(MEASURES)))
    seen = heard + random.normal(size=heard.shape)
    seen[:, WIDTH] += state[:, :4].sum(axis=1)
    readout = fit_adaptation(
        [AdaptationData(Heard(heard, state, state), seen, 0.04)], (1, 1)
    ).readout
    assert readout[:4, WIDTH].min() > 0.3
    assert not readout[:, GAP].any()


def test_someone_elses_voice_teaches_nothing(take):
    other = learn_manner([replace(take, curves=take.curves[::-1])])
    assert not len(other.readout) and "the footage has less" in other.note


def test_an_unreadable_sound_is_named_and_does_not_stop_the_dub(take):
    assert "missing.wav" in learn_manner([replace(take, sound=Path("missing.wav"))]).note


def test_the_opening_takes_the_size_of_the_actors_even_from_a_silent_plate(take):
    small, large, listening = (
        learn_manner([Performance(take.seconds, size * take.curves)]) for size in (0.7, 1.6, 0.2)
    )
    assert small.sizes[0] < 0.9 and min(large.sizes) > 1.15 and listening.sizes == (1, 1)
    made = speech_performance(text=LINE, manner=large)
    assert lip_gap(made.curves).max() > 1.1 * lip_gap(spoken().curves).max()


def test_a_library_keeps_it(manner, tmp_path):
    save_library(replace(modelled_library(), manner=manner.to_arrays()), tmp_path / "a.npz")
    arrays = load_library(tmp_path / "a.npz").manner
    loaded = SpeakerAdaptation.from_arrays(arrays, "a.npz")
    assert np.array_equal(loaded.readout, manner.readout) and loaded.note == manner.note
    foreign = SpeakerAdaptation.from_arrays(arrays | {"network": np.array("other")}, "a.npz")
    assert not len(foreign.readout) and foreign.sizes == manner.sizes
    assert "another speech model" in foreign.note
    with pytest.raises(InputError, match=r"a\.npz: the manner of speaking is damaged"):
        SpeakerAdaptation.from_arrays(arrays | {"readout": manner.readout[:5]}, "a.npz")


def test_nothing_is_learnt_from_frames_that_do_not_show_the_face(take, manner):
    def seconds(note):
        return int(re.search(r"(\d+) s of the actor's speech", note)[1])

    half = replace(take, curves=take.curves * (take.seconds < take.seconds.mean())[:, None])
    assert seconds(learn_manner([half]).note) == pytest.approx(seconds(manner.note) / 2, abs=1)


def test_pauses_are_as_open_as_the_actors_own():
    seconds, phones = np.arange(0, 9, 0.04), labels("S AA S") + labels("S AA S", start=1)
    jaw = np.where(seconds % 3 < 2, 0.25 - 0.25 * np.cos(19 * seconds), np.nan)

    def paused(own):
        curves = keyed(len(seconds), Jaw_Open=np.nan_to_num(jaw, nan=own))[:, :12]
        manner = learn_manner([Performance(seconds, curves)])
        return gap_at(perform_learnt(utterance_of(phones), manner, 1.0), 0.6)

    assert paused(0.35) > paused(0.01) + 0.025


def test_a_manner_that_was_saved_without_its_pauses_gets_the_usual_ones(manner):
    arrays = manner.to_arrays() | {"version": np.array(1)}
    del arrays["pause_gap"]
    assert SpeakerAdaptation.from_arrays(arrays, "a.npz").pause_gap == SpeakerAdaptation().pause_gap
    assert SpeakerAdaptation.from_arrays(manner.to_arrays(), "a.npz").pause_gap == manner.pause_gap
