import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from lipdub.core.face.landmarks import CHIN, LIP_MIDDLES
from lipdub.core.face.model import KEY_NAMES, Face
from lipdub.core.face.pose import Pose
from lipdub.core.mouth.beside_cover import dubbed_share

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
