"""Borrowed lips in a frame whose light or outline is not the view's."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from lipdub.core.face.landmarks import LIPS_INNER, LIPS_OUTER
from lipdub.core.face.model import Face
from lipdub.core.images import as_float, mix, sample, to_half
from lipdub.core.mouth.compose.modelled import modelled_library
from lipdub.core.mouth.compose.skin import matched_skin, skin_changes
from lipdub.core.mouth.compose.target import Target
from lipdub.core.mouth.compose.texture import ADDED_RANGE, ADDED_ZERO, compose_mouth, shown_over
from lipdub.core.mouth.layout import coarse_layout, layout
from lipdub.core.mouth.measure.light import light_gain
from lipdub.core.mouth.measure.observation import Observation
from support.drawn_actor import (
    BACKDROP,
    SIZE,
    SPAN_PX,
    TEETH,
    borrowing,
    drawn,
    laid_out,
    posed,
    view_of,
)
from support.mouths import keyed

FRONT = np.array([0.0, 0.0, 1.0])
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


def test_borrowed_pixels_take_the_frames_light():
    small = coarse_layout()
    borrowed = np.full((small.height, small.width, 3), 0.5, np.float32)
    own = (
        borrowed
        * np.linspace(0.7, 1.1, small.width, dtype="f4")[:, None]
        * np.float32([1, 0.9, 0.8])
    )
    lit = borrowed * light_gain(small, borrowed, own, small.skin)
    assert np.abs(lit - own)[small.lips > 0.5].max() < 0.02


def test_a_smiles_dark_fold_makes_no_flare_of_the_skin_beside_it():
    small = coarse_layout()
    own = np.full((small.height, small.width, 3), 0.5, np.float32)
    borrowed = own.copy()
    borrowed[:36, 4:24] = 0.3
    lit = borrowed * light_gain(small, borrowed, own, small.skin)
    assert lit[10:24, 29:34].max() < 1.06 * np.median(lit[50:])


def test_a_colour_that_the_dark_has_lost_makes_no_blotch():
    small = coarse_layout()
    own = np.full((small.height, small.width, 3), (0.3, 0.2, 0.18), np.float32)
    borrowed = own.copy()
    borrowed[:, :56] = 0.06, 0.03, 0.001
    gain = light_gain(small, borrowed, own, small.skin)
    assert (gain.max(axis=2) / gain.min(axis=2)).max() < 3, "unbounded, it would be 36"


def test_teeth_that_stray_onto_the_frames_lip_do_not_tint_borrowed_teeth():
    small = coarse_layout()
    borrowed = np.full((small.height, small.width, 3), (0.6, 0.25, 0.15), np.float32)
    own, between = borrowed.copy(), small.edge_distance < 0.012
    own[np.roll(between, -2, axis=0)] = 0.8, 0.7, 0.55
    own[:, np.arange(small.width) % 24 < 12] *= 0.65  # A smile's creases pass for another light.
    gain = light_gain(small, borrowed, own, small.skin)[between]
    assert (gain.max(axis=1) / gain.min(axis=1)).max() < 1.3


def test_the_long_teeth_of_a_smile_do_not_go_grey_when_a_darker_mouth_is_wanted():
    smile, narrow = posed(0.9), posed(0.22)
    picture, lips = drawn(smile), np.round(smile.points_px(0)[list(LIPS_INNER)]).astype(np.int32)
    cv2.fillPoly(picture[: lips[:, 1].max() - 4], [lips], TEETH)
    moves = view_of(narrow, picture).moves
    result = borrowing(SHUT, drawn(SHUT), view_of(smile, picture), moves, teeth_apart=1.0)
    assert np.median(result[layout(result.shape[1]).edge_distance < -0.02, 1]) > 0.65 * TEETH[1]


def test_a_dim_view_is_not_brightened_past_what_the_plate_can_show():
    def graded(picture):  # A print's highlights level off.
        return np.float32(0.8 * np.tanh(3 * picture))

    frame = graded(drawn(SHUT))
    assert borrowing(SHUT, frame, view_of(OPEN, graded(0.3 * drawn(OPEN)))).max() < 0.85


def baked(view, window, jaw=0.0, direction=FRONT):
    """What a texture adds, when `view` is also the frame but for its `window`."""
    moves = view.moves + Face().shape(keyed(1, Jaw_Open=jaw)[0]) - Face().rest
    frame = Observation(window, view.points_px, view.span_px, direction)
    found = compose_mouth(frame, Target(Face().rest, moves, direction), [(view, 1.0)]).texture
    return layout(found.shape[1]), (found[..., :3] - ADDED_ZERO) * ADDED_RANGE


def test_a_stretched_mouth_is_no_darker_than_the_plates_black():
    view = modelled_library().views[1]
    view = replace(view, image=np.float32(0.3 + 0.3 * as_float(view.image)))  # As log footage is.
    place, added = baked(view, view.image, jaw=0.6)
    assert added[place.edge_distance < -0.02].min() > 0.2


def test_skin_that_is_turned_away_borrows_no_shading():
    view = modelled_library().views[1]
    window = (
        as_float(view.image) * (1 + 0.2 * np.sin(np.arange(len(view.image)) / 9))[:, None, None]
    )
    turned = np.array([0.85, 0, 0.53])
    place, added = baked(replace(view, direction=turned), window.astype("f4"), direction=turned)
    skin = (place.lips == 0) & (place.alpha > 0.2)
    far, near = (
        np.abs(added[:, side][skin[:, side]]).mean()
        for side in (np.s_[: place.width // 5], np.s_[-place.width // 5 :])
    )
    assert far < near / 4


def test_creases_are_borrowed_but_a_dark_thing_is_not_painted_over():
    small = coarse_layout()
    borrowed = np.full((small.height, small.width, 3), 0.5, np.float32)
    own = borrowed.copy()
    own[20:50, 8:16], own[20:50, -16:-8] = 0.4, 0.05
    shading, folds = skin_changes(own, borrowed)
    result = mix(own + shading, borrowed, folds)
    assert result[35, 12] == pytest.approx(0.5, abs=0.01)
    assert result[35, -12] == pytest.approx(0.05, abs=0.01)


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


def test_what_lies_beyond_the_pictures_edge_says_nothing_of_the_light():
    picture, points = drawn(OPEN), OPEN.points_px(0)
    frame = Observation(picture[: round(points[14, 1]) - 2], points, SPAN_PX, FRONT)
    view = view_of(OPEN, picture)
    gain = compose_mouth(frame, Target(OPEN.face.rest, view.moves, FRONT), [(view, 1.0)]).gain
    shown = coarse_layout().lips * frame.in_picture > 0.5
    assert gain[shown] == pytest.approx(1, abs=0.1)


def test_a_firefly_on_a_float_plate_gives_neither_infinite_nor_negative_light():
    picture = drawn(OPEN)
    picture[tuple(OPEN.points_px(0)[15].astype(int)[::-1])] = 1e5
    result = borrowing(SHUT, drawn(SHUT), view_of(OPEN, to_half(picture)))
    assert np.isfinite(result).all() and result[layout(result.shape[1]).lips > 0.99].min() > -0.01


def test_a_sharp_crease_of_the_old_speech_leaves_no_line():
    view = modelled_library().views[1]
    window, (x, y) = as_float(view.image).copy(), view.points_px[61].astype(int)
    window[y - 40 : y + 40, x - 72 : x - 68] *= 0.7
    frame = Observation(window, view.points_px, view.span_px, FRONT)
    found = compose_mouth(frame, Target(Face().rest, view.moves, FRONT), [(view, 1.0)]).texture
    places = layout(found.shape[1]).places(view.points_px)
    own, clean = (sample(each, places) for each in (window, as_float(view.image)))
    crease = (np.abs(places - (x - 70, y)) < (10, 25)).all(axis=2)
    left = np.abs(shown_over(own, found) - clean)[crease].max()
    assert left < 0.15 * np.abs(own - clean).max()


def test_an_outline_that_lies_elsewhere_in_the_view_is_not_lent_as_a_fold():
    turned = posed(0.2, 25)
    picture, direction = drawn(turned), turned.pose.view[0]
    frame = Observation(picture, turned.points_px(0), SPAN_PX, direction)
    near_outline = (frame.seen < 0.8) & (coarse_layout().lips == 0)
    lines = 1 - 0.2 * (np.arange(SIZE)[:, None] % 8 < 3)
    folds = matched_skin(frame, [(view_of(turned, np.float32(picture * lines)), 1.0)]).folds
    assert folds.max() > 0.9 and folds[near_outline].max() < 0.25


def test_borrowed_skin_ends_before_the_textures_rim():
    """Any more alpha there would be drawn as a dark line, where the renderer looks up its edge."""
    view = modelled_library().views[1]
    stripes = 1 + 0.15 * np.sin(np.arange(len(view.image), dtype="f4") / 4)[:, None, None]
    frame = Observation(as_float(view.image) * stripes, view.points_px, view.span_px, FRONT)
    found = compose_mouth(frame, Target(Face().rest, view.moves, FRONT), [(view, 1.0)]).texture
    place = layout(found.shape[1])
    assert found[(place.lips == 0) & (place.alpha > 0.9), 3].max() > 0.9
    assert found[cv2.erode(place.shown, None) == 0, 3].max() < 0.01


def test_a_highlight_in_a_borrowed_fold_rings_no_darker_than_black():
    view = modelled_library().views[1]
    own, (x, y) = as_float(view.image).copy(), view.points_px[61].astype(int)
    lent = own.copy()
    own[y - 40 : y + 40, x - 72 : x - 68] *= 0.7
    lent[y, x - 70] = 6
    frame = Observation(own, view.points_px, view.span_px, FRONT)
    mix = [(replace(view, image=lent), 1.0)]
    found = compose_mouth(frame, Target(Face().rest, view.moves, FRONT), mix).texture
    skin = sample(own, layout(found.shape[1]).places(view.points_px))
    assert shown_over(skin, found).min() > -0.01


def test_a_hand_beside_a_views_lips_lends_neither_its_pixels_nor_its_light():
    view = modelled_library().views[1]
    own, (x, y) = as_float(view.image), view.points_px[61].astype(int)
    lent, visible = own.copy(), np.ones(own.shape[:2], bool)
    lent[y - 60 : y + 120, : x - 60] *= 0.8
    visible[y - 75 : y + 135, : x - 45] = False
    frame = Observation(own, view.points_px, view.span_px, FRONT)

    def change(lender):
        found = compose_mouth(frame, Target(Face().rest, view.moves, FRONT), [(lender, 1.0)])
        place = found.canvas.layout
        skin = sample(own, place.places(view.points_px))
        return np.abs(shown_over(skin, found.texture) - skin)[place.lips == 0].max()

    unmasked = replace(view, image=lent)
    assert change(replace(unmasked, visible=visible)) < change(unmasked) / 4
