import os
import threading
from pathlib import Path

import cv2
import numpy as np
import pytest

from lipdub.core.detect.engines import LiteRT, OpenCV, native_log_hidden
from lipdub.core.face.bundle import read_member
from lipdub.core.storage.downloads import MODELS
from lipdub.core.storage.models import model_file
from lipdub.core.system import why_litert_cannot_run
from support import dubs

BUNDLED = ["face_detector.tflite", "face_landmarks_detector.tflite"]


@pytest.mark.skipif(bool(why_litert_cannot_run()), reason="LiteRT cannot run here")
@pytest.mark.parametrize("name", [*BUNDLED, *(m for m in MODELS if Path(m).suffix == ".tflite")])
def test_opencv_gives_what_litert_gives(name):
    model = read_member(name) if name in BUNDLED else model_file(name).read_bytes()
    fast, slow = LiteRT(model), OpenCV(model)
    size = fast._interpreter.get_input_details()[0]["shape"][1:3]
    pictures = [cv2.resize(dubs.actor_pictures()[n], tuple(size)) for n in (0, -1)]
    # Both first, since a second run must not change the first one's arrays.
    results = [slow(picture, 1 / 255, -0.1) for picture in pictures]
    for picture, outputs in zip(pictures, results, strict=True):
        for output, wanted in zip(outputs, fast(picture, 1 / 255, -0.1), strict=True):
            assert (output.shape, output.dtype) == (wanted.shape, wanted.dtype)
            np.testing.assert_allclose(output, wanted, atol=0.005, rtol=1e-3)


def test_warnings_still_show_after_two_threads_have_loaded_networks(capfd):
    first_is_in, second_is_in, first_is_out = (threading.Event() for _ in range(3))

    def second():
        first_is_in.wait()
        with native_log_hidden():
            second_is_in.set()
            first_is_out.wait()

    (thread := threading.Thread(target=second)).start()
    with native_log_hidden():
        first_is_in.set()
        second_is_in.wait(0.3)
    first_is_out.set()
    thread.join()
    os.write(2, b"a warning")
    assert capfd.readouterr().err == "a warning"
