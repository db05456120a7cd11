import cv2
import numpy as np
import pytest

from lipdub.core.face import generic
from lipdub.core.face.landmarks import CHIN, LIP_MIDDLES
from lipdub.core.face.model import KEY_NAMES, Face
from lipdub.core.face.pose import Pose
from lipdub.core.mouth.measure.background import BackgroundMatte

SPAN = 120.0


def drawn(points):
    image = np.zeros((360, 360), np.uint8)
    for triangle in np.round(points[generic.triangles()]).astype(np.int32):
        cv2.fillConvexPoly(image, triangle, 1)
    return image


@pytest.mark.parametrize("yaw", [-88, 80])
def test_stripes_under_a_mesh_that_overhangs_stay_and_the_chin_has_room_to_open(yaw):
    pose = Pose.from_angles([0, np.radians(yaw), 0], [180 - np.sign(yaw) * 50, 130], SPAN)
    old, new = (pose.project(Face().shape(v * np.eye(len(KEY_NAMES))[0])) for v in (0, 0.5))
    was, will_be = drawn(old), drawn(new)
    stripes = np.where(np.arange(360)[:, None, None] // 6 % 2, (0.1, 0.2, 0.6), (0.2, 0.7, 0.9))
    window = np.where(was[..., None], (0.75, 0.55, 0.45), stripes).astype(np.float32)
    overhang = np.array([np.sign(yaw) * 0.08 * SPAN, 0])
    behind = BackgroundMatte(window, old + overhang, pose.view, SPAN, 0.5)
    share = behind.moving_share(new + overhang)
    assert behind.is_busy
    assert np.array_equal(behind.plain(window, share)[share > 0.1], window[share > 0.1])
    even = np.where(was[..., None], window, stripes[0]).astype(np.float32)
    assert not BackgroundMatte(even, old, pose.view, SPAN, 0.5).is_busy
    away = cv2.distanceTransform(1 - (was | will_be), cv2.DIST_L2, 5)
    y, x = np.indices(away.shape)
    ahead = ((x - old[CHIN, 0]) * np.sign(yaw) > 0.2 * SPAN) & (y > old[LIP_MIDDLES[0], 1] - 20)
    ahead &= y < old[CHIN, 1] - 20
    assert share[ahead & (away > 0.08 * SPAN)].max() < 0.05
    assert share[(will_be > 0) & (y > new[LIP_MIDDLES[1], 1] + 12)].min() > 0.95
