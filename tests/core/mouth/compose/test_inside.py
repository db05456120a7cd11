"""Lips, teeth and tongue on the canvas."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.face.model import Face
from lipdub.core.images import as_float
from lipdub.core.mouth.compose.canvas import Canvas
from lipdub.core.mouth.compose.donor import add_donor_teeth
from lipdub.core.mouth.compose.inside import lips_layer, own_mouth
from lipdub.core.mouth.compose.modelled import add_tongue, modelled_library
from lipdub.core.mouth.compose.morph import morph
from lipdub.core.mouth.compose.target import Target
from lipdub.core.mouth.layout import layout
from lipdub.core.mouth.measure.opening import Opening
from support.mouths import keyed

FRONT, PLACE = np.array([0.0, 0.0, 1.0]), layout(448)
OPEN, CLENCHED = modelled_library().views[2], modelled_library().views[6]


def composed(view, inside=(0, 0), actor=None, **keys):
    """The canvas, and the picture of its inside. With an `actor`, `view` is somebody else's."""
    moves = Face().shape(keyed(1, **keys)[0]) - Face().rest if keys else view.moves
    target = Target(Face().rest, moves, FRONT, *inside)
    canvas = Canvas(PLACE, Opening.of(target.rest, moves))
    mouth = lips_layer(canvas, actor, target.rest) if actor else own_mouth(canvas, view, target)
    if actor:
        add_donor_teeth(canvas, mouth, target, [(view, 1.0)], actor)
    add_tongue(canvas, mouth, target, [(view, 1.0)])
    return canvas, mouth[canvas.inside]


def middle(*arguments, **keys):
    """The (texels, 3) middle of the opening."""
    canvas, inside = composed(*arguments, **keys)
    return inside[(canvas.clearance > 0.008) & (np.abs(canvas.along - 0.5) < 0.15)]


