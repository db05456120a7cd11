"""A first pose from a few points."""

import numpy as np

from ...errors import InputError
from ...face.pose import Pose
from ...geometry import Array

_LEAST_SPAN_PX = 4.0


def place(points: Array, places_px: Array, pixel_aspect: float = 1.0) -> Pose:
    """The pose, facing the camera, that lays (n, 3) points nearest to their places."""
    model = points[:, 0] + 1j * points[:, 1]
    seen = places_px[:, 0] * pixel_aspect - 1j * places_px[:, 1]
    if len(points) < 2 or np.abs(model - model.mean()).max() < 0.02:
        raise InputError("placing a face needs two or more pins on different parts of it")
    centred = model - model.mean()
    turn = np.vdot(centred, seen) / np.vdot(centred, centred)
    if abs(turn) < _LEAST_SPAN_PX:
        raise InputError("the pins lie too close together to be a face")
    if abs(centred @ seen) > 1.1 * abs(np.vdot(centred, seen)):
        raise InputError("the pins make a mirrored face; left and right are the person's own")
    origin = seen.mean() - turn * model.mean()
    origin_px = np.array([origin.real / pixel_aspect, -origin.imag])
    return Pose.from_angles(np.array([0, 0, np.angle(turn)]), origin_px, np.abs(turn), pixel_aspect)
