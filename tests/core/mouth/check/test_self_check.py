"""The self-check: what it passes, and what it reports."""

from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from lipdub.core.face.landmarks import LIPS_OUTER
from lipdub.core.face.parameters import lip_gap
from lipdub.core.media import Frame
from lipdub.core.media.pixels.planes import from_pixels
from lipdub.core.mouth.check import real_frames, scores
from lipdub.core.mouth.check.self_check import NO_VIEW, Verdict
from lipdub.core.mouth.measure import sources
from lipdub.core.mouth.measure.appearance import learn_appearance
from lipdub.core.mouth.measure.library import Library
from lipdub.core.mouth.measure.view import cut_view
from lipdub.core.mouth.select.plan import Choices
from lipdub.core.storage.cache import cache_folder
from support.drawn_actor import (
    SIZE,
    baker_of,
    drawn,
    filmed,
    speech,
    unjudged,
    views_of,
)
from support.mouths import keyed, track_of

COUNT, MIDDLE = 22, 10
TRACK = track_of(speech(COUNT))
PURPLE = (190, 120, 255)


@pytest.fixture(scope="module")
def pictures():
    return [drawn(TRACK, index) for index in range(COUNT)]


@pytest.fixture(scope="module")
def clip(pictures, tmp_path_factory):
    return filmed(tmp_path_factory.mktemp("plate"), pictures)


@pytest.fixture(scope="module")
def library(clip):
    return Library.of(views_of(clip, TRACK))


def verdicts(baker):
    return [baker.verdict(index) for index in range(COUNT)]


def misplaced(pictures, folder):
    """The head jumps in one frame, and the track does not."""
    pictures = list(pictures)
    pictures[MIDDLE] = np.roll(pictures[MIDDLE], -16, axis=0)
    return filmed(folder, pictures)


def spoilt_baker(clip, library, spoil):
    """The views that are planned for the middle frame are spoilt, unknown to the real frames."""
    clean = baker_of(clip, TRACK, library)
    used = {library.views[number] for number, _ in clean.plan.at(MIDDLE)}
    baker = baker_of(clip, TRACK, unjudged(library, lambda v: spoil(v) if v in used else v.image))
    baker.plan, baker._real = clean.plan, clean._real
    return baker


def blotched(view):
    spot = np.round(view.points_px[84]).astype(int).tolist()
    return cv2.circle(view.image.copy(), spot, 9, PURPLE, -1)


def test_clean_footage_passes(clip, library):
    baker = baker_of(clip, TRACK, library)
    # This actor's teeth fill a narrow opening, which is not usual, so the keys must ask for it.
    order = np.argsort(library.gaps)
    own = library.tones.apart(library.darkness, library.gaps)[order]
    baker.values[:, -2] = np.interp(lip_gap(baker.values), library.gaps[order], own)
    found = verdicts(baker)
    assert not any(each.plate for each in found)
    assert np.mean([bool(each.doubts) for each in found]) < 0.1


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (blotched, scores.COLOUR),
        (lambda view: cv2.GaussianBlur(view.image, (0, 0), 4), scores.TEXTURE),
        (lambda view: np.roll(view.image, 11, axis=0), scores.DOUBLED),
    ],
)
def test_a_spoilt_mouth_is_doubted_and_delivered(clip, library, spoil, reason):
    baker = spoilt_baker(clip, library, spoil)
    assert baker.verdict(MIDDLE).doubts and baker.verdict(MIDDLE).plate == 0
    assert baker._judgement(MIDDLE).picture[reason] > 1


def test_the_inside_of_the_mouth_is_judged(clip, library):
    def with_purple_tongue(view):
        spot = np.round(view.points_px[[13, 14]].mean(axis=0)).astype(int).tolist()
        return cv2.circle(view.image.copy(), spot, 4, PURPLE, -1)

    assert scores.COLOUR in spoilt_baker(clip, library, with_purple_tongue).verdict(MIDDLE).doubts


def test_a_mouth_and_a_jaw_that_were_never_filmed_are_doubted(clip, library):
    baker = baker_of(clip, TRACK, library)
    baker.values[MIDDLE, 0] = 1
    found = baker._judgement(MIDDLE).picture
    assert min(found[scores.UNFILMED], found[scores.JAW]) > 1 and baker.verdict(MIDDLE).doubts


@pytest.mark.parametrize(("jaw", "is_doubted"), [(0.17, False), (0.3, True)])
def test_an_opening_that_is_far_wider_than_any_filmed_one_is_doubted(tmp_path, jaw, is_doubted):
    track = track_of(keyed(5, Jaw_Open=np.linspace(0, 0.15, 5)))
    clip = filmed(tmp_path, [drawn(track, index) for index in range(5)])
    baker = baker_of(clip, track, Library.of(views_of(clip, track)))
    baker.values[:] = keyed(5, Jaw_Open=jaw)
    assert (baker._judgement(2).picture[scores.UNFILMED] > 1) == is_doubted


@pytest.mark.parametrize(("columns", "is_torn"), [(150, False), (195, True)])
def test_a_matte_through_moving_lips_is_doubted(clip, library, columns, is_torn):
    def matte(frame, box):
        return np.tile(np.float32(np.arange(box.left, box.right) < columns), (box.height, 1))

    baker = baker_of(clip, TRACK, library, keeps_covers=True)
    baker.occlusion = SimpleNamespace(matte=matte)
    assert (baker._judgement(MIDDLE).picture[scores.TORN] > 1) == is_torn


def test_a_matte_that_only_the_new_lips_reach_is_doubted(clip, library):
    edge = TRACK.points_px(MIDDLE)[list(LIPS_OUTER), 1].max() + 2

    def matte(frame, box):
        return np.tile(np.float32(np.arange(box.top, box.bottom) > edge)[:, None], (1, box.width))

    baker = baker_of(clip, TRACK, library, keeps_covers=True)
    baker.occlusion = SimpleNamespace(matte=matte)
    assert baker._judgement(MIDDLE).picture[scores.TORN] > 1


