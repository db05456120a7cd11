from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.geometry import Box
from lipdub.core.media import Frame, open_clip
from lipdub.core.media.pixels.orientation import Orientation
from lipdub.core.media.pixels.planes import as_planar, from_pixels, planes_of
from support.media import difference, picture, write_video

FORMATS = ["yuv420p", "yuvj420p", "yuv422p10le", "yuv411p", "yuva444p12le", "nv12", "uyvy422"]
FORMATS += ["gray", "gray16be", "rgb24", "bgra", "rgb48be", "gbrp10le", "gbrpf32le"]
boxes = st.builds(Box, *[st.integers(-30, 70)] * 2, *[st.integers(1, 60)] * 2)
orientations = st.builds(Orientation, st.booleans(), st.booleans(), st.booleans())


def frame_of(pixel_format, orientation=None, size=(45, 33)):
    native = av.VideoFrame.from_ndarray(picture(1, *size), "rgb24")
    limited = pixel_format[:4] in ("yuv4", "yuva", "nv12", "uyvy")
    native = native.reformat(format=pixel_format, dst_colorspace=5, dst_color_range=2 - limited)
    return Frame(as_planar(native), 0, Fraction(0), Fraction(1), orientation or Orientation())


def cut_out(image, box):
    padded = np.pad(image, ((200, 200), (200, 200), (0, 0)), mode="edge")
    return padded[box.slices_in(Box(-200, -200, 0, 0))]


@pytest.mark.parametrize("pixel_format", FORMATS)
def test_every_pixel_format_reads_as_the_same_picture(pixel_format):
    frame, expected = frame_of(pixel_format, size=(96, 64)), picture(1)
    if pixel_format.startswith("gray"):
        expected = np.dstack([cv2.cvtColor(expected, cv2.COLOR_RGB2GRAY)] * 3)
    assert frame.read().dtype == np.float32
    assert difference(frame.read() * 255, expected) < 1.2
    assert difference(frame.view8(), expected) < 1.2
    for size in ((48, 32), (13, 10), (120, 40), (200, 150)):
        resized = cv2.resize(expected, size, interpolation=cv2.INTER_AREA)
        assert difference(frame.view8(size=size), resized) < 2


@pytest.mark.parametrize("matrix", [1, 6, 9])
@pytest.mark.parametrize("color_range", [1, 2])
def test_matrix_and_range_tags_are_obeyed(tmp_path, matrix, color_range):
    tags = {"colorspace": matrix, "color_range": color_range}
    red = np.full((16, 16, 3), (220, 30, 60), np.uint8)
    path = write_video(tmp_path / "a.mkv", [red], codec="ffv1", tags=tags)
    assert np.abs(next(open_clip(path).frames()).read() * 255 - red).max() < 2


@given(boxes, orientations, st.sampled_from(["yuv420p", "yuv422p10le", "gray", "rgb24"]))
def test_a_box_is_a_part_of_the_whole(box, orientation, pixel_format):
    frame, stored = frame_of(pixel_format, orientation), frame_of(pixel_format)
    assert np.allclose(frame.read(box), cut_out(orientation.upright(stored.read()), box), atol=1e-5)
    assert difference(frame.view8(box), cut_out(frame.view8(), box)) < 0.6


@given(boxes, orientations, st.sampled_from(["yuv420p", "yuv422p10le", "gray", "gbrpf32le"]))
def test_a_difference_lands_in_its_box_and_nowhere_else(box, orientation, pixel_format):
    frame = frame_of(pixel_format, orientation)
    before = frame.read()
    frame.add(box, np.full((box.height, box.width, 3), 0.1, np.float32))
    expected = np.zeros_like(before)
    inside = box.intersect(frame.bounds)
    expected[inside.slices_in(frame.bounds)] = 0.1
    assert np.allclose(frame.read() - before, expected, atol=0.003)


@pytest.mark.parametrize("pixel_format", FORMATS)
def test_zeros_change_no_sample(pixel_format):
    frame = frame_of(pixel_format, size=(96, 64))
    before = [plane.copy() for plane in planes_of(frame.picture.native)]
    delta = np.zeros((64, 96, 3), np.float32)
    delta[40:, 48:] = (0.2, -0.1, 0.05)
    frame.add(frame.bounds, delta)
    after = planes_of(frame.picture.native)
    assert not np.array_equal(before[0], after[0])
    for old, new in zip(before, after, strict=True):
        assert np.array_equal(old[: len(old) * 5 // 8], new[: len(old) * 5 // 8])
        assert np.array_equal(old[:, : old.shape[1] // 2], new[:, : old.shape[1] // 2])


def test_painting_over_a_colour_edge_leaves_no_ghost_of_it():
    frame = frame_of("yuv420p", size=(32, 32))
    planes_of(frame.picture.native)[2][8:] = 200
    frame.add(frame.bounds, 0.5 - frame.read())
    assert np.abs(frame.read() - 0.5).max() < 0.005


def test_editing_does_not_reach_frames_predicted_from_this_one(tmp_path):
    clip = open_clip(write_video(tmp_path / "a.mp4", [picture()] * 30))
    clean = [frame.read() for frame in clip.frames()]
    for frame in clip.frames():
        assert np.array_equal(frame.read(), clean[frame.index])
        frame.add(frame.bounds, np.full((64, 96, 3), 0.2, np.float32))


def test_a_snapshot_is_independent():
    frame = frame_of("yuv420p")
    before, snapshot = frame.read(), frame.snapshot()
    frame.add(frame.bounds, np.full_like(before, 0.1))
    assert np.array_equal(snapshot.read(), before)
    assert np.allclose(frame.read(), before + 0.1, atol=0.003)


@pytest.mark.parametrize(("transfer", "mid_grey"), [(8, 0.18), (16, 0.412), (18, 0.378)])
def test_linear_pq_and_hlg_look_normal_to_solvers_and_read_unchanged(transfer, mid_grey):
    native = from_pixels(np.full((4, 4, 3), mid_grey, np.float32), 32)
    native.color_trc = transfer
    frame = Frame(native, 0, Fraction(0), Fraction(1))
    assert np.abs(frame.view8().astype(int) - 118).max() <= 2
    assert np.allclose(frame.read(), mid_grey)
