"""The lip stages on painted mouths, whose edges are known exactly."""

from fractions import Fraction

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.face.landmarks import LIPS_INNER, LIPS_OUTER, MOUTH_CORNERS
from lipdub.core.face.model import Face
from lipdub.core.face.pose import Pose
from lipdub.core.lips import windows
from lipdub.core.lips.box import MouthBox, widest_form
from lipdub.core.lips.colour import LIP, OTHER, SKIN, cluster, lux
from lipdub.core.lips.edges import edges_in, moved_to_edges
from lipdub.core.lips.snakes import settle
from lipdub.core.lips.upright import UprightMouth
from lipdub.core.media import Frame
from lipdub.core.media.pixels.planes import from_pixels
from support.puppet import distances_to_ring

SPAN_PX = 260.0
POSE = Pose.from_angles(np.array([0, 0, 0.2]), np.array([130.0, 10.0]), np.array(SPAN_PX))
FLESH, RED, DARK, WHITE = (205, 155, 125), (175, 90, 95), (40, 15, 20), (225, 220, 205)


def points(jaw=0.0, thickness=0.0):
    return POSE.project(Face().shape(np.array([jaw, 0, 0, 0, thickness, thickness])))


def painted(real, inside=DARK, lip=RED):
    image = np.full((1280, 1280, 3), FLESH, np.uint8)
    outer, inner = (
        np.round((real[list(r)] + 0.5) * 4 - 0.5).astype("i4") for r in (LIPS_OUTER, LIPS_INNER)
    )
    cv2.fillPoly(image, [outer], lip)
    cv2.polylines(image, [inner], True, DARK, 3)
    cv2.fillPoly(image, [inner], inside)
    image = cv2.resize(image, (320, 320), interpolation=cv2.INTER_AREA)
    image = cv2.add(image, np.random.default_rng(0).normal(0, 2, image.shape), dtype=cv2.CV_8U)
    return Frame(from_pixels(image, 8), 0, Fraction(0), Fraction(1))


def refined(frame, model, contours=True):
    edges = edges_in(frame, model, SPAN_PX, contours=contours, closure=True)
    return moved_to_edges(model[None], edges)[0]


def miss_px(found, real, ring):
    return distances_to_ring(found[list(ring)], real[list(ring)]).mean()


def gap_px(found):
    return np.linalg.norm(found[13] - found[14])


@pytest.mark.parametrize("inside", [DARK, WHITE])
def test_snakes_find_both_edges(inside):
    real, model = points(0.3, 0.3), points(0.25, -0.1)
    found = refined(painted(real, inside), model)
    assert miss_px(model, real, LIPS_OUTER) > 3
    assert miss_px(found, real, LIPS_OUTER) < 1.2
    assert miss_px(found, real, LIPS_INNER) < 0.6 * miss_px(model, real, LIPS_INNER)


def test_lips_that_are_no_redder_than_the_skin_stay_where_the_model_has_them():
    model = points(0.3)
    found = refined(painted(points(0.3, 0.3), lip=(120, 100, 100)), model)
    assert miss_px(found, model, LIPS_OUTER) < 0.2


def test_an_edge_that_fades_gives_way_to_the_model():
    model, sharp = points(0.3), painted(points(0.3, 0.3))
    faded = cv2.GaussianBlur(sharp.view8(), (0, 0), 0.035 * SPAN_PX)
    soft = Frame(from_pixels(faded, 8), 0, Fraction(0), Fraction(1))
    sure, unsure = (
        edges_in(each, model, SPAN_PX, contours=True, closure=False).confidence[0, :2].mean()
        for each in (sharp, soft)
    )
    assert sure > 0.8
    assert unsure < 0.25


def with_seam(points_px, beyond_px):
    """A shut mouth whose dark line ends that far outside the corners of `points_px`."""
    corners = points_px[list(MOUTH_CORNERS)]
    way = (corners[1] - corners[0]) / np.linalg.norm(corners[1] - corners[0])
    ends = corners + beyond_px * np.array([-way, way])
    image = np.full((320, 320, 3), FLESH, np.uint8)
    cv2.line(image, *np.round(16 * ends).astype(int).tolist(), DARK, 2, cv2.LINE_AA, 4)
    return Frame(from_pixels(image, 8), 0, Fraction(0), Fraction(1)), ends


@pytest.mark.parametrize("beyond_px", [-6, 0, 6])
def test_the_corners_go_to_the_ends_of_the_line_between_the_lips(beyond_px):
    frame, ends = with_seam(points(), beyond_px)
    assert np.abs(refined(frame, points())[list(MOUTH_CORNERS)] - ends).max() < 2.5


