"""Teeth, tongue and rounding, from the keys to the texture and back through the tracker's eye."""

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
from lipdub.core.mouth import foreign
from lipdub.core.mouth.eye_white import eye_white
from lipdub.core.mouth.filling import fill_inside
from lipdub.core.mouth.layout import layout
from lipdub.core.mouth.modelled import modelled_library
from lipdub.core.mouth.mouth_frame import MouthFrame
from lipdub.core.mouth.plan import Choices, Wanted, plan_views
from lipdub.core.mouth.unwrapped import unwrapped
from lipdub.core.mouth.view import as_float, lip_features
from support.mouths import keyed, track_of
from support.takes import portrait, saved_photo

FRONT, PLACE = np.array([0.0, 0.0, 1.0]), layout(448)
WITHIN = PLACE.edge_distance < -0.015
MIDDLE = WITHIN & (np.abs(PLACE.inside_places[..., 0] - 0.5) < 0.15)
SIDES = WITHIN & (np.abs(PLACE.inside_places[..., 0] - 0.5) > 0.27)
OPEN, CLENCHED = modelled_library().views[2], modelled_library().views[6]


def filled(view, inside=(0, 0), actor=None, **keys):
    """The opening's texels. With an `actor`, `view` is somebody else's."""
    moves = Face().shape(keyed(1, **keys)[0]) - Face().rest if keys else view.moves
    lips = actor or view
    seen = as_float(lips.image), None, lips.points_px, lips.span_px, FRONT
    frame = MouthFrame(*seen, Face().rest, moves, 0, inside)
    source = unwrapped(lips, PLACE.width, 1.0)
    texels = PLACE.inside_of(source.lips).copy()
    fill_inside(PLACE, texels, frame, [(view, 1.0)], 1.0, actor and source.skin_colour, actor)
    return texels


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


def test_the_key_chooses_the_view_for_one_shape_of_the_lips():
    library, values = (
        modelled_library(),
        keyed(1, Jaw_Open=0.15, Upper_Lip_Open=0.5, Lower_Lip_Open=0.4),
    )
    features = lip_features(Face().shape(values) - Face().rest)
    together, apart = (
        plan_views(library, wanted, [slice(0, 1)], Choices()).at(0)[0][0]
        for key in (-1, 0.6)
        for wanted in [Wanted(features, lip_gap(values), FRONT[None], np.array([[key, 0]]))]
    )
    assert library.views[together].name == CLENCHED.name
    assert library.darkness[apart] > CLENCHED.darkness + 0.1


@pytest.mark.parametrize("view", [OPEN, CLENCHED])
def test_the_opening_darkens_steadily_as_the_teeth_part(view):
    light = [filled(view, (key, 0))[MIDDLE, 1].mean() for key in np.linspace(-0.8, 0.8, 9)]
    assert np.all(np.diff(light) < 0.005) and light[-1] < 0.6 * light[0]


def test_clenched_teeth_get_no_dark_gap_behind_wider_lips():
    texels = filled(CLENCHED, (-1, 0), Upper_Lip_Open=0.65, Lower_Lip_Open=1, Jaw_Open=0.05)
    assert np.mean(texels[MIDDLE, 1] < 0.25) < 0.1


def test_the_tongue_shows_although_no_view_has_one():
    def flesh(tongue):
        red, green, _ = filled(CLENCHED, (-0.3, tongue))[MIDDLE].T
        return np.mean((red > 1.6 * green) & (red > 0.25))

    assert flesh(0) + 0.15 < flesh(0.55) < flesh(1)


def test_pursed_lips_seal_at_the_sides_and_leave_a_dark_hole():
    def lip_share(texels, where):
        return np.mean(np.abs(texels[where] - texels[-1, texels.shape[1] // 2]).max(axis=1) < 0.3)

    view = modelled_library().views[1]
    image = view.image.copy()
    image[cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) < 255] = (190, 90, 100)
    opening = np.vstack([view.lip_edges_px[0], view.lip_edges_px[1, ::-1]]).astype(np.int32)
    view = replace(view, image=cv2.fillPoly(image, [opening], (25, 10, 10)))
    slit, pursed = (filled(view, Jaw_Open=0.17, Pucker=pucker) for pucker in (0, 0.8))
    assert lip_share(slit, SIDES) < 0.1 and lip_share(pursed, SIDES) > 0.5
    assert lip_share(pursed, MIDDLE) < 0.5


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


def lit(skin, light):
    """An actor's view in which the eyes show the `light`, whatever the `skin`."""
    image = np.float32(as_float(OPEN.image) * skin * light)
    return replace(OPEN, image=image, eye_white=OPEN.eye_white / skin)


def test_foreign_teeth_take_the_scenes_light_and_not_the_skins_tone():
    pale, dark, dim = (
        np.percentile(filled(CLENCHED, (-0.8, 0), lit(*each))[MIDDLE, 1], 90)
        for each in ((1, 0.7), (0.65, 0.7), (1, 0.35))
    )
    assert dark == pytest.approx(pale, rel=0.05) and dim == pytest.approx(pale / 2, rel=0.1)


@pytest.mark.parametrize("sigma", [1.5, 3])
def test_foreign_teeth_are_as_soft_as_the_plate(sigma):
    edge = np.repeat(np.float32([0.2, 0.8]), 50)[:, None, None] * np.ones((1, 40, 3), "f4")
    soft = replace(OPEN, image=cv2.GaussianBlur(edge, (0, 0), sigma))
    assert foreign.blur_px(soft) == pytest.approx(sigma, rel=0.15)
    blurred = replace(OPEN, image=cv2.GaussianBlur(OPEN.image, (0, 0), 2 * sigma))
    sharp, matched = (
        np.abs(np.diff(filled(OPEN, actor=actor)[..., 1], axis=0))[MIDDLE[1:]].max()
        for actor in (OPEN, blurred)
    )
    assert matched < 0.75 * sharp


def test_modelled_teeth_are_uneven():
    teeth = as_float(CLENCHED.image)[:, 1:, 1]
    assert np.abs(teeth - teeth[:, ::-1]).max() > 0.1
