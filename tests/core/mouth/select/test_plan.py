"""Which views make each frame."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from lipdub.core.errors import InputError
from lipdub.core.face.landmarks import LIPS_INNER
from lipdub.core.face.model import Face
from lipdub.core.face.parameters import lip_gap
from lipdub.core.mouth.compose.modelled import modelled_library
from lipdub.core.mouth.measure.library import Library
from lipdub.core.mouth.measure.view import lip_features
from lipdub.core.mouth.select.plan import Choices, Wanted, plan_views
from support.drawn_actor import (
    SIZE,
    drawn,
    posed,
    view_of,
)
from support.mouths import keyed

FRONT = np.array([0.0, 0.0, 1.0])


def wanted(jaw):
    values = keyed(len(jaw), Jaw_Open=jaw, Upper_Lip_Open=np.minimum(2 * jaw, 0.45))
    features = lip_features(Face().shape(values) - Face().rest)
    return Wanted(features, lip_gap(values), np.tile(FRONT, (len(jaw), 1)), np.zeros((len(jaw), 2)))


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


def with_nostril(view):
    return cv2.circle(view.image.copy(), view.points_px[2].astype(int).tolist(), 20, (40,) * 3, -1)


def with_tongue_out(view):
    opening = np.round(view.points_px[list(LIPS_INNER)]).astype(np.int32)
    x, y = np.round(view.points_px[[14, 17]].mean(axis=0)).astype(int)
    return cv2.fillPoly(view.image.copy(), [opening], view.image[y, x].tolist())


@pytest.mark.parametrize("spoil", [with_tongue_out, lambda v: cv2.blur(v.image, (7, 7))])
def test_a_tongue_or_a_blur_counts_against_a_view(spoil):
    views = [replace(view, image=with_nostril(view)) for view in modelled_library().views]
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
    assert together == 6
    assert library.darkness[apart] > library.darkness[6] + 0.1


def test_a_filmed_tongue_is_chosen_before_one_has_to_be_made():
    usual = modelled_library().views[2]
    (left, top), (right, bottom) = usual.points_px[[81, 402]].astype(int)
    corners = (left - 20, round(top + 0.35 * (bottom - top))), (right + 20, bottom + 9)
    image = cv2.rectangle(usual.image.copy(), *corners, (255 * usual.lip_colour).tolist(), -1)
    library = Library.of([usual, replace(usual, name="th", image=image, moves=1.4 * usual.moves)])
    apart = library.tones.apart(library.darkness, library.gaps)[0]
    shape = library.features[:1], library.gaps[:1], FRONT[None]
    plain, asked = (
        plan_views(library, Wanted(*shape, np.array([[apart, key]])), [slice(0, 1)], Choices())
        for key in (0, 1)
    )
    assert plain.at(0)[0][0] == 0 and asked.at(0)[0] == (1, pytest.approx(1, abs=0.3))


def test_upper_teeth_are_hidden_rather_than_lengthened():
    view, lift = modelled_library().views[2], np.zeros((468, 3))
    lift[list(LIPS_INNER), 1] = 0.01
    lower = replace(view, name="lower", moves=view.moves - 0.9 * lift)
    library = Library.of([lower, replace(view, name="higher", moves=view.moves + lift)])
    apart = library.tones.apart(library.darkness, library.gaps)[0]
    shape = lip_features(view.moves)[None], library.gaps[:1], FRONT[None], np.array([[apart, 0]])
    assert plan_views(library, Wanted(*shape), [slice(0, 1)], Choices()).at(0)[0][0] == 1


def test_a_profile_is_not_lent_to_a_front_view_however_well_its_lips_fit():
    narrow, wide = (modelled_library().views[n] for n in (1, 3))
    library = Library.of([narrow, replace(wide, direction=np.array([0.95, 0, 0.3]))])
    assert plan_views(library, wanted(np.array([0.55])), [slice(0, 1)], Choices()).at(0) == [(0, 1)]


def test_of_two_openings_that_are_too_small_the_one_with_dark_to_stretch_is_chosen():
    views = modelled_library().views
    library = Library.of([replace(views[n], moves=views[1].moves) for n in (6, 3)])
    shape = wanted(np.array([0.35]))
    shape.inside[:, 0] = library.tones.apart(library.darkness.mean() - 0.03, shape.gaps)
    assert plan_views(library, shape, [slice(0, 1)], Choices()).at(0)[0][0] == 1


def filmed_library(jaws, lights=None):
    """A take of the drawn actor, with a view of every frame."""
    views = []
    for frame, jaw in enumerate(jaws):
        picture = drawn(posed(jaw)) * np.float32(1 if lights is None else lights[frame])
        views.append(replace(view_of(posed(jaw), picture), name=str(frame), take="a", frame=frame))
    return Library(tuple(views), np.arange(len(views))[:, None] % 3, ("",) * len(views))


def path_through(library, shown, take=None):
    inside = np.c_[library.tones.apart(library.darkness, library.gaps), library.tongues]
    directions = np.tile(FRONT, (len(shown), 1))
    shapes = Wanted(library.features[shown], library.gaps[shown], directions, inside[shown], take)
    return plan_views(library, shapes, [slice(0, len(shown))], Choices())


def test_frames_that_were_filmed_together_are_played_together_and_not_blended():
    rising = np.linspace(0.2, 0.27, 8)
    # The second run has the very shapes that are wanted, but out of order.
    order = np.array([3, 7, 0, 5, 1, 6, 2, 4])
    library = filmed_library([*(rising + 0.004), 0, 0, 0, *rising[order]])
    plan = path_through(library, 11 + order.argsort())
    assert [plan.at(frame) for frame in range(8)] == [[(frame, 1.0)] for frame in range(8)]


def test_new_speech_seldom_holds_a_view_or_goes_to_and_fro():
    frames = np.arange(60)
    library = filmed_library(0.2 + 0.1 * np.sin(frames / 1.7) + 0.05 * np.sin(frames / 4.3))
    wanted = 0.2 + 0.1 * np.sin(frames / 2.3 + 1)
    jaws = np.interp(wanted, [0.05, 0.35], [library.gaps.min(), library.gaps.max()])
    plan = path_through(library, np.abs(jaws[:, None] - library.gaps).argmin(axis=1))
    path = plan.views[:, 0]
    assert (np.diff(path) == 0).mean() < 0.08
    assert (path[2:] == path[:-2]).mean() < 0.15


def test_a_gap_that_cannot_be_read_in_the_picture_is_taken_from_the_track():
    """In black and white, teeth may have the grey of the lips, and only a stray view looks open."""
    library = filmed_library(np.linspace(0, 0.5, 14))
    grey = [
        replace(view, image=drawn(posed(0)).mean(2)[..., None] * np.ones(3, "f4"))
        for view in library.views
    ]
    grey[3] = library.views[3]
    assert path_through(replace(library, views=tuple(grey)), [10]).views[0, 0] > 7


def test_a_still_mouth_does_not_freeze_on_one_view():
    plan = path_through(filmed_library([0.2] * 7 + [0] * 7), np.zeros(10, int))
    assert np.diff(plan.views[:, 0]).all() and plan.views[:, 0].max() < 7


def test_a_frame_takes_a_view_that_is_lit_as_it_is():
    side = np.linspace(0.2, 1.4, SIZE)[:, None]
    library = filmed_library([0.21] * 7 + [0.2] * 7, [side] * 7 + [1] * 7)
    assert path_through(library, np.full(5, 9)).views[:, 0].min() >= 7
    assert path_through(library, np.full(5, 9), "a").views[:, 0].max() < 7


def test_a_still_shot_speaks_with_its_few_open_views():
    library = filmed_library([0] * 20 + [0.3] * 2)
    library = replace(library, codes=np.repeat([[0.0], [1.0]], [20, 2], axis=0))
    path = path_through(library, np.repeat([0, 20, 0], 4)).views[:, 0]
    assert (path >= 20).tolist() == np.repeat([False, True, False], 4).tolist()


@pytest.mark.parametrize("filmed", [0, 400])
def test_a_frame_takes_the_views_that_were_filmed_near_it(filmed):
    library = filmed_library([0.2] * 14)
    frames = np.r_[np.arange(7) + filmed, np.arange(7) + 400 - filmed]
    views = (replace(view, frame=frame) for view, frame in zip(library.views, frames, strict=True))
    path = path_through(replace(library, views=tuple(views)), np.zeros(5, int), "a").views[:, 0]
    assert np.all(frames[path] < 7)
