from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.errors import InputError
from lipdub.core.face.landmarks import LIPS_INNER
from lipdub.core.face.model import Face
from lipdub.core.face.parameters import lip_gap
from lipdub.core.face.surface import surface
from lipdub.core.mouth import matching
from lipdub.core.mouth.appearance import learn_appearance
from lipdub.core.mouth.base_views import (
    base_features,
    combination,
    features_of_values,
    missing_shapes,
)
from lipdub.core.mouth.blend import morph
from lipdub.core.mouth.inside import Opening, carry_inside
from lipdub.core.mouth.layout import layout
from lipdub.core.mouth.library import MOST_VIEWS, Library, spread_out
from lipdub.core.mouth.library_file import load_library, save_library
from lipdub.core.mouth.modelled import modelled_library
from lipdub.core.mouth.mouth_frame import MouthFrame
from lipdub.core.mouth.plan import Choices, Wanted, plan_views
from lipdub.core.mouth.texture import ADDED_RANGE, ADDED_ZERO, bake_mouth
from lipdub.core.mouth.view import as_float, lip_features
from lipdub.core.mouth.window import oversampled, without_cover
from support.mouths import keyed

FRONT = np.array([0.0, 0.0, 1.0])


def wanted(jaw):
    values = keyed(len(jaw), Jaw_Open=jaw, Upper_Lip_Open=np.minimum(2 * jaw, 0.45))
    features = lip_features(Face().shape(values) - Face().rest)
    return Wanted(features, lip_gap(values), np.tile(FRONT, (len(jaw), 1)), np.zeros((len(jaw), 2)))


def test_every_texel_that_shows_finds_its_own_place():
    place = layout(160)
    found = place.spread(place.vertices)
    grid = np.indices((place.height, place.width)).transpose(1, 2, 0)[..., ::-1]
    assert np.abs(found - grid)[place.alpha > 0].max() < 0.01


def test_a_sparse_library_blends_smoothly_and_meets_each_view():
    library, jaw = Library.of(modelled_library().views[:5]), np.linspace(0.08, 0.55, 48)
    shapes, own = wanted(jaw), library.tones.apart(library.darkness, library.gaps)
    shapes.inside[:, 0] = np.interp(shapes.gaps, library.gaps, own)
    plan = plan_views(library, shapes, [slice(0, 48)], Choices())
    assert plan.at(0) == [(0, 1.0)]
    assert plan.at(47)[0] == (3, pytest.approx(1, abs=0.1))
    gaps = (library.gaps[plan.views] * plan.weights).sum(axis=1)
    assert np.abs(np.diff(gaps)).max() < 0.02
    assert np.abs(gaps - wanted(jaw).gaps).max() < 0.025


def changing_weights(first, second):
    """Each frame's share of the first view, as the mouth goes from its shape to the second's."""
    views = [replace(view, name=f"{n} {view.name}") for n in "abc" for view in (first, second)]
    views += [replace(first, name=str(n), direction=np.array([0.6, 0, 0.8])) for n in range(8)]
    library = Library(tuple(views), np.arange(len(views))[:, None], ("",) * len(views))
    shown = np.repeat([0, 1], 6)
    inside = np.c_[library.tones.apart(library.darkness, library.gaps), library.tongues]
    shapes = library.features[shown], library.gaps[shown], np.tile(FRONT, (12, 1)), inside[shown]
    plan = plan_views(library, Wanted(*shapes), [slice(0, 12)], Choices())
    return (plan.weights * (plan.views % 2 == 0)).sum(axis=1)


def test_an_open_mouth_changes_its_view_over_several_frames():
    wide = modelled_library().views[2]
    shares = changing_weights(wide, replace(wide, moves=1.25 * wide.moves))
    assert shares[0] == 1 and shares[-1] == 0 and np.abs(np.diff(shares)).max() < 0.6


