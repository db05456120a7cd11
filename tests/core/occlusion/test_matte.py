from dataclasses import replace

import cv2
import numpy as np
import pytest

from lipdub.core.face.landmarks import LIP_MIDDLES, LIPS_OUTER, LOWER_LIP_ROWS, OUTLINE
from lipdub.core.geometry import Box
from lipdub.core.media import open_clip
from lipdub.core.occlusion import appearance_of, learn_face_appearance
from lipdub.core.occlusion.chart import SHAPE, chart_of, tones_of
from lipdub.core.occlusion.fixtures import find_visitors
from lipdub.core.occlusion.model import fixed_texels
from lipdub.core.storage.cache import cache_folder
from lipdub.core.track.pipeline import TrackOptions, track_clip
from support.footage import footage, sample
from support.stage import film, photo, take

FRAMES = 32


def tracked(clip):
    return track_clip(clip, TrackOptions()).track


def mattes(clip, track, appearance=None):
    appearance = appearance or learn_face_appearance(clip, track)
    blank = np.zeros((clip.height, clip.width), np.float32)
    found = (appearance.matte(frame, frame.bounds) for frame in clip.frames())
    return [blank if matte is None else matte for matte in found]


def polygon(shape, points):
    return cv2.fillPoly(np.zeros(shape[:2], np.uint8), [np.round(points).astype(np.int32)], 1) > 0


def lips(track, index, shape):
    return polygon(shape, track.points_px(index)[list(LIPS_OUTER)])


def painted(picture, mask, colour, grain=5):
    noise = np.random.default_rng(0).normal(0, grain, picture.shape[:2])[..., None]
    return np.where(mask[..., None], np.clip(noise + colour, 0, 255), picture).astype(np.uint8)


@pytest.fixture(scope="module")
def smiler(tmp_path_factory):
    """A shut mouth that breaks into a smile: its pictures, its clip and its track."""
    pictures = take("smiler")[4 : 4 + FRAMES]
    clip = film(tmp_path_factory.mktemp("smiler") / "a.mp4", pictures)
    return pictures, clip, tracked(clip)


def bar(track, shape, shift_px=0):
    x, y = track.points_px(0)[LIP_MIDDLES[0]]
    return polygon(shape, np.add([[0, -30], [22, -30], [50, 150], [28, 150]], (x + shift_px, y)))


def test_a_smile_is_not_a_cover(smiler):
    _, clip, track = smiler
    appearance = learn_face_appearance(clip, track)
    assert all(appearance.matte(frame, frame.bounds) is None for frame in clip.frames())
    assert not any(appearance.is_covered(frame) for frame in clip.frames())


@pytest.mark.parametrize(
    ("colour", "shifts_px"),
    [
        ((20, 20, 20), [0] * FRAMES),
        ((40, 170, 60), [0] * FRAMES),
        ((130, 130, 135), [-500] * 24 + [-45, -35, -25, -15, -5, 5, 10, 15]),
        ((240, 240, 240), [-500] * 8 + [0] * 24),
    ],
    ids=["black throughout", "green throughout", "grey passing", "white most of the time"],
)
def test_an_object_across_the_mouth_is_found_and_little_else(tmp_path, smiler, colour, shifts_px):
    pictures, _, clean = smiler
    shape = pictures[0].shape
    truths = [bar(clean, shape, shift) for shift in shifts_px]
    clip = film(
        tmp_path / "a.mp4", [painted(*p, colour) for p in zip(pictures, truths, strict=True)]
    )
    track = tracked(clip)
    appearance = learn_face_appearance(clip, track)
    for frame, matte, truth in zip(
        clip.frames(), mattes(clip, track, appearance), truths, strict=True
    ):
        assert appearance.is_covered(frame) == truth.any()
        face = polygon(shape, clean.points_px(frame.index)[list(OUTLINE)])
        away = cv2.distanceTransform((~truth).astype(np.uint8), cv2.DIST_L2, 3) > 12
        assert matte[face & away].mean() < 0.04
        if truth.any():
            assert (matte[face & truth] == 1).mean() >= 0.95


