"""Borrowed lips in a frame whose light, softness or outline is not the view's."""

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.face.landmarks import LIPS_INNER, LIPS_OUTER
from lipdub.core.face.surface import surface
from lipdub.core.mouth import matching
from lipdub.core.mouth.filling import fill_inside
from lipdub.core.mouth.layout import layout
from lipdub.core.mouth.mouth_frame import MouthFrame
from lipdub.core.mouth.softness import edge_blur_px, flattened
from support.drawn_actor import (
    BACKDROP,
    LIPS,
    SIZE,
    SPAN_PX,
    TEETH,
    borrowing,
    drawn,
    laid_out,
    posed,
    view_of,
)

OPEN, SHUT = posed(0.35), posed(0.0)


def shadow(degrees, offset_px=0, colour=(0.3, 0.3, 0.36)):
    y, x = np.indices((SIZE, SIZE)) - OPEN.points_px(0)[13][::-1, None, None]
    angle = np.radians(degrees)
    dark = np.clip((x * np.cos(angle) + y * np.sin(angle) - offset_px) / 3 + 0.5, 0, 1)
    return (1 + dark[..., None] * (np.array(colour) - 1)).astype(np.float32)


def relit_miss(view_light, frame_light):
    """On lips and teeth, as a share of their level: a shut frame borrows an open view."""
    result = borrowing(SHUT, drawn(SHUT) * frame_light, view_of(OPEN, drawn(OPEN) * view_light))
    width = result.shape[1]
    light = laid_out(SHUT, np.ones((SIZE, SIZE, 3), "f4") * frame_light, width)
    truth = borrowing(SHUT, drawn(SHUT), view_of(OPEN, drawn(OPEN))) * light
    lips = layout(width).lips > 0.99
    return np.abs(result - truth)[lips].mean() / truth[lips].mean()


@pytest.mark.parametrize(("degrees", "offset_px"), [(0, 0), (25, 8), (160, -6)])
def test_the_edge_of_a_shadow_runs_on_across_borrowed_lips_and_teeth(degrees, offset_px):
    assert relit_miss(1, shadow(degrees, offset_px)) < 0.08


def test_a_view_that_is_lit_from_the_other_side_loses_its_own_shadow():
    assert relit_miss(shadow(180, -10, [0.55] * 3), shadow(0, -10, [0.55] * 3)) < 0.07


@pytest.mark.parametrize("light", [(0.2, 0.2, 0.2), (1.0, 0.7, 0.45), (0.25, 0.3, 0.45)])
def test_borrowed_lips_and_teeth_follow_a_fade_and_a_change_of_colour(light):
    assert relit_miss(1, np.float32(light)) < 0.06
    assert relit_miss(np.float32(light), 1) < 0.08


def test_a_colour_that_the_dark_has_lost_makes_no_blotch():
    small = layout(112)
    own = np.full((small.height, small.width, 3), (0.3, 0.2, 0.18), np.float32)
    borrowed = own.copy()
    borrowed[:, :56] = 0.06, 0.03, 0.001
    gain = matching.light_gain(small, borrowed, own, small.skin)
    assert (gain.max(axis=2) / gain.min(axis=2)).max() < 3, "unbounded, it would be 36"


def test_teeth_that_stray_onto_the_frames_lip_do_not_tint_borrowed_teeth():
    small = layout(112)
    borrowed = np.full((small.height, small.width, 3), (0.6, 0.25, 0.15), np.float32)
    own, between = borrowed.copy(), matching.opening(small)
    own[np.roll(between, -2, axis=0)] = 0.8, 0.7, 0.55
    own[:, np.arange(small.width) % 24 < 12] *= 0.65  # A smile's creases pass for another light.
    gain = matching.light_gain(small, borrowed, own, small.skin)[between]
    assert (gain.max(axis=1) / gain.min(axis=1)).max() < 1.3