def test_lips_that_shut_take_their_view_at_once():
    wide = modelled_library().views[3]
    shares = changing_weights(wide, replace(wide, moves=0 * wide.moves))
    assert not shares[6:].any()


def test_banned_views_are_never_used_and_forced_ones_always():
    library, jaw = modelled_library(), np.full(20, 0.2)
    names = [view.name for view in library.views]
    plan = plan_views(library, wanted(jaw), [slice(0, 20)], Choices([names[1]], [(5, 8, names[4])]))
    assert not plan.weights[plan.views == 1].any()
    assert [plan.at(frame) for frame in range(5, 9)] == [[(4, 1.0)]] * 4
    with pytest.raises(InputError, match="banned"):
        plan_views(library, wanted(jaw), [slice(0, 20)], Choices(names))


def with_tongue_out(view):
    opening = np.round(view.points_px[list(LIPS_INNER)]).astype(np.int32)
    x, y = np.round(view.points_px[[14, 17]].mean(axis=0)).astype(int)
    return cv2.fillPoly(view.image.copy(), [opening], view.image[y, x].tolist())


@pytest.mark.parametrize("spoil", [with_tongue_out, lambda v: cv2.blur(v.image, (7, 7))])
def test_a_tongue_or_a_blur_counts_against_a_view(spoil):
    views = list(modelled_library().views)
    spoilt = replace(views[2], name="spoilt", image=spoil(views[2]))
    # The spoilt view is the very shape that is wanted, and the others are a little off.
    shape = Wanted(
        lip_features(spoilt.moves)[None],
        np.array([0.6 * spoilt.gap]),
        FRONT[None],
        np.zeros((1, 2)),
    )
    views = [spoilt, *(replace(v, name=str(n), moves=1.03 * v.moves) for n in "abc" for v in views)]
    library = Library(tuple(views), np.zeros((len(views), 1)), ("",) * len(views))
    assert plan_views(library, shape, [slice(0, 1)], Choices()).at(0)[0][0] != 0


def baked(view, window, jaw=0.0, direction=FRONT):
    """What a texture adds, when `view` is also the frame but for its `window`."""
    moves = view.moves + Face().shape(keyed(1, Jaw_Open=jaw)[0]) - Face().rest
    frame = MouthFrame(window, None, view.points_px, view.span_px, direction, Face().rest, moves, 0)
    texture = bake_mouth(frame, [(view, 1.0)], None, 1.0)
    return layout(texture.shape[1]), (texture[..., :3] - ADDED_ZERO) * ADDED_RANGE


def test_a_stretched_mouth_is_no_darker_than_the_plates_black():
    view = modelled_library().views[1]
    view = replace(view, image=np.float32(0.3 + 0.3 * as_float(view.image)))  # As log footage is.
    place, added = baked(view, view.image, jaw=0.6)
    assert added[place.inside_slices][place.edge_distance < -0.02].min() > 0.2


