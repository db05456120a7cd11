import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lipdub import InputError
from lipdub.core.dub.posing.handles import dragged
from lipdub.core.dub.posing.shapes import actor_shape
from lipdub.core.dub.transfer import TransferOptions
from lipdub.core.face.model import INSIDE_COLUMNS, KEY_NAMES, Face
from lipdub.core.face.parameters import COLUMN, MOUTH_HIGH, MOUTH_LOW, lip_gap, width_change
from lipdub.core.face.pose import Pose
from lipdub.core.face.poses import HANDLES, SHAPES
from lipdub.core.track.track import FaceTrack

POSE = Pose.from_angles(np.array([0.1, 0.2, -0.1]), np.array([500.0, 300.0]), np.array(200.0))
SHUT = np.zeros(len(KEY_NAMES))
OPEN = np.r_[0.3, SHUT[1:]]


def moves(values, handle, move):
    posed = dragged(Face(), POSE, values, handle, np.array(move, float))
    shifts = POSE.project(Face().shape(posed)) - POSE.project(Face().shape(values))
    return posed, {name: shifts[vertex] for name, vertex in HANDLES.items()}


@pytest.mark.parametrize("values", [SHUT, OPEN])
@pytest.mark.parametrize(
    ("handle", "move", "still"),
    [
        ("lower_lip", (0, 12), "upper_lip"),
        ("chin", (0, 12), "upper_lip"),
        ("upper_lip", (0, -6), "lower_lip"),
        ("left_corner", (6, -4), "chin"),
        ("right_corner", (8, 0), "chin"),
    ],
)
def test_a_point_follows_the_pointer(values, handle, move, still):
    _, shifts = moves(values, handle, move)
    along = shifts[handle] @ move / np.dot(move, move)
    assert along == pytest.approx(1, abs=0.1)
    assert np.linalg.norm(shifts[still]) < 1


def test_narrowed_corners_round_the_lips_and_a_raised_lip_presses():
    assert moves(OPEN, "right_corner", (8, 0))[0][COLUMN["Pucker"]] > 0.2
    posed, _ = moves(OPEN, "lower_lip", (0, -24))
    assert lip_gap(posed) == pytest.approx(0, abs=1e-9) and posed[COLUMN["Press"]] > 0.2


@settings(max_examples=30)
@given(st.sampled_from(list(HANDLES)), st.floats(-1e4, 1e4), st.floats(-1e4, 1e4))
def test_a_wild_drag_leaves_a_mouth(handle, x, y):
    posed, _ = moves(OPEN, handle, (x, y))
    mouth = posed[: len(MOUTH_LOW)]
    assert lip_gap(posed) > -1e-9 and (mouth >= MOUTH_LOW).all() and (mouth <= MOUTH_HIGH).all()
    assert np.array_equal(posed[len(mouth) :], OPEN[len(mouth) :])


def shapes_of(widest_jaw):
    seconds = np.arange(150) / 25
    values = np.zeros((len(seconds), len(KEY_NAMES)))
    values[:, 0] = widest_jaw * np.sin(seconds * 11) ** 2
    values[:, 1] = 0.5 * widest_jaw * np.sin(seconds * 13)
    pose = POSE[None][np.zeros(len(seconds), int)]
    track = FaceTrack(Face(), seconds, pose, values, np.ones(len(seconds)), (range(len(seconds)),))
    return {name: actor_shape(name, track, TransferOptions(), 70, OPEN) for name in SHAPES}, track


@pytest.mark.parametrize("widest_jaw", [0.3, 0.7])
def test_the_shapes_differ_as_they_should_within_the_actors_range(widest_jaw):
    shapes, track = shapes_of(widest_jaw)
    gaps, widths = ({k: float(of(v)) for k, v in shapes.items()} for of in (lip_gap, width_change))
    assert 0.8 < gaps["ah"] / lip_gap(track.values).max() <= 1
    assert gaps["shut"] == pytest.approx(0, abs=1e-9)
    assert gaps["f"] < gaps["s"] < gaps["ee"] < gaps["ah"]
    assert widths["oo"] + 0.02 < widths["ah"] < widths["ee"] - 0.015
    assert widths["ee"] < width_change(track.values).max() + 0.02
    assert shapes["f"][COLUMN["Lip Tuck"]] > 0.4 and shapes["s"][INSIDE_COLUMNS][0] < -0.8
    with pytest.raises(InputError, match="the shapes are shut, ah"):
        actor_shape("uh", track, TransferOptions(), 0, OPEN)
