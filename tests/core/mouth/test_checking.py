"""The self-check: what it passes, what it mends, and what it reports."""

from dataclasses import replace
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from lipdub.core.face.landmarks import LIPS_OUTER
from lipdub.core.face.parameters import lip_gap
from lipdub.core.mouth import checking, collecting, real_frames
from lipdub.core.mouth.appearance import learn_appearance
from lipdub.core.mouth.fallback import EASE_FRAMES, NO_VIEW
from lipdub.core.mouth.layout import layout
from lipdub.core.mouth.library import Library
from lipdub.core.mouth.plan import Choices
from lipdub.core.mouth.verdict import Verdict
from lipdub.core.storage.cache import cache_folder
from support.drawn_actor import (
    SIZE,
    baker_of,
    drawn,
    filmed,
    result_of,
    speech,
    unjudged,
    views_of,
)
from support.mouths import track_of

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
    assert max(each.other + each.own + each.plate for each in found) < 0.1
    assert np.mean([bool(each.doubts) for each in found]) < 0.1


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (blotched, checking.COLOUR),
        (lambda view: cv2.GaussianBlur(view.image, (0, 0), 4), checking.TEXTURE),
        (lambda view: np.roll(view.image, 11, axis=0), checking.DOUBLED),
    ],
)
def test_a_frame_that_fails_takes_other_views_and_eases_into_them(clip, library, spoil, reason):
    baker = spoilt_baker(clip, library, spoil)
    verdict = baker.verdict(MIDDLE)
    assert baker._attempts(MIDDLE).trial(0, 0).scores[reason] > 1
    assert (verdict.other, verdict.plate) == (1, 0)
    truth = result_of(baker_of(clip, TRACK, library), MIDDLE)[0]
    lips = layout(truth.shape[1]).lips > 0.99
    assert np.abs(result_of(baker, MIDDLE)[0] - truth)[lips].mean() < 0.04
    steps = np.abs(np.diff([each.other for each in verdicts(baker)]))
    assert steps.max() < 1.05 / (EASE_FRAMES + 1)


def test_with_no_good_view_a_frame_keeps_its_own_lips_and_borrows_the_teeth(clip, library):
    baker = baker_of(clip, TRACK, unjudged(library, blotched))
    baker._real = baker_of(clip, TRACK, library)._real
    assert (baker.verdict(MIDDLE).own, baker.verdict(MIDDLE).plate) == (1, 0)
    result, own = result_of(baker, MIDDLE)
    place = layout(result.shape[1])
    x, y = np.round(place.vertices[84]).astype(int)
    assert result[y, x] == pytest.approx(own[y, x], abs=0.05)
    inside = [each[place.inside_slices][place.edge_distance < -0.015, 1] for each in (result, own)]
    assert inside[0].max() > 0.55 > inside[1].max()


def test_a_frame_whose_track_is_off_fades_to_the_plate_and_says_so(pictures, library, tmp_path):
    baker = baker_of(misplaced(pictures, tmp_path), TRACK, library)
    found = verdicts(baker)
    assert [v.plate for v in found[MIDDLE - 3 : MIDDLE + 4]] == [0, 0.33, 0.67, 1, 0.67, 0.33, 0]
    assert [checking.MISPLACED in v.doubts for v in found] == [v.plate > 0 for v in found]
    baked = baker.bake(next(baker.clip.frames_at([MIDDLE])))
    assert not baked.window_texture[..., 3].any() and not baked.covered


def test_the_artists_forced_view_is_judged_and_kept(pictures, library, tmp_path):
    choices = Choices(forced=[(MIDDLE, MIDDLE, library.views[5].name)])
    verdict = baker_of(misplaced(pictures, tmp_path), TRACK, library, choices=choices).verdict(
        MIDDLE
    )
    assert replace(verdict, doubts=()) == Verdict() and checking.MISPLACED in verdict.doubts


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
    assert [n for n, each in enumerate(found) if checking.FLICKER in each.doubts] == [MIDDLE]


