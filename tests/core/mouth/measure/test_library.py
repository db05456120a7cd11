"""Libraries, and what is learnt from all their views."""

from dataclasses import replace
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.dub.combination import combination
from lipdub.core.dub.transfer import wide_gap_of
from lipdub.core.errors import InputError
from lipdub.core.face.model import Face
from lipdub.core.face.parameters import MOUTH, lip_gap
from lipdub.core.mouth.compose.modelled import modelled_library
from lipdub.core.mouth.measure.appearance import learn_appearance
from lipdub.core.mouth.measure.base_views import (
    base_features,
    features_of_values,
    missing_shapes,
)
from lipdub.core.mouth.measure.library import MOST_VIEWS, Library, spread_out
from lipdub.core.mouth.measure.library_file import load_library, save_library
from lipdub.core.mouth.measure.sources import best_teeth, collect_views
from lipdub.core.mouth.measure.view import lip_features
from lipdub.core.mouth.select.plan import Wanted
from lipdub.core.track.pipeline import TrackOptions, held, track_clip
from support.drawn_actor import (
    SPAN_PX,
    drawn,
    posed,
    view_of,
)
from support.mouths import keyed, track_of
from support.takes import portrait

FRONT = np.array([0.0, 0.0, 1.0])


def wanted(jaw):
    values = keyed(len(jaw), Jaw_Open=jaw, Upper_Lip_Open=np.minimum(2 * jaw, 0.45))
    features = lip_features(Face().shape(values) - Face().rest)
    return Wanted(features, lip_gap(values), np.tile(FRONT, (len(jaw), 1)), np.zeros((len(jaw), 2)))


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


@pytest.mark.parametrize(
    ("gaps", "teeth"),
    [
        ([0.0] * 39 + [0.052], "model"),
        ([0.0] * 39 + [0.1], "actor"),
        (0.03 - 0.03 * np.cos(np.arange(100) * 1.1), "actor"),
    ],
    ids=["a listener's slit", "a listener's smile", "a quiet speaker"],
)
def test_an_opening_lends_its_inside_only_to_speech_that_is_not_far_wider(gaps, teeth):
    track = track_of(keyed(len(gaps), Jaw_Open=np.array(gaps) / MOUTH[0].gap))
    library = SimpleNamespace(gaps=lip_gap(track.values), fit=np.ones(len(gaps), bool))
    assert best_teeth(library, wide_gap_of(track), translator_opens=False) == teeth


def test_a_library_is_bounded_and_keeps_its_rare_shapes():
    jaw = np.r_[np.random.default_rng(0).uniform(0.1, 0.2, 5000), 0, 0.9]
    kept = spread_out(wanted(jaw).features, wanted(jaw).directions)
    assert len(kept) == MOST_VIEWS
    assert {5000, 5001} <= set(kept)


def test_a_library_file_keeps_everything_and_damage_is_named(tmp_path):
    views = [replace(v, take="a", frame=7, gap_speed=0.25) for v in modelled_library().views]
    views[1] = replace(views[1], visible=views[1].image[..., 1] > 100)
    library = replace(modelled_library(), views=tuple(views), portrait=b"png")
    path = tmp_path / "actor.npz"
    save_library(library, path)
    loaded = load_library(path)
    assert (loaded.digest, loaded.faults, loaded.portrait) == (
        library.digest,
        library.faults,
        b"png",
    )
    assert {(v.take, v.frame, v.gap_speed) for v in loaded.views} == {("a", 7, 0.25)}
    assert loaded.views[0].visible is None
    assert np.array_equal(loaded.views[1].visible, views[1].visible)
    with np.load(path) as stored:
        arrays = dict(stored)
    damages = {"names": np.array([{}])}, {"visible.1": np.ones((2, 2), bool)}
    for change, cause in (({"version": 9}, "newer"), *((each, "damaged") for each in damages)):
        np.savez(path, **arrays | change)
        with pytest.raises(InputError, match=cause):
            load_library(path)


@pytest.mark.parametrize("shutter", [0.0, 0.5])
def test_the_shutter_is_measured_from_the_blur_of_fast_lips(shutter):
    views = []
    for number in range(24):
        track, speed = posed(0.2 + 0.05 * (number % 3)), 0.015 * (number % 8)
        smear_px = shutter * speed * SPAN_PX / np.sqrt(12)
        picture = drawn(track, blur_px=np.hypot(0.7, smear_px))
        views.append(replace(view_of(track, picture), gap_speed=speed))
    library = Library(tuple(views), np.zeros((24, 1)), ("",) * 24)
    assert shutter / 2 <= library.shutter <= shutter


def test_a_blurred_open_view_is_not_taken_for_sharp_because_it_shows_teeth():
    views = [
        replace(view, name=f"{n} {jaw}", image=np.float32(cv2.GaussianBlur(image, (0, 0), sigma)))
        for n in range(8)
        for jaw, sigma in ((0.0, 2.0), (0.4, 2.0 if n == 0 else 1.2))
        for image in [drawn(posed(jaw))]
        for view in [view_of(posed(jaw), image)]
    ]
    softness = Library(tuple(views), np.zeros((16, 1)), ("",) * 16).softness
    assert softness[1] > 0.1 and not np.delete(softness, 1).any()


def test_a_held_photo_gives_one_view():
    clip = portrait().held(5)
    track = held(track_clip(portrait(), TrackOptions()).track, clip)
    assert len(collect_views(clip, track)) == 1