@given(st.floats(0, 0.9), st.floats(-0.5, 0.5))
def test_the_canvas_holds_the_opening_at_its_true_height_and_gives_the_lips_back(jaw, width):
    place, moves = layout(160), Face().shape(keyed(1, Jaw_Open=jaw, Mouth_Width=width)[0])
    canvas = Canvas(place, Opening.of(Face().rest, moves - Face().rest))
    between = (canvas.clearance[:, len(canvas.along) // 2] > 0).sum() / place.texels_per_span
    assert between == pytest.approx(0.32 * jaw, abs=0.008)
    rows = np.indices(place.lips.shape, np.float32)[0][place.lips_slices]
    on_lips = ((place.edge_distance > 0.025) & (place.lips > 0.1))[place.lips_slices]
    assert np.abs(canvas.to_layout(canvas.from_layout(rows)) - rows)[on_lips].max() < 0.3


@given(st.floats(0, 0.9), st.sampled_from([128, 224, 448]))
def test_canvases_of_two_sizes_show_the_same_place(jaw, width):
    opening = Opening.of(Face().rest, Face().shape(keyed(1, Jaw_Open=jaw)[0]) - Face().rest)
    small, large = (Canvas(layout(each), opening) for each in (128, width))
    ours, theirs = (
        each.from_layout(each.layout.places(Face().rest[:, :2])[each.layout.lips_slices])
        for each in (large, small)
    )
    assert np.median(np.abs(large.from_canvas(small, theirs) - ours)) < 0.001


@pytest.mark.parametrize("jaw", [0.25, 0.35, 0.5, 0.7])
def test_upper_teeth_stay_on_the_skull_however_the_mouth_opens(jaw):
    canvas, inside = composed(OPEN, Jaw_Open=jaw, Upper_Lip_Open=0.2 + jaw / 3)
    column = inside.shape[1] // 2 + 15
    within = canvas.clearance[:, column] > 0
    depth = canvas.depth[within, column][np.argmax(inside[within, column, 1] < 0.3)]
    tip = canvas.opening.at(canvas.along).top[column] - depth
    assert tip == pytest.approx(Face().rest[13, 1] - 0.028, abs=0.006)


@pytest.mark.parametrize("width", [-0.5, 0.5])
def test_front_teeth_keep_their_width_however_wide_the_mouth_is(width):
    ruler = CLENCHED.image.copy()
    ruler[:] = (np.arange(ruler.shape[1]) - 170).clip(0, 255)[:, None]
    view = replace(CLENCHED, image=ruler)
    keys = {"Upper_Lip_Open": 0.6, "Lower_Lip_Open": 0.95, "Mouth_Width": width}
    canvas, inside = composed(view, (-0.6, 0), **keys)
    front, x = np.abs(canvas.along - 0.5) < 0.25, canvas.opening.at(canvas.along).x
    read = inside[canvas.clearance[:, len(x) // 2].argmax(), front, 1] * 255 / 420
    assert np.ptp(read) == pytest.approx(np.ptp(x[front]), rel=0.045)


def test_lips_hide_teeth_and_do_not_squash_them():
    ruler = CLENCHED.image.copy()
    ruler[:] = (128 + 100 * np.sin(np.arange(len(ruler)) * 2 * np.pi / 14))[:, None, None]
    view = replace(CLENCHED, image=ruler)
    vars(view)["bite"] = np.full((2, 41), 0.85)
    canvas, inside = composed(view, Upper_Lip_Open=0.35, Lower_Lip_Open=0.75, Jaw_Open=0.02)
    column = inside.shape[1] // 2
    heights = canvas.opening.at(canvas.along).top[column] - canvas.depth[:, column]
    teeth = (canvas.depth[:, column] > 0.018) & (canvas.depth[:, column] < 0.06)
    filmed = 0.5 + 0.39 * np.sin(-heights * 420 * 2 * np.pi / 14)
    assert np.abs(inside[:, column, 1] - filmed)[teeth].mean() < 0.05


@pytest.mark.parametrize("view", [OPEN, CLENCHED])
def test_the_opening_darkens_steadily_as_the_teeth_part(view):
    light = [middle(view, (key, 0))[:, 1].mean() for key in np.linspace(-1, 1, 9)]
    assert np.all(np.diff(light) < 0.005) and light[-1] < 0.6 * light[0]


def test_clenched_teeth_get_no_dark_gap_behind_wider_lips():
    texels = middle(CLENCHED, (-1, 0), Upper_Lip_Open=0.65, Lower_Lip_Open=1, Jaw_Open=0.05)
    assert np.mean(texels[:, 1] < 0.25) < 0.1


def test_a_tongue_is_made_up_only_when_it_is_plainly_asked_for():
    def flesh(tongue):
        red, green, _ = middle(CLENCHED, (-0.8, tongue)).T
        return np.mean((red > 1.6 * green) & (red > 0.25))

    assert flesh(0) == flesh(0.55) < flesh(1) - 0.15


def test_teeth_that_do_not_line_up_are_not_doubled():
    teeth = np.zeros((60, 120, 3), np.float32)
    teeth[:25] = (0.6 + 0.3 * np.sign(np.sin(np.arange(120) / 4)))[:, None]
    teeth = cv2.GaussianBlur(teeth, (0, 0), 1)
    up, down = (np.roll(teeth, (step, step), axis=(0, 1)) for step in (-2, 2))
    inner = np.s_[8:-8, 8:-8]
    misses = [
        np.abs(each - teeth)[inner].mean()
        for each in (morph([up, down], [0.5] * 2, 150), (up + down) / 2)
    ]
    assert misses[0] < misses[1] / 2


def lit(skin, light):
    """An actor's view in which the eyes show the `light`, whatever the `skin`."""
    image = np.float32(as_float(OPEN.image) * skin * light)
    return replace(OPEN, image=image, eye_white=OPEN.eye_white / skin)


def test_a_donors_teeth_take_the_scenes_light_and_not_the_skins_tone():
    pale, dark, dim = (
        np.percentile(middle(CLENCHED, (-0.8, 0), lit(*each))[:, 1], 90)
        for each in ((1, 0.7), (0.65, 0.7), (1, 0.35))
    )
    assert dark == pytest.approx(pale, rel=0.05) and dim == pytest.approx(pale / 2, rel=0.1)


@pytest.mark.parametrize("sigma", [3, 6])
def test_a_donors_teeth_are_as_soft_as_the_plate(sigma):
    def steepest(actor):
        canvas, inside = composed(OPEN, actor=actor)
        return np.abs(np.diff(inside[..., 1], axis=0))[canvas.clearance[1:] > 0.015].max()

    blurred = replace(OPEN, image=cv2.GaussianBlur(OPEN.image, (0, 0), sigma))
    assert steepest(blurred) < 0.75 * steepest(OPEN)


def test_a_donors_teeth_are_shaded_by_the_lips_and_by_their_pursing():
    canvas, inside = composed(CLENCHED, (-0.8, 0), OPEN)
    teeth = np.where(canvas.clearance > 0.005, inside[..., 1], 0).max(axis=0)
    assert teeth[canvas.along < 0.15].max() < 0.6 * teeth.max()
    spread, pursed = (middle(OPEN, actor=OPEN, Jaw_Open=0.3, Pucker=each) for each in (0, 0.8))
    assert pursed[:, 1].max() < 0.8 * spread[:, 1].max()


def test_modelled_teeth_are_uneven():
    teeth = as_float(CLENCHED.image)[:, 1:, 1]
    assert np.abs(teeth - teeth[:, ::-1]).max() > 0.1


def test_a_slit_that_is_opened_wide_is_not_drawn_out_into_streaks():
    view = modelled_library().views[1]
    specks = 0.12 + 0.08 * np.sin(np.arange(view.image.shape[1]) / 3)[:, None]
    image = np.where(as_float(view.image)[..., 1:2] < 0.3, specks, as_float(view.image))
    view = replace(view, image=image.astype(np.float32))

    def ripple(**keys):
        canvas, inside = composed(view, **keys)
        front = inside[:, np.abs(canvas.along - 0.5) < 0.12, 1]
        within = canvas.clearance[:, len(canvas.along) // 2] > 0.02
        return front[np.where(within, front.mean(axis=1), 1).argmin()].std()

    assert ripple(Jaw_Open=0.36, Upper_Lip_Open=0.4) < ripple() / 3


def test_a_bite_that_is_opened_a_little_gets_no_painted_bar():
    usual = float(CLENCHED.tones.apart(np.array(CLENCHED.darkness), np.array(CLENCHED.gap)))
    view = replace(CLENCHED, image=np.full_like(CLENCHED.image, 200))
    vars(view).update(bite=np.full((2, 41), 0.5), darkness=CLENCHED.darkness)
    wider = middle(view, (usual, 0), Upper_Lip_Open=0.65, Lower_Lip_Open=1, Jaw_Open=0.12)
    assert wider.min() > 0.7
