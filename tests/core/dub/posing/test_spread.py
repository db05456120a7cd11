import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.curves.performance import Label
from lipdub.core.dub.posing.spread import Spread, held_closures
from lipdub.core.face.parameters import COLUMN, lip_gap
from lipdub.core.face.poses import POSED

JAWS = st.lists(st.sampled_from([0, 0, 0.1, 0.3, 0.6]), min_size=1, max_size=12)


def pose(jaw, width=0.0):
    return np.r_[jaw, width, np.zeros(len(POSED) - 2)]


def spread_of(jaws, index, frames, phones=(), locked=()):
    poses, count = np.array([pose(jaw) for jaw in jaws]), len(jaws)
    held = held_closures(lip_gap(poses), np.arange(count) / 25, phones, index)
    return Spread(poses, index, frames, held, np.isin(np.arange(count), locked))


@pytest.mark.parametrize("how", ["added", "blended"])
@given(JAWS, st.integers(0, 11), st.integers(0, 6), st.floats(0, 1), st.integers(0, 11))
def test_a_change_opens_no_closure_and_crosses_no_lips(how, jaws, index, frames, jaw, lock):
    index %= len(jaws)
    spread = spread_of(jaws, index, frames, locked=[lock] if lock != index else [])
    new, before = getattr(spread, how)(pose(jaw, 0.5)), spread.poses
    assert np.allclose(new[index], pose(jaw, 0.5))
    assert lip_gap(new).min() > -1e-12
    far = np.abs(np.arange(len(jaws)) - index) > frames
    assert np.array_equal(new[far | spread.locked], before[far | spread.locked])
    if jaws[index]:
        assert not lip_gap(new)[np.equal(jaws, 0)].any()


def test_the_opening_ends_at_a_closure_and_the_rounding_goes_through_it():
    spread = spread_of([0.3, 0, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2], 3, 3)
    change = spread.added(pose(0.6, -0.4)) - spread.poses
    assert change[:, 0] / 0.4 == pytest.approx([0, 0, 0.5, 1, 0.854, 0.5, 0.146, 0], abs=1e-3)
    assert change[1, COLUMN["Mouth Width"]] == pytest.approx(-0.2)


def test_a_vowel_that_failed_to_open_opens_without_its_b():
    b = [Label("B", 0.04, 0.12), Label("AA", 0.12, 0.24)]
    jaws = spread_of([0] * 7, 4, 3, b).added(pose(0.5))[:, 0]
    assert not jaws[:3].any() and jaws[3:6].min() > 0.2
    assert not spread_of([0] * 7, 2, 1, b).added(pose(0.5))[1, 0]


def test_opening_the_last_frame_of_a_closure_leaves_the_others_shut():
    jaws = spread_of([0.3, 0, 0, 0.02, 0.2, 0.2], 3, 2).blended(pose(0.6))[:, 0]
    assert jaws[:4] == pytest.approx([0.3, 0, 0, 0.6]) and jaws[4] > 0.4


def test_an_f_is_held_although_it_is_not_shut():
    spread = spread_of([0.3, 0.07, 0.3, 0.3], 2, 2, [Label("F", 0.03, 0.07)])
    assert spread.blended(pose(0.7))[:2, 0].tolist() == [0.3, 0.07]
