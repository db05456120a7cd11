import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from lipdub.core.curves.performance import Performance
from lipdub.core.drivers.actor_visemes import learn_visemes
from lipdub.core.drivers.speech import speech_performance
from lipdub.core.errors import InputError
from lipdub.core.face.parameters import COLUMN
from lipdub.core.speech.visemes import GENERIC, MOST_VIEWS, VISEME, VisemeSet
from support.speech import shut_share, spoken

SCRIPT = (
    "My father parked the car far from the barn. She sees these green leaves each evening. "
    "Who moved two blue shoes to the room? Bob bought a lot of hot coffee for Tom. "
    "Please keep the key beneath the seat. A calm guard marched past the large farm. "
    "We need three sheets of clean paper. Mark put five apples in the box."
)


def lopsided_actor():
    """Opens less than most, and lifts one corner on "ee"."""
    shapes = 0.6 * GENERIC.shapes
    shapes[VISEME["IY"], COLUMN["Corner Left"]] = 0.6
    return replace(GENERIC, shapes=shapes)


@pytest.fixture(scope="module")
def take():
    acted = speech_performance(text=SCRIPT, visemes=lopsided_actor())
    seconds = np.arange(0, acted.duration_seconds, 0.04)
    return Performance(seconds, acted.at(seconds - 0.2), acted.sound)  # And out of sync.


@pytest.fixture(scope="module")
def learnt(take):
    return learn_visemes([take])


def test_learnt_visemes_speak_a_new_line_like_the_actor(learnt):
    line = "Maybe Peter sleeps on a heap of straw"
    wanted, made, generic = (
        speech_performance(text=line, visemes=each) for each in (lopsided_actor(), learnt, GENERIC)
    )
    assert np.std(made.curves - wanted.curves) < 0.7 * np.std(generic.curves - wanted.curves)
    assert made.curves[:, COLUMN["Corner Left"]].max() > 0.25
    assert shut_share(made, made.phones) == 1 and not made.curves[-1].round(2).any()
    assert "actor's own" in made.notes[-1]


def test_views_are_real_mouths(take, learnt):
    assert 50 < len(learnt.views) <= MOST_VIEWS
    assert {tuple(view) for view in learnt.views} <= {tuple(mouth) for mouth in take.curves}


def test_a_short_plate_is_not_even_opened():
    visemes = learn_visemes([replace(spoken(), sound=Path("missing.wav"))])
    assert not visemes.learnt and "generic" in visemes.note and "missing" not in visemes.note


def test_generic_visemes_widen_for_a_wide_mouth_but_never_narrow():
    still, wide = (replace(spoken(), curves=size * spoken().curves) for size in (0, 1.8))
    assert np.allclose(learn_visemes([still]).shapes, GENERIC.shapes)
    assert learn_visemes([wide]).shapes[:, 0].max() > 1.2 * GENERIC.shapes[:, 0].max()


def test_a_mouth_that_is_not_making_the_sound_teaches_nothing(take):
    visemes = learn_visemes([replace(take, curves=take.curves[::-1])])
    assert not visemes.learnt and "matches its picture" in visemes.note


def test_unreadable_sound_is_named(take):
    assert "missing.wav" in learn_visemes([replace(take, sound=Path("missing.wav"))]).note


def test_storage(learnt):
    for visemes in (learnt, GENERIC):
        stored = json.loads(json.dumps({k: v.tolist() for k, v in visemes.to_arrays().items()}))
        again = VisemeSet.from_arrays(stored)
        assert all(
            np.array_equal(vars(again)[name], value) for name, value in vars(visemes).items()
        )
    for damage in ({"version": 99}, {"shapes": [1.0]}, {"lead_seconds": float("nan")}):
        with pytest.raises(InputError, match=r"library\.npz"):
            VisemeSet.from_arrays(stored | damage, "library.npz")
