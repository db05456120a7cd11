"""The solvers on landmarks that are made from a known track."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from lipdub.core.face import generic
from lipdub.core.face.keys import structure_keys
from lipdub.core.face.landmarks import LIPS, RIGHT_LIDS
from lipdub.core.face.model import KEY_NAMES, Face
from lipdub.core.face.parameters import lip_gap
from lipdub.core.track.motion import stepped
from lipdub.core.track.pins.corrections import meet_pins
from lipdub.core.track.pins.points import Pins
from lipdub.core.track.solve.clip_solver import Sightings, solve_track, with_gap
from lipdub.core.track.solve.frame_solver import bounded_solve, solve_pose
from lipdub.core.track.solve.person import learn_keys
from lipdub.core.track.solve.rigid import NETWORK_DOUBT, fit_pose, hold_steady
from lipdub.core.track.solve.skull import Matches, patch_blend
from lipdub.core.track.solve.smoothing import smooth
from lipdub.core.track.track import nearest_present, unbroken_runs
from support.puppet import motion, shake_px, turn_errors_degrees

FACE = Face(generic.vertices() + 0.3 * structure_keys()[[4, 7, 13]].sum(axis=0))
TRUTH = motion(FACE, 60, (800, 800), 260.0, yaw_degrees=35)
PATCHES = patch_blend() @ FACE.rest


def sightings(truth, noise_px=0.0, absent=()):
    points = truth.pose.to_picture(truth.face.shape(truth.values))
    points += np.random.default_rng(1).normal(0, noise_px, points.shape)
    confidence = np.ones(len(points))
    points[list(absent)], confidence[list(absent)] = np.nan, 0
    return Sightings(points, confidence, truth.seconds, truth.shots)


def shaken(pose, size):
    return stepped(pose, np.random.default_rng(2).normal(0, size, (len(pose.span_px), 6)))


def test_the_pose_is_exact_whatever_the_mouth_does():
    pose, _ = solve_pose(sightings(TRUTH).points, FACE.rest)
    np.testing.assert_allclose(pose.angles, TRUTH.pose.angles, atol=2e-3)


def test_face_gap_and_lips_are_recovered_from_noisy_landmarks():
    track = solve_track(sightings(TRUTH, 0.3))
    np.testing.assert_allclose(lip_gap(track.values), lip_gap(TRUTH.values), atol=0.008)
    assert np.abs(track.points_px(slice(None)) - TRUTH.points_px(slice(None)))[:, LIPS].mean() < 0.4
    assert turn_errors_degrees(track, TRUTH).max() < 0.7


def test_a_blink_shuts_eyes_of_any_size():
    rest = generic.vertices().copy()
    upper, lower = (list(lid) for lid in RIGHT_LIDS)
    rest[upper[1:-1], 1] += 0.04
    keys = learn_keys(rest, rest[None], np.array([[0.0, 0.0, 1.0]]))
    shut = rest + keys[KEY_NAMES.index("Blink Right")]
    assert np.all(shut[upper, 1] <= shut[lower, 1] + 1e-9)


def test_a_still_mouth_shakes_far_less_than_its_landmarks():
    still = motion(FACE, 60, (800, 800), 260.0, yaw_degrees=10, speech=0)
    assert shake_px(solve_track(sightings(still, 0.4)), still) < 0.2


def test_a_given_face_keeps_its_shape_and_on_request_its_keys():
    np.testing.assert_array_equal(solve_track(sightings(TRUTH), FACE).face.rest, FACE.rest)
    assert solve_track(sightings(TRUTH), FACE, keep_keys=True).face is FACE


def test_absent_frames_have_no_confidence_and_hold_the_nearest_pose():
    track = solve_track(sightings(TRUTH, absent=range(20, 30)))
    assert track.runs == [slice(0, 20), slice(30, 60)]
    np.testing.assert_array_equal(track.points_px(21), track.points_px(19))


def test_runs_end_at_cuts_and_losses():
    present = np.array([0, 1, 1, 1, 1, 0, 0, 0, 1], bool)
    assert unbroken_runs(present, (range(3), range(3, 9))) == [
        slice(1, 3),
        slice(3, 5),
        slice(8, 9),
    ]
    assert nearest_present(present)[[0, 5, 7]].tolist() == [1, 4, 8]


def test_smoothing_takes_out_noise_and_keeps_a_snap():
    seconds, snap = np.arange(80) / 25, np.where(np.arange(80) == 40, 1.0, 0.0)
    noisy = snap + np.random.default_rng(0).normal(0, 0.01, 80)
    result = smooth(seconds, noisy[:, None], 0.01, 10)[:, 0]
    assert result[40] > 0.95
    assert result[:35].std() < 0.6 * noisy[:35].std()


@given(st.lists(st.floats(-2, 2), min_size=12, max_size=12), st.floats(0, 0.2))
def test_any_values_can_be_given_a_gap(mouth, gap):
    values = with_gap(np.r_[mouth, np.zeros(len(KEY_NAMES) - 12)][None], np.array([gap]))
    assert 0 <= values[0, 0] <= 1
    assert lip_gap(values)[0] == pytest.approx(gap, abs=0.011)


@given(st.integers(0, 1000))
def test_the_bounded_solver_agrees_with_scipy(seed):
    random = np.random.default_rng(seed)
    rows, wanted = random.normal(size=(20, 6)), random.normal(0, 4, 20)
    found = bounded_solve((rows.T @ rows)[None], (wanted @ rows)[None], np.zeros(6), np.ones(6))
    np.testing.assert_allclose(found[0], lsq_linear(rows, wanted, (0, 1), "bvls").x, atol=1e-6)


def test_patches_that_slip_are_dropped_and_scale_is_solved():
    places = TRUTH.pose[10].project(PATCHES)
    places[:6] += 15
    guess = stepped(TRUTH.pose[10], np.array([0.03, -0.03, 0.02, 0.01, 0, 0.04]))
    pose, weights = fit_pose(guess, NETWORK_DOUBT, PATCHES, Matches(places, np.ones(len(places))))
    assert weights[:6].max() < 0.01
    assert np.abs(pose.project(FACE.rest) - TRUTH.pose[10].project(FACE.rest)).max() < 0.3


def test_patches_steady_a_shaking_pose_unless_they_fit_no_head():
    places, weights = TRUTH.pose.project(PATCHES), np.ones((60, len(PATCHES)))
    guess = shaken(TRUTH.pose, 0.005)
    steady, _ = hold_steady(guess, FACE.rest, Matches(places, weights), is_fitted=False)
    assert shake_px(replace(TRUTH, pose=steady), TRUTH) < 0.1 * shake_px(
        replace(TRUTH, pose=guess), TRUTH
    )
    wild = places + np.random.default_rng(3).normal(0, 10, places.shape)
    kept, _ = hold_steady(guess, FACE.rest, Matches(wild, weights), is_fitted=False)
    np.testing.assert_allclose(kept.origin_px, guess.origin_px, atol=1e-6)


def nose_shift(track):
    return (track.points_px(slice(None)) - TRUTH.points_px(slice(None)))[:, 4, 0]


def nose_pins(shifts):
    return Pins({at: {4: tuple(TRUTH.points_px(at)[4] + [x, 0])} for at, x in shifts.items()})


def test_corrections_are_carried_between_pins_and_end_with_the_range():
    shift = nose_shift(meet_pins(TRUTH, nose_pins({20: 4, 30: 8}), range(10, 40)))
    np.testing.assert_allclose(shift[[20, 30]], [4, 8], atol=0.05)
    assert 4 < shift[25] < 8
    assert 0 < shift[10] < 1
    assert not shift[:10].any() and not shift[40:].any()


def test_a_correction_stops_at_a_cut():
    shift = nose_shift(
        meet_pins(replace(TRUTH, shots=(range(30), range(30, 60))), nose_pins({5: 4}), range(60))
    )
    assert shift[:30].min() > 3.5
    assert not shift[30:].any()


def test_opening_an_open_mouth_further_leaves_closures_shut():
    at = int(lip_gap(TRUTH.values).argmax())
    pins = Pins({at: {14: tuple(TRUTH.points_px(at)[14] + [0, 5])}})
    gap, was = lip_gap(meet_pins(TRUTH, pins, range(60)).values), lip_gap(TRUTH.values)
    assert gap[at] > was[at] + 0.01
    assert np.abs(gap[was == 0]).max() < 1e-9
