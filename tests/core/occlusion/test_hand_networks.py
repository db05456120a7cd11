import numpy as np
import pytest

from lipdub.core.occlusion.hand_networks import JointFinder, Region
from lipdub.core.occlusion.hand_shape import palm_length


@pytest.mark.parametrize("tilt_degrees", [0, 30, 60])
def test_a_palm_is_as_long_however_it_is_tilted(tilt_degrees, monkeypatch):
    tilt = np.radians(tilt_degrees)
    outputs = np.tile([112.0, 180.0, 0.0], (21, 1))
    # MediaPipe's graph divides the network's depths by 0.4.
    outputs[1:] += 80 * np.array([0, -np.cos(tilt), 0.4 * np.sin(tilt)])
    finder = JointFinder()
    monkeypatch.setattr(finder, "_run", lambda *_: [outputs.reshape(1, 63), np.ones((1, 1))])
    region = Region(np.array([50.0, 50.0]), np.array([0.6, -0.8]), size_px=112)
    joints, _ = finder(np.zeros((100, 100, 3), np.uint8), region)
    assert palm_length(joints) == pytest.approx(40)