@pytest.mark.parametrize("beyond_px", [-40, 40], ids=["no line", "a crease that runs on"])
def test_corners_that_do_not_show_stay_where_the_model_has_them(beyond_px):
    moves = refined(with_seam(points(), beyond_px)[0], points()) - points()
    assert np.abs(moves[list(MOUTH_CORNERS)]).max() < 0.2


def test_unsure_frames_do_not_add_up_to_a_sure_one():
    model = points(0.3)
    edges = edges_in(painted(points(0.3, 0.3)), model, SPAN_PX, contours=True, closure=False)
    unsure = type(edges)(*(np.repeat(part, 30, axis=0) for part in edges))
    unsure.confidence[:] = 0.15
    moved = moved_to_edges(np.repeat(model[None], 30, axis=0), unsure)[0]
    whole = moved_to_edges(model[None], edges)[0]
    assert miss_px(moved, model, LIPS_OUTER) < 0.2 * miss_px(whole, model, LIPS_OUTER)


def test_a_blemish_beside_the_lip_does_not_catch_the_snake():
    real = points(0.3)
    image = painted(real).view8().copy()
    cv2.circle(image, np.round(real[17] + [0, 4]).astype(int).tolist(), 6, RED, -1)
    found = refined(Frame(from_pixels(image, 8), 0, Fraction(0), Fraction(1)), real)
    assert np.linalg.norm(found[17] - real[17]) < 2.5


def test_a_seam_shuts_the_lips_and_a_line_of_teeth_does_not():
    ajar = points(0.04)
    assert gap_px(refined(painted(points()), ajar)) < 0.3
    assert gap_px(refined(painted(points()), ajar, contours=False)) < 0.3
    assert gap_px(refined(painted(points(0.05), WHITE), ajar, contours=False)) > 2.5


@given(st.floats(-0.03, 0.03))
def test_a_snake_bridges_a_stretch_with_no_edge(edge):
    offsets = np.arange(-13, 14) * 0.004
    pull = np.tile(-0.5 * ((offsets - edge) / 0.004) ** 2, (15, 1))
    pull[5:10] = 0
    mean, deviation = settle(pull, offsets, 0.004)
    np.testing.assert_allclose(mean, edge, atol=1e-3)
    assert deviation[7] > 1.5 * deviation[2]


def test_hue_sorts_lips_from_skin_and_teeth_in_any_light():
    colours = np.array([WHITE, FLESH, RED] * 10) * np.linspace(0.5, 1, 30)[:, None]
    redness = lux(colours)[0]
    assert cluster(redness, redness[1], redness[2])[0].tolist() == [OTHER, SKIN, LIP] * 10


def test_the_filter_prefers_a_wide_form_to_a_larger_tall_one():
    is_lip = np.zeros((60, 60), bool)
    is_lip[5:55, 2:10] = is_lip[30:36, 20:50] = True
    assert widest_form(is_lip) == (49, 35)


def upright(jaw):
    mouth = UprightMouth.cut(painted(points(jaw)), POSE, Face().rest)
    return mouth, mouth.local(points(jaw))


def test_the_box_holds_both_lips_when_they_part():
    (shut, before), (ajar, after) = upright(0), upright(0.15)
    outlines = [each[list(LIPS_OUTER)] for each in (before, after)]
    old, new = (np.r_[outline.min(axis=0), outline.max(axis=0)] for outline in outlines)
    box, weights = MouthBox(shut, outlines[0]).follow(ajar, before[[11, 16]], old)
    np.testing.assert_allclose(box, new, atol=2.5)
    assert weights[1::2].min() > 0.5


def test_windows_follow_the_lower_lip_down():
    (first, before), (second, after) = upright(0.1), upright(0.25)
    at = list(windows.POINTS)
    found, weights = windows.follow_points(first, second, before[at], windows.State.OPENING)
    for vertex in (0, 14, 17):
        assert weights[at.index(vertex)] > 0.5
        np.testing.assert_allclose(found[at.index(vertex)], after[vertex], atol=1)


def test_the_state_turns_after_two_changes_and_sets_the_windows():
    states = windows.MouthStates()
    seen = [states.update(50, height).value[0] for height in (20, 22, 24, 22, 22, 20, 22, 24)]
    assert "".join(seen) == "ooooocco"
    opening, closing = (windows.content_window(13, state) for state in windows.State)
    assert opening[1] > closing[1]
    assert opening[3] == closing[3] == 0