@pytest.mark.parametrize(
    ("colour", "is_thing"), [((25, 25, 30), True), ((255, 245, 235), False), ((110, 62, 45), False)]
)
def test_a_dark_thing_seen_a_few_times_is_then_found_by_its_colour(smiler, colour, is_thing):
    _, clip, track = smiler
    charts = [chart_of(frame, track) for frame in clip.frames(0, 6)]
    face, tone = np.median([c.tones for c in charts], axis=0), tones_of(np.uint8([[colour]]))
    balls = [
        cv2.circle(np.zeros(SHAPE, np.uint8), (30 + 4 * step, 48), 6, 1, -1) > 0
        for step in range(6)
    ]
    for chart, ball in zip(charts, balls, strict=True):
        chart.tones[ball] = tone
    visitors = find_visitors(charts, [[ball] for ball in balls[:3]] + [[]] * 3, face)
    assert fixed_texels(charts[5], visitors)[balls[5]].mean().round(1) == is_thing


def test_a_beard_is_not_a_cover(tmp_path, smiler):
    pictures, _, track = smiler
    bearded = []
    for index, picture in enumerate(pictures):
        points = track.points_px(index)
        mask = polygon(picture.shape, points[[*OUTLINE[11:26], 205, 164, 425]])
        bearded.append(painted(picture, mask & ~lips(track, index, mask.shape), (35, 28, 25), 10))
    clip = film(tmp_path / "a.mp4", bearded)
    assert not np.any(mattes(clip, tracked(clip)))


def test_a_tongue_is_not_a_cover(tmp_path, smiler):
    pictures, _, track = smiler
    x, y = track.points_px(FRAMES - 1)[LOWER_LIP_ROWS[0][5]].astype(int).tolist()
    tongue = cv2.ellipse(np.zeros((360, 640), np.uint8), (x, y + 6), (17, 16), 0, 0, 360, 1, -1)
    clip = film(
        tmp_path / "a.mp4", [*pictures[:-1], painted(pictures[-1], tongue > 0, (175, 70, 80))]
    )
    assert not np.any(mattes(clip, track))


def test_a_real_hand_is_found_in_every_frame_and_the_laugh_after_it_is_clear(tmp_path):
    frames = open_clip(sample("woman.mp4")).frames_at(range(0, 432, 6))
    clip = film(tmp_path / "a.mp4", [frame.view8() for frame in frames])
    track = tracked(clip)
    hidden = [m[lips(track, i, m.shape)].mean() for i, m in enumerate(mattes(clip, track))]
    assert min(hidden[12:36]) > 0.5
    assert max(hidden[:8] + hidden[41:]) == 0


def test_a_matte_depends_on_neither_order_box_nor_cache(tmp_path, smiler):
    pictures, _, track = smiler
    mask = bar(track, pictures[0].shape)
    clip = film(tmp_path / "a.mp4", [painted(picture, mask, (20, 20, 20)) for picture in pictures])
    whole = mattes(clip, track, appearance_of(clip, track))
    frame, box = next(clip.frames(20)), Box(200, 100, 250, 250)
    expected = whole[20][box.slices_in(frame.bounds)]
    assert expected.any()
    np.testing.assert_array_equal(appearance_of(clip, track).matte(frame, box), expected)
    for path in cache_folder("appearances").iterdir():
        path.write_bytes(b"damaged")
    np.testing.assert_array_equal(appearance_of(clip, track).matte(frame, box), expected)


def test_frames_without_the_face_have_no_matte(smiler):
    _, clip, track = smiler
    outside = replace(track, pose=replace(track.pose, origin_px=track.pose.origin_px + 5000))
    for each in (outside, replace(track, confidence=0 * track.confidence)):
        assert appearance_of(clip, each).covered_share(next(clip.frames())) == 0


def test_an_object_in_a_photo_is_found(tmp_path, smiler):
    pictures, _, track = smiler
    mask = bar(track, pictures[0].shape)
    clip = photo(tmp_path / "a.png", painted(pictures[0], mask, (30, 60, 200)))
    (matte,) = mattes(clip, tracked(clip))
    assert matte[mask & lips(track, 0, mask.shape)].min() == 1


def test_portraits_with_and_without_beards_have_no_matte():
    for path in sorted(footage("portraits").glob("*_front.jpg")):
        clip = open_clip(path)
        assert not np.any(mattes(clip, tracked(clip))), path.name
