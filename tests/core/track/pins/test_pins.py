import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub import InputError
from lipdub.core.face.model import KEY_NAMES, Face
from lipdub.core.face.parameters import lip_gap
from lipdub.core.face.pose import Pose
from lipdub.core.track.motion import span_xy, step_between, step_jacobian, stepped
from lipdub.core.track.pins.pin_solver import follow_pins
from lipdub.core.track.pins.points import PIN_NAMES, Pins, load_pins, save_pins
from lipdub.core.track.stages import DEFAULT_STAGES, PINNED_STAGES, parse_stages

PLACE = st.tuples(st.floats(-1e4, 1e4), st.floats(-1e4, 1e4))
POINTS = st.dictionaries(st.integers(0, 467), PLACE, max_size=6)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.sampled_from(["1", "chin", "²"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["0", "1", "chin", "999", "²"]), inner, max_size=2)
    ),
)
POSE = Pose.from_angles(np.array([0.1, 0.4, -0.2]), np.array([500.0, 300.0]), np.array(200.0), 1.5)
VALUES = np.r_[0.5, np.zeros(len(KEY_NAMES) - 1)]
SEEN = POSE.project(Face().shape(VALUES))
NOSE, LOWER_LIP = PIN_NAMES["nose_tip"], PIN_NAMES["lower_lip_inner"]


def written(folder, **content):
    path = folder / "pins.json"
    path.write_text(json.dumps({"format": "lipdub-pins", "version": 1, **content}))
    return path


@given(st.dictionaries(st.integers(0, 9999), POINTS, max_size=3), POINTS, st.booleans())
def test_pins_come_back_from_their_file(tmp_path_factory, frames, side, flat):
    path = tmp_path_factory.getbasetemp() / "pins.json"
    save_pins(path, Pins(frames, side, flat))
    assert load_pins(path) == Pins(frames, side, flat)


def test_a_file_names_pins_and_counts_frames_from_one(tmp_path):
    pins = load_pins(written(tmp_path, frames={"1": {"chin": [3, 4], "61": [5.5, 6]}}))
    assert pins.frames == {0: {152: (3, 4), 61: (5.5, 6)}}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"frames": {"1": {"chim": [1, 2]}}}, 'did you mean "chin"'),
        ({"frames": {"1": {"468": [1, 2]}}}, "below 468"),
        ({"frames": {"0": {}}}, "count from 1"),
        ({"frames": {"1": {"chin": [1]}}}, r"must be \[x, y\]"),
        ({"frames": []}, "each frame"),
        ({"frame": {}}, '"frame" is not one of'),
        ({"flat": "yes"}, "true or false"),
        ({"version": 2}, "newer LipDub"),
    ],
)
def test_a_mistake_in_the_file_is_named(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"pins.json.*{cause}"):
        load_pins(written(tmp_path, **content))


@given(JSON, JSON)
def test_any_content_is_read_or_refused(tmp_path_factory, frames, side):
    try:
        assert isinstance(
            load_pins(written(tmp_path_factory.getbasetemp(), frames=frames, side=side)), Pins
        )
    except InputError as error:
        assert "pins.json" in str(error)


@given(st.lists(st.floats(-0.5, 0.5), min_size=6, max_size=6))
def test_a_step_is_found_again_and_its_jacobian_predicts_it(step):
    step = np.array(step)
    np.testing.assert_allclose(step_between(POSE, stepped(POSE, step)), step, atol=1e-9)
    moved = stepped(POSE, step * 1e-5).project(Face().rest) - POSE.project(Face().rest)
    np.testing.assert_allclose(
        moved / span_xy(POSE) * 1e5, step_jacobian(POSE, Face().rest) @ step, atol=1e-4
    )


def test_pins_alone_give_the_pose_and_the_jaw():
    pins = {vertex: tuple(SEEN[vertex]) for vertex in PIN_NAMES.values()}
    _, pose, values = follow_pins(Face(), None, None, pins, pixel_aspect=1.5)
    np.testing.assert_allclose(pose.angles, POSE.angles, atol=0.01)
    assert values[0] == pytest.approx(0.5, abs=0.02)


def test_one_pin_on_the_skull_drags_the_head_without_turning_it():
    _, pose, values = follow_pins(Face(), POSE, VALUES, {NOSE: tuple(SEEN[NOSE] + [30, -20])})
    np.testing.assert_allclose(
        pose.project(Face().shape(values)), SEEN + np.array([30, -20]), atol=0.05
    )


def test_one_pin_on_a_lip_moves_the_mouth_and_not_the_head():
    wanted = POSE.project(Face().shape(VALUES * 1.4))[LOWER_LIP]
    _, pose, values = follow_pins(Face(), POSE, VALUES, {LOWER_LIP: tuple(wanted)})
    np.testing.assert_allclose(pose.project(Face().rest), POSE.project(Face().rest), atol=1e-6)
    np.testing.assert_allclose(pose.project(Face().shape(values))[LOWER_LIP], wanted, atol=0.3)


@pytest.mark.parametrize("move", [(6, 0), (-6, 0), (0, 6), (0, -6)])
def test_one_pin_on_a_corner_leaves_the_other_corner_and_the_chin(move):
    corner, *others = (PIN_NAMES[n] for n in ("left_mouth_corner", "right_mouth_corner", "chin"))
    _, pose, values = follow_pins(Face(), POSE, VALUES, {corner: tuple(SEEN[corner] + move)})
    moved = pose.project(Face().shape(values)) - SEEN
    assert np.linalg.norm(moved[corner] - move) < 0.5
    assert np.linalg.norm(moved[others], axis=1).max() < np.linalg.norm(move) / 4


@given(POINTS.filter(bool))
def test_wild_pins_never_cross_the_lips_or_break_the_pose(pins):
    _, pose, values = follow_pins(Face(), POSE, VALUES, pins)
    assert np.isfinite(pose.project(Face().shape(values))).all()
    assert lip_gap(values) > -1e-9


def test_shaping_meets_pins_that_no_expression_could():
    pins = {v: tuple(SEEN[v] + [n % 3 * 3, n % 2 * 4]) for n, v in enumerate((33, 263, 4, 61, 152))}
    face, pose, values = follow_pins(Face(), POSE, VALUES, pins, head=False, lips=False, shape=True)
    np.testing.assert_array_equal(values, VALUES)
    np.testing.assert_allclose(
        pose.project(face.shape(values))[list(pins)], list(pins.values()), atol=0.1
    )


@pytest.mark.parametrize(
    ("pins", "cause"),
    [
        ({4: (1, 1)}, "two or more"),
        ({33: (5, 5), 263: (5, 5), 152: (5, 6)}, "too close"),
        ({33: (200, 0), 263: (100, 0), 152: (150, 130)}, "person's own"),
    ],
)
def test_pins_that_are_no_face_are_refused(pins, cause):
    with pytest.raises(InputError, match=cause):
        follow_pins(Face(), None, None, pins)


def test_stage_lists():
    assert parse_stages(None) == parse_stages("default") == DEFAULT_STAGES
    assert parse_stages("pins") == parse_stages("no-network") == PINNED_STAGES
    assert parse_stages("no-rigid, synthesis") == DEFAULT_STAGES - {"rigid"} | {"synthesis"}
    assert parse_stages(["network"]) == {"network"}
    for wrong in ("", "snakes", "rigid,no-rigid"):
        with pytest.raises(InputError, match="comma-separated"):
            parse_stages(wrong)