def test_a_frame_whose_track_is_off_fades_to_the_plate_and_says_so(pictures, library, tmp_path):
    baker = baker_of(misplaced(pictures, tmp_path), TRACK, library)
    found = verdicts(baker)
    assert [v.plate for v in found[MIDDLE - 3 : MIDDLE + 4]] == [0, 0.33, 0.67, 1, 0.67, 0.33, 0]
    assert [scores.MISPLACED in v.doubts for v in found] == [v.plate > 0 for v in found]
    baked = baker.bake(next(baker.clip.frames_at([MIDDLE])))
    assert not baked.window_texture[..., 3].any() and not baked.covered


def test_the_artists_forced_view_is_judged_and_kept(pictures, library, tmp_path):
    choices = Choices(forced=[(MIDDLE, MIDDLE, library.views[5].name)])
    verdict = baker_of(misplaced(pictures, tmp_path), TRACK, library, choices=choices).verdict(
        MIDDLE
    )
    assert replace(verdict, doubts=()) == Verdict() and scores.MISPLACED in verdict.doubts


def test_lips_that_flash_for_a_frame_are_found(clip, library):
    def dark_lips(view):
        red = view.image[..., 0] > 1.9 * view.image[..., 1].astype(float)
        return np.where(red[..., None], view.image // 2, view.image)

    views = (
        *library.views,
        replace(library.views[5], name="dark", image=dark_lips(library.views[5])),
    )
    more = Library(views, np.r_[library.codes, library.codes[5:6]], ("",) * len(views))
    choices = Choices(banned=["dark"], forced=[(MIDDLE, MIDDLE, "dark")])
    found = verdicts(baker_of(clip, TRACK, more, choices=choices))
    assert [n for n, each in enumerate(found) if scores.FLICKER in each.doubts] == [MIDDLE]


def test_a_mesh_whose_lips_hang_over_the_background_is_reported(tmp_path):
    track = track_of(speech(3), yaw_degrees=45)
    pictures = [drawn(track, index) for index in range(3)]
    library = Library.of(views_of(filmed(tmp_path / "whole", pictures), track))
    for picture in pictures:
        picture[:, round(track.points_px(0)[list(LIPS_OUTER), 0].max()) - 13 :] = picture[0, 0]
    baker = baker_of(filmed(tmp_path / "cut", pictures), track, library)
    assert scores.OUTSIDE in baker.verdict(1).doubts


def test_verdicts_are_the_same_in_any_order_and_from_the_cache(clip, library):
    def forget():
        for path in cache_folder("patches").glob("*.verdict"):
            path.write_text("{")

    forget()
    whole = verdicts(spoilt_baker(clip, library, blotched))
    cached = spoilt_baker(clip, library, blotched)
    assert [cached.known_verdict(index) for index in range(COUNT)] == whole
    for index in (MIDDLE + 2, MIDDLE, MIDDLE - 1):
        forget()
        assert spoilt_baker(clip, library, blotched).verdict(index) == whole[index]
    assert whole[MIDDLE] != Verdict()


def test_a_mistracked_view_is_unfit_and_one_in_a_shadow_is_not(library):
    views = list(library.views)
    views[4] = replace(views[4], points_px=views[4].points_px + np.array([0, 14]))
    shaded = views[7].image.copy()
    shaded[:, : shaded.shape[1] // 2] //= 3
    views[7] = replace(views[7], image=shaded)
    assert [n for n, fault in enumerate(learn_appearance(views).faults) if fault] == [4]


@pytest.mark.parametrize(("columns", "lent"), [(230, False), (185, True), (145, True)])
def test_a_view_lends_what_it_shows_unless_most_of_its_lips_are_covered(
    clip, monkeypatch, columns, lent
):
    def matte(frame, box):
        return np.float32(np.arange(SIZE) < columns)[None].repeat(SIZE, 0)[
            box.top : box.bottom, box.left : box.right
        ]

    looks = SimpleNamespace(matte=matte, masks={})
    monkeypatch.setattr(sources, "occlusion_with", lambda *_: (looks, {}))
    views = sources.collect_views(clip, TRACK)
    for view, as_filmed in zip(views, views_of(clip, TRACK), strict=True):
        shown = cv2.erode(view.visible.view(np.uint8), None) > 0
        assert shown.any() and np.array_equal(view.image[shown], as_filmed.image[shown])
    baker = baker_of(clip, TRACK, Library.of(views))
    assert bool(baker._mixes(MIDDLE)[0]) == lent
    assert (NO_VIEW in baker.verdict(MIDDLE).doubts) != lent


def test_a_view_holds_nothing_of_what_was_in_front(clip):
    frame = next(clip.frames(MIDDLE))
    picture = frame.view8(frame.bounds).copy()
    picture[:, :170] = (0, 255, 0)
    hidden = np.float32(picture[..., 1] == 255)
    masks = SimpleNamespace(matte=lambda frame, box: hidden[box.slices_in(frame.bounds)])
    covered = Frame(from_pixels(picture, 8), MIDDLE, Fraction(0), Fraction(1))
    view = cut_view("a", covered, TRACK, eight_bit=True, masks=masks)
    assert 0.02 < view.covered_share < 0.6
    assert view.image[..., 0][~view.visible].min() > 30


def test_real_frames_are_measured_once_for_one_library(clip):
    views = views_of(clip, TRACK)
    first = real_frames.real_frames(tuple(views))
    assert real_frames.real_frames(tuple(views)) is first
    assert real_frames.real_frames(tuple(views[1:])) is not first
