import threading

import cv2
import numpy as np

from lipdub.core.live.sources import frames_of


class ForgetfulCamera:
    """As under DirectShow: a new size or rate opens the device again, uncompressed."""

    fourcc = 0

    def isOpened(self):
        return True

    def set(self, name, value):
        self.fourcc = value if name == cv2.CAP_PROP_FOURCC else 0

    def read(self):
        return True, np.zeros((8, 8, 3), np.uint8)

    def release(self):
        pass


def test_a_camera_is_left_sending_compressed_pictures(monkeypatch):
    camera = ForgetfulCamera()
    monkeypatch.setattr(cv2, "VideoCapture", lambda number: camera)
    next(frames_of("0", threading.Event(), loop=False))
    assert camera.fourcc == cv2.VideoWriter.fourcc(*"MJPG")