def test_the_long_teeth_of_a_smile_do_not_go_grey_when_a_dark_mouth_is_wanted():
    smile, narrow = posed(0.9), posed(0.22)
    picture, lips = drawn(smile), np.round(smile.points_px(0)[list(LIPS_INNER)]).astype(np.int32)
    bite = lips[:, 1].max() - 4
    cv2.fillPoly(picture[:bite], [lips], TEETH)
    seen = drawn(SHUT), None, SHUT.points_px(0), SPAN_PX, SHUT.pose.view[0]
    moves = view_of(narrow, drawn(narrow)).moves
    frame = MouthFrame(*seen, SHUT.face.rest, moves, 0, (1.0, 0.0))
    place = layout(224)
    inside = np.full((*place.edge_distance.shape, 3), LIPS, np.float32)
    fill_inside(place, inside, frame, [(view_of(smile, picture), 1.0)], 1.0, None)
    assert np.median(inside[place.edge_distance < -0.02, 1]) > 0.65 * TEETH[1]


def test_a_dim_view_is_not_brightened_past_what_the_plate_can_show():
    def graded(picture):  # A print's highlights level off.
        return np.float32(0.8 * np.tanh(3 * picture))

    frame = graded(drawn(SHUT))
    assert borrowing(SHUT, frame, view_of(OPEN, graded(0.3 * drawn(OPEN)))).max() < 0.85


@pytest.mark.parametrize("frame_has_it", [False, True])
def test_a_glint_is_borrowed_only_by_a_frame_that_catches_it_too(frame_has_it):
    def glinting(track):
        spot = np.round(track.points_px(0)[[14, 17]].mean(axis=0)).astype(int).tolist()
        return cv2.GaussianBlur(cv2.circle(drawn(track), spot, 1, (1, 1, 1), -1), (0, 0), 0.5)

    frame = glinting(SHUT) if frame_has_it else drawn(SHUT)
    result = borrowing(SHUT, frame, view_of(OPEN, glinting(OPEN)))
    x, y = np.round(layout(result.shape[1]).vertices[[14, 17]].mean(axis=0)).astype(int)
    brightest = result[y - 3 : y + 4, x - 3 : x + 4, 1].max()
    assert brightest > 0.7 if frame_has_it else brightest < 0.4


@pytest.mark.parametrize("blur_px", [0.7, 1.2, 2.0])
def test_a_pictures_blur_is_measured(blur_px):
    picture = np.zeros((SIZE, SIZE, 3), np.float32)
    picture[round(OPEN.points_px(0)[13, 1]) :] = 1
    found = edge_blur_px(cv2.GaussianBlur(picture, (0, 0), blur_px), OPEN.points_px(0), SPAN_PX)
    assert found == pytest.approx(blur_px, rel=0.15)


def test_lips_that_close_are_no_sharper_than_the_plate():
    def steepest(texels, track):
        place = layout(texels.shape[1])
        heights = place.places(track.points_px(0))[:, place.width // 2, 1]
        at = np.arange(*np.sort(track.points_px(0)[[0, 17], 1]) + np.array([-3, 3]), 0.25)
        column = np.interp(at, heights, texels[:, place.width // 2, 1])
        return np.abs(column[4:] - column[:-4]).max()

    ajar, soft = posed(0.06), drawn(OPEN, blur_px=2)
    result = borrowing(OPEN, soft, view_of(OPEN, soft), view_of(ajar, soft).moves)
    assert steepest(result, ajar) < 1.1 * steepest(laid_out(OPEN, soft, result.shape[1]), OPEN)


@pytest.mark.parametrize("side", [-1, 1])
def test_lips_are_not_painted_on_the_background_and_it_is_not_lent(side):
    turned = posed(0.2, side * 50)
    whole, points = drawn(turned), turned.points_px(0)
    # The real outline lies inside the tracked one.
    edge = (side * points[list(LIPS_OUTER), 0]).max() - 6
    cut = np.where((side * np.arange(SIZE) > edge)[:, None], np.float32(BACKDROP), whole)
    for frame, view in ((cut, whole), (whole, cut)):
        result = borrowing(turned, frame, view_of(turned, view))
        place = layout(result.shape[1])
        beyond = (side * place.places(points)[..., 0] > edge + 2) & (place.lips > 0.99)
        assert np.abs(result - laid_out(turned, frame, place.width))[beyond].mean() < 0.02


@given(st.floats(-85, 85))
def test_a_flattened_mask_is_what_the_camera_sees(yaw_degrees):
    track = posed(0.2, yaw_degrees)
    flat = flattened(track.face.shape(track.values[0]), track.pose.view[0])
    assert np.ptp(surface().blend @ (SPAN_PX * flat - track.points_px(0)), axis=0).max() < 1e-3