def test_a_mesh_whose_lips_hang_over_the_background_is_reported(tmp_path):
    track = track_of(speech(3), yaw_degrees=45)
    pictures = [drawn(track, index) for index in range(3)]
    library = Library.of(views_of(filmed(tmp_path / "whole", pictures), track))
    for picture in pictures:
        picture[:, round(track.points_px(0)[list(LIPS_OUTER), 0].max()) - 13 :] = picture[0, 0]
    baker = baker_of(filmed(tmp_path / "cut", pictures), track, library)
    assert checking.OUTSIDE in baker.verdict(1).doubts


def test_verdicts_are_the_same_in_any_order_and_from_the_cache(clip, library):
    def forget():
        for path in cache_folder("patches").glob("*.json"):
            path.write_text("{")

    forget()
    whole = verdicts(spoilt_baker(clip, library, blotched))
    cached = spoilt_baker(clip, library, blotched)
    assert [cached.known_verdict(index) for index in range(COUNT)] == whole
    for index in (MIDDLE + 2, MIDDLE - 1):
        forget()
        assert spoilt_baker(clip, library, blotched).verdict(index) == whole[index] != Verdict()


def test_a_mistracked_view_is_unfit_and_one_in_a_shadow_is_not(library):
    views = list(library.views)
    views[4] = replace(views[4], points_px=views[4].points_px + np.array([0, 14]))
    shaded = views[7].image.copy()
    shaded[:, : shaded.shape[1] // 2] //= 3
    views[7] = replace(views[7], image=shaded)
    assert [n for n, fault in enumerate(learn_appearance(views).faults) if fault] == [4]


@pytest.mark.parametrize(("columns", "lent"), [(200, False), (145, True)])
def test_views_are_never_painted_over_and_covered_lips_never_lent(clip, monkeypatch, columns, lent):
    def matte(frame, box):
        return np.float32(np.arange(SIZE) < columns)[None].repeat(SIZE, 0)[
            box.top : box.bottom, box.left : box.right
        ]

    looks = SimpleNamespace(matte=matte, is_covered=lambda index: True)
    monkeypatch.setattr(collecting, "appearance_with", lambda *_: (looks, {}))
    views = collecting.collect_views(clip, TRACK)
    for view, as_filmed in zip(views, views_of(clip, TRACK), strict=True):
        assert np.array_equal(view.image, as_filmed.image)
    baker = baker_of(clip, TRACK, Library.of(views))
    assert bool(baker._mixes(MIDDLE)[0]) == lent
    assert (NO_VIEW in baker.verdict(MIDDLE).doubts) != lent


def test_what_is_usual_is_judged_from_every_view_and_not_only_the_banked(clip, monkeypatch):
    views, noise = views_of(clip, TRACK), np.random.default_rng(0)
    monkeypatch.setattr(real_frames, "_MOST_VIEWS", 11)
    plain = real_frames.RealFrames(views, TRACK.face.rest)

    def blotched(view):
        blots = cv2.resize(noise.uniform(0.1, 1, (12, 12, 3)), view.image.shape[1::-1])
        return replace(view, image=(view.image * blots).astype(view.image.dtype))

    varied = [view if n in plain._banked else blotched(view) for n, view in enumerate(views)]
    usual_tint = real_frames.RealFrames(varied, TRACK.face.rest).usual_oddness[1]
    assert usual_tint > 1.5 * plain.usual_oddness[1]


def test_real_frames_are_measured_once_for_one_library_and_face(clip):
    views, rest = views_of(clip, TRACK), TRACK.face.rest
    first = real_frames.real_frames(views, rest)
    assert real_frames.real_frames(list(views), rest.copy()) is first
    assert real_frames.real_frames(views[1:], rest) is not first
    assert real_frames.real_frames(views, 1.01 * rest) is not first
