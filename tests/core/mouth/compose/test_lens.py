"""A new mouth is as sharp as its frame, and no sharper."""

import cv2
import numpy as np
import pytest

from lipdub.core.face.landmarks import LIPS_INNER
from lipdub.core.mouth.layout import layout
from support.drawn_actor import (
    borrowing,
    drawn,
    laid_out,
    posed,
    view_of,
)

OPEN, SHUT = posed(0.35), posed(0.0)


def steepest(texels, track, first=0, last=17):
    """The greatest step in a pixel down the middle of the lips, between two landmarks."""
    place = layout(texels.shape[1])
    heights = place.places(track.points_px(0))[:, place.width // 2, 1]
    at = np.arange(*np.sort(track.points_px(0)[[first, last], 1]) + np.array([-3, 3]), 0.25)
    column = np.interp(at, heights, texels[:, place.width // 2, 1])
    return np.abs(column[4:] - column[:-4]).max()


@pytest.mark.parametrize("jaw", [0.0, 0.02, 0.06])
def test_lips_that_close_are_no_sharper_than_the_plate(jaw):
    ajar, soft = posed(jaw), drawn(OPEN, blur_px=2)
    result = borrowing(OPEN, soft, view_of(OPEN, soft), view_of(ajar, soft).moves)
    assert steepest(result, ajar) < 1.1 * steepest(laid_out(OPEN, soft, result.shape[1]), OPEN)


def test_shut_lips_from_a_shut_view_are_that_view():
    line = np.round(SHUT.points_px(0)[list(LIPS_INNER)]).astype(np.int32)
    picture = cv2.GaussianBlur(cv2.polylines(drawn(SHUT), [line], True, (0.1,) * 3), (0, 0), 1)
    result = borrowing(SHUT, picture, view_of(SHUT, picture))
    place = layout(result.shape[1])
    assert np.abs(result - laid_out(SHUT, picture, place.width))[place.lips > 0.99].mean() < 0.02


def test_a_sharp_view_takes_the_blur_of_a_soft_frame():
    view, soft = view_of(OPEN, drawn(OPEN)), drawn(OPEN, blur_px=2.5)
    sharp, softened = (borrowing(OPEN, frame, view) for frame in (view.image, soft))
    assert steepest(softened, OPEN) < 0.6 * steepest(sharp, OPEN)


def test_a_soft_nose_does_not_hide_that_a_frame_is_out_of_focus():
    picture, nose = drawn(OPEN), slice(round(OPEN.points_px(0)[[2, 0], 1].mean()))
    picture[nose] = cv2.GaussianBlur(picture, (0, 0), 2)[nose]
    view, soft = view_of(OPEN, picture), cv2.GaussianBlur(picture, (0, 0), 1.6)
    sharp, softened = (borrowing(OPEN, frame, view) for frame in (picture, soft))
    assert steepest(softened, OPEN) < 0.7 * steepest(sharp, OPEN)


def test_a_fast_lower_lip_is_smeared_by_the_shutter_and_the_upper_lip_is_not():
    picture = drawn(OPEN)
    still, fast, unsmeared = (
        borrowing(OPEN, picture, view_of(OPEN, picture), shutter=shutter, gap_speed=speed)
        for shutter, speed in ((0.5, 0), (0.5, 0.12), (0, 0.12))
    )
    assert np.array_equal(still, unsmeared)
    assert steepest(fast, OPEN, 14, 17) < 0.6 * steepest(still, OPEN, 14, 17)
    assert steepest(fast, OPEN, 0, 13) == pytest.approx(steepest(still, OPEN, 0, 13), rel=0.05)