def test_skin_that_is_turned_away_borrows_no_shading():
    view = modelled_library().views[1]
    window = (
        as_float(view.image) * (1 + 0.2 * np.sin(np.arange(len(view.image)) / 9))[:, None, None]
    )
    place, added = baked(view, window.astype("f4"), direction=np.array([0.85, 0, 0.53]))
    skin = (place.lips == 0) & (place.alpha > 0.2)
    far, near = (
        np.abs(added[:, side][skin[:, side]]).mean()
        for side in (np.s_[: place.width // 5], np.s_[-place.width // 5 :])
    )
    assert far < near / 4


@pytest.mark.parametrize("jaw", [0.25, 0.35, 0.5, 0.7])
def test_upper_teeth_stay_on_the_skull_however_the_mouth_opens(jaw):
    face, place, view = Face(), layout(448), modelled_library().views[2]
    shape = face.shape(keyed(1, Jaw_Open=jaw, Upper_Lip_Open=0.2 + jaw / 3)[0])
    old, new = Opening.of(face.rest, view.moves), Opening.of(face.rest, shape - face.rest)
    darkness = carry_inside(place, view, old, new, FRONT, view.darkness).darkness
    texels = carry_inside(place, view, old, new, FRONT, darkness).texels
    heights = place.spread(surface().blend @ shape)[place.inside_slices][..., 1]
    column = texels.shape[1] // 2 + 15
    within = place.edge_distance[:, column] < 0
    tip = heights[within, column][np.argmax(texels[within, column, 1] < 0.3)]
    assert tip == pytest.approx(face.rest[13, 1] - 0.028, abs=0.006)


def test_teeth_that_do_not_line_up_are_not_doubled():
    teeth = np.zeros((60, 120, 3), np.float32)
    teeth[:25] = (0.6 + 0.3 * np.sign(np.sin(np.arange(120) / 4)))[:, None]
    teeth = cv2.GaussianBlur(teeth, (0, 0), 1)
    up, down = (np.roll(teeth, (step, step), axis=(0, 1)) for step in (-2, 2))
    inner = np.s_[8:-8, 8:-8]
    misses = [
        np.abs(each - teeth)[inner].mean()
        for each in (morph([up, down], [0.5] * 2), (up + down) / 2)
    ]
    assert misses[0] < misses[1] / 2


def test_borrowed_pixels_take_the_frames_light():
    small = layout(112)
    borrowed = np.full((small.height, small.width, 3), 0.5, np.float32)
    own = (
        borrowed
        * np.linspace(0.7, 1.1, small.width, dtype="f4")[:, None]
        * np.float32([1, 0.9, 0.8])
    )
    lit = borrowed * matching.light_gain(small, borrowed, own, small.skin)
    assert np.abs(lit - own)[small.lips > 0.5].max() < 0.02


def test_the_appearance_model_aligns_views_and_rejects_blurred_and_covered_ones():
    rng, view = np.random.default_rng(1), modelled_library().views[2]
    skin = cv2.GaussianBlur(rng.normal(0, 150, view.image.shape[:2]), (0, 0), 4)
    skin += cv2.GaussianBlur(rng.normal(0, 30, skin.shape), (0, 0), 1)
    image = np.clip(view.image + skin[..., None], 0, 255).astype(np.uint8)
    views = [replace(view, name=str(n), image=image) for n in range(14)]
    views[3] = replace(views[3], image=cv2.GaussianBlur(image, (0, 0), 5))
    views[5] = replace(
        views[5], image=cv2.rectangle(image.copy(), (80, 0), (220, 500), (20, 20, 90), -1)
    )
    views[8] = replace(views[8], points_px=view.points_px + np.array([0, 3]))
    learnt = learn_appearance(views)
    assert {n: fault for n, fault in enumerate(learnt.faults) if fault} == {
        3: "blurred",
        5: "covered",
    }
    assert np.abs(learnt.views[8].points_px - learnt.views[0].points_px).max() < 1.5


def test_a_thing_that_often_touches_the_lips_keeps_those_views_out():
    view = modelled_library().views[2]
    centre = np.round(view.points_px[17]).astype(int).tolist()
    covered = cv2.circle(view.image.copy(), centre, round(0.1 * view.span_px), (15, 15, 20), -1)
    images = [covered] * 8 + [view.image] * 12
    views = [replace(view, name=str(n), image=image) for n, image in enumerate(images)]
    assert learn_appearance(views).faults == ("covered",) * 8 + ("",) * 12


def test_shaded_teeth_are_dimmer_unless_they_are_clipped():
    grey, white, warm = matching.shaded(np.float32([[[0.5] * 3, [1] * 3, [1, 0.8, 0.7]]]), 0.8)[0]
    assert grey[1] == pytest.approx(0.4) and white.min() > 0.9
    assert 1.01 < grey[0] / grey[2] < 1.06, "a little warmer"
    assert warm / warm[0] == pytest.approx([1, 0.8, 0.7], abs=0.03), "and not brown"


def test_creases_are_borrowed_but_a_dark_thing_is_not_painted_over():
    small = layout(112)
    borrowed = np.full((small.height, small.width, 3), 0.5, np.float32)
    own = borrowed.copy()
    own[20:50, 8:16], own[20:50, -16:-8] = 0.4, 0.05
    result = own + matching.borrowed_creases(small, own, borrowed)
    assert result[35, 12] == pytest.approx(0.5, abs=0.01)
    assert result[35, -12] == pytest.approx(0.05, abs=0.01)


@given(st.lists(st.floats(0, 1), min_size=6, max_size=6).filter(lambda w: sum(w) > 0.1))
def test_a_combination_of_base_views_remakes_the_shape(weights):
    shape = np.array([weights]) / sum(weights) @ base_features()
    found = combination(base_features(), shape)
    assert found.sum() == pytest.approx(1)
    assert np.linalg.norm(found @ base_features() - shape) < 0.002


def test_missing_shapes_are_named():
    features, gaps = base_features(), np.array([0, 0.17, 0.06, 0.03, 0.11, 0.11])
    assert missing_shapes(features, gaps) == ()
    assert missing_shapes(features[[0, 1, 4]], gaps[[0, 1, 4]]) == ("I", "U", "O")
    assert missing_shapes(features[1:], gaps[1:]) == ("shut",)
    sneer = features_of_values(keyed(1, Corner_Left=1, Corner_Right=-1))
    assert missing_shapes(features + sneer, gaps) == ()


def test_a_library_is_bounded_and_keeps_its_rare_shapes():
    jaw = np.r_[np.random.default_rng(0).uniform(0.1, 0.2, 5000), 0, 0.9]
    kept = spread_out(wanted(jaw).features, wanted(jaw).directions)
    assert len(kept) == MOST_VIEWS
    assert {5000, 5001} <= set(kept)


def test_a_library_file_keeps_everything_and_damage_is_named(tmp_path):
    library, path = replace(modelled_library(), portrait=b"png"), tmp_path / "actor.npz"
    save_library(library, path)
    loaded = load_library(path)
    assert (loaded.digest, loaded.faults, loaded.portrait) == (
        library.digest,
        library.faults,
        b"png",
    )
    with np.load(path) as stored:
        arrays = dict(stored)
    for change, cause in (({"version": 9}, "newer"), ({"names": np.array([{}])}, "damaged")):
        np.savez(path, **arrays | change)
        with pytest.raises(InputError, match=cause):
            load_library(path)


@given(st.integers(2, 20), st.integers(2, 20), st.sampled_from([1, 3]))
def test_the_window_texture_holds_every_plate_pixel(height, width, channels):
    image = np.random.default_rng(0).integers(0, 256, (height, width, channels), np.uint8)
    assert np.array_equal(oversampled(image)[::2, ::2], image)


def test_a_cover_is_painted_out_and_nothing_else_is():
    window, clear = np.full((40, 50, 3), 0.6, np.float32), np.ones((40, 50), np.float32)
    window[10:20, 10:30], clear[10:20, 10:30] = 0, 0
    assert without_cover(window, clear) == pytest.approx(0.6, abs=1e-3)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("kind", ["u1", "f4"])
def test_an_oversampled_ramp_is_the_same_ramp_at_half_the_step(kind, channels):
    def ramp(rows, columns, step):
        down, across, colour = np.indices((rows, columns, channels))
        return (step * (2 * down + across) + colour).astype(kind)

    found, wanted = oversampled(ramp(9, 12, 4)), ramp(18, 24, 2)
    assert np.array_equal(found[::2, ::2], wanted[::2, ::2])
    np.testing.assert_allclose(found[4:-6, 4:-6], wanted[4:-6, 4:-6], atol=1e-4)
