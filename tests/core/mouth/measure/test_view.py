"""What is read from one picture of a mouth."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.drivers.video import performance_of
from lipdub.core.face.landmarks import LEFT_LIDS, RIGHT_LIDS
from lipdub.core.face.model import Face
from lipdub.core.face.parameters import lip_gap, rounding, width_change
from lipdub.core.lips.interior import Interior, Tones, inside_keys
from lipdub.core.mouth.compose.modelled import modelled_library
from lipdub.core.mouth.layout import layout
from lipdub.core.mouth.measure.blur import edge_blurs_spans, grain_level
from lipdub.core.mouth.measure.light import eye_white
from lipdub.core.mouth.measure.opening import find_bite
from support.drawn_actor import (
    drawn,
    posed,
)
from support.mouths import keyed, track_of
from support.takes import portrait, saved_photo

OPEN, CLENCHED = modelled_library().views[2], modelled_library().views[6]


def test_every_texel_that_shows_finds_its_own_place():
    place = layout(160)
    found = place.spread(place.vertices)
    grid = np.indices((place.height, place.width)).transpose(1, 2, 0)[..., ::-1]
    assert np.abs(found - grid)[place.alpha > 0].max() < 0.01


def test_the_tracker_tells_teeth_that_are_together_from_teeth_apart():
    views = [CLENCHED, OPEN, modelled_library().views[3]]
    seen = Interior(*map(np.array, zip(*(view.interior for view in views), strict=True)))
    together, *apart = inside_keys(seen, np.array([view.gap for view in views]))[:, 0]
    assert together < -0.4 and min(apart) > 0


def test_a_tongue_is_seen_under_teeth_and_a_lip_in_its_place_is_not():
    def with_flesh(top_share):
        (left, top), (right, bottom) = OPEN.points_px[[81, 402]].astype(int)
        corner = (left - 20, round(top + top_share * (bottom - top)))
        colour = OPEN.image[tuple(OPEN.points_px[15].astype(int)[::-1])].tolist()
        image = cv2.rectangle(OPEN.image.copy(), corner, (right + 20, bottom + 9), colour, -1)
        return replace(OPEN, image=image).tongue

    assert with_flesh(0.35) > 0.8 and with_flesh(-0.2) == 0 and CLENCHED.tongue == 0


@given(st.floats(-1, 1), st.floats(0, 0.3), st.floats(-0.3, 0.3))
def test_teeth_apart_runs_from_all_teeth_to_all_dark(apart, gap, bias):
    tones = Tones(bias=bias)
    assert tones.apart(tones.darkness(apart, gap), gap) == pytest.approx(apart, abs=1e-9)
    assert tones.darkness(np.array([-1, 1]), gap) == pytest.approx([0, 1])


def test_a_translators_oo_keeps_its_hole_even_through_a_smile():
    jaw, width = np.full(60, 0.3), np.full(60, 0.5)
    jaw[28:32], width[28:32], jaw[40:42] = 0.075, -0.35, 0.05
    curves = performance_of(portrait(), track_of(keyed(60, Jaw_Open=jaw, Mouth_Width=width))).curves
    assert rounding(curves[30]) > 0.9 and lip_gap(curves[30]) > 0.025
    assert lip_gap(curves[40]) < 0.003 and width_change(curves[10]) < 0.03


def test_eye_whites_are_measured_beside_the_cheeks(tmp_path):
    points = Face().rest[:, :2] * (200, -200) + 200
    picture = np.full((400, 400, 3), (100, 70, 50), np.uint8)
    for upper, lower in (LEFT_LIDS, RIGHT_LIDS):
        cv2.fillPoly(picture, [points[[*upper, *lower[::-1]]].astype(np.int32)], (150, 140, 125))
        cv2.circle(picture, points[[upper[4], lower[4]]].mean(0).astype(int).tolist(), 11, 0, -1)
    frame = next(saved_photo(tmp_path / "a.png", picture).frames())
    assert eye_white(frame, points, 200) == pytest.approx([1.5, 2, 2.5], abs=0.03)
    assert not eye_white(frame, points, 2000).any()  # Lids this near each other are shut.


@pytest.mark.parametrize("blurs_px", [(0.7, 0.7), (1.2, 2.0), (3.0, 1.0)])
def test_a_pictures_blur_is_measured_across_and_down(blurs_px):
    picture = np.zeros((120, 120, 3), np.float32)
    picture[30:90, 30:90] = 1
    picture = cv2.GaussianBlur(picture, (0, 0), blurs_px[0], sigmaY=blurs_px[1])
    found = 100 * edge_blurs_spans(picture, np.array([[10, 10], [110, 110]]), 100)
    assert found == pytest.approx(blurs_px, rel=0.15)


def test_a_large_faces_grain_does_not_hide_its_motion_blur():
    picture = np.zeros((400, 400, 3), np.float32)
    picture[100:300, 100:300] = 0.5
    picture = cv2.GaussianBlur(picture, (0, 0), 2.5, sigmaY=8)
    picture += np.random.default_rng(0).normal(0, 0.012, (400, 400, 1)).astype(np.float32)
    found = 500 * edge_blurs_spans(picture, np.array([[50, 50], [350, 350]]), 500)
    assert found == pytest.approx((2.5, 8), rel=0.2)


def test_grain_is_measured_beside_edges():
    picture = drawn(posed(0.3))
    assert grain_level(picture, posed(0.3).points_px(0), 0) == pytest.approx(0.004, rel=0.2)


@given(st.floats(0.35, 0.6), st.floats(-0.15, 0.15))
def test_a_crooked_bite_is_followed_column_by_column(middle, tilt):
    shares, line = np.linspace(0, 1, 48)[:, None], middle + tilt * np.linspace(-1, 1, 41)
    start, end = find_bite(np.float32(0.1 + 0.8 * (np.abs(shares - line) > 0.07)))
    assert np.abs((start + end) / 2 - line).max() < 0.03 and (end - start).min() > 0.05
