import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lipdub.core.face.landmarks import CHIN, LIP_MIDDLES
from lipdub.core.face.model import KEY_NAMES, Face
from lipdub.core.face.pose import Pose
from lipdub.core.images import inpainted
from lipdub.core.mouth.compose.window import dubbed_share, oversampled

POSE = Pose.from_angles([0, 0, 0], [200, 130], 150.0)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(0.2, 0.9))
def test_the_lips_change_up_to_a_cover_and_the_chin_does_not_slide_out_from_it(jaw):
    old, new = (POSE.project(Face().shape(v * np.eye(len(KEY_NAMES))[0])) for v in (0, jaw))
    clear = np.ones((420, 400), np.float32)
    clear[:, :200] = 0
    share = dubbed_share(clear, old, new, 150.0)
    assert not share[:, :200].any()
    assert share[round(new[LIP_MIDDLES[1], 1]), 200] == 1
    chin, travel = round(new[CHIN, 1]), np.linalg.norm(new - old, axis=1).max()
    assert share[chin, 200 + round(travel / 2)] < 0.1
    assert share[chin, -1] == 1 and np.abs(np.diff(share[chin])).max() < 0.15


@given(st.integers(2, 20), st.integers(2, 20), st.sampled_from([1, 3]))
def test_the_window_texture_holds_every_plate_pixel(height, width, channels):
    image = np.random.default_rng(0).integers(0, 256, (height, width, channels), np.uint8)
    assert np.array_equal(oversampled(image)[::2, ::2], image)


def test_a_cover_is_painted_out_and_nothing_else_is():
    window, clear = np.full((40, 50, 3), 0.6, np.float32), np.ones((40, 50), np.float32)
    window[10:20, 10:30], clear[10:20, 10:30] = 0, 0
    assert inpainted(window, clear) == pytest.approx(0.6, abs=1e-3)


def test_a_cover_is_filled_with_the_colours_beside_it_and_not_the_far_backgrounds():
    window, clear = np.zeros((300, 300, 3), np.float32), np.ones((300, 300), np.float32)
    window[60:240, 60:240], clear[100:200, 100:200] = 0.6, 0
    assert inpainted(window, clear)[100:200, 100:200].min() > 0.55


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("kind", ["u1", "f4"])
def test_an_oversampled_ramp_is_the_same_ramp_at_half_the_step(kind, channels):
    def ramp(rows, columns, step):
        down, across, colour = np.indices((rows, columns, channels))
        return (step * (2 * down + across) + colour).astype(kind)

    found, wanted = oversampled(ramp(11, 14, 4)), ramp(22, 28, 2)
    assert np.array_equal(found[::2, ::2], wanted[::2, ::2])
    np.testing.assert_allclose(found[6:-8, 6:-8], wanted[6:-8, 6:-8], atol=1e-4)
