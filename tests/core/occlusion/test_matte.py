from dataclasses import replace

import cv2
import numpy as np
import pytest

from lipdub.core.errors import CancelledError
from lipdub.core.face.landmarks import LIP_MIDDLES, LIPS_OUTER, LOWER_LIP_ROWS, OUTLINE
from lipdub.core.geometry import Box
from lipdub.core.media import open_clip
from lipdub.core.mouth.measure.view import cut_view
from lipdub.core.occlusion import occlusion_of, search
from lipdub.core.progress import no_progress
from lipdub.core.storage.cache import cache_folder
from lipdub.core.track.pipeline import TrackOptions, held, track_clip
from support import cut_hands
from support.footage import footage, sample
from support.stage import film, photo, take

FRAMES = 32


def tracked(clip):
    return track_clip(clip, TrackOptions()).track


def searched(clip, track, progress=no_progress):
    return search.search_clip(clip, track, None, progress)[0]


def mattes(clip, track, appearance=None):
    appearance = appearance or searched(clip, track)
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


def view_in(frame, track, masks):
    return cut_view("", frame, track, eight_bit=True, masks=masks)


def test_a_smile_is_not_an_occluder_and_does_not_wake_the_hand_networks(smiler, monkeypatch):
    _, clip, track = smiler
    monkeypatch.delattr(search, "HandTracker")
    appearance = searched(clip, track)
    assert all(appearance.matte(frame, frame.bounds) is None for frame in clip.frames())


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
    appearance = searched(clip, track)
    for frame, matte, truth in zip(
        clip.frames(), mattes(clip, track, appearance), truths, strict=True
    ):
        assert (view_in(frame, track, appearance).covered_share > 0.02) == truth.any()
        face = polygon(shape, clean.points_px(frame.index)[list(OUTLINE)])
        away = cv2.distanceTransform((~truth).astype(np.uint8), cv2.DIST_L2, 3) > 12
        assert matte[face & away].mean() < 0.04
        if truth.any():
            assert (matte[face & truth] == 1).mean() >= 0.9


def kept_and_spared(found, truths, track):
    """The kept share of occluders on the lower face, and the spared share of clear lips."""
    found, truths = np.array(found), np.array(truths, np.float32)
    outlines = track.points_px(slice(None))[:, list(OUTLINE[8:29])]
    face = np.array([polygon(found[0].shape, each) for each in outlines])
    away = np.array([cv2.distanceTransform(np.uint8(t == 0), cv2.DIST_L2, 3) > 12 for t in truths])
    mouth = np.array([lips(track, index, found[0].shape) for index in range(len(found))])
    return (found[face & (truths >= 0.5)] == 1).mean(), (found[mouth & away] == 0).mean()


@pytest.mark.parametrize("move", [cut_hands.sweep, cut_hands.stay])
def test_a_real_hand_of_the_faces_colour_is_kept_and_the_lips_beside_it_are_not(
    tmp_path, smiler, move
):
    pictures, _, track = smiler
    covered, truths = cut_hands.with_hand(pictures, track, "fingers", move(FRAMES))
    clip = film(tmp_path / "a.mp4", covered)
    kept, spared = kept_and_spared(mattes(clip, tracked(clip)), truths, track)
    assert kept >= 0.99
    # The chin between thumb and finger, and the lip's edge there, may be kept with them.
    assert spared >= 0.7


def test_a_hand_that_flashes_past_between_two_samples_is_kept(tmp_path, smiler):
    pictures, _, track = smiler
    path = np.c_[1.1 * (np.arange(FRAMES) - 12), np.full(FRAMES, 0.05)]
    covered, truths = cut_hands.with_hand(pictures, track, "fingers", path)
    found = mattes(film(tmp_path / "a.mp4", covered), track)
    assert kept_and_spared(found, truths, track)[0] >= 0.95
    assert not np.any(found[:9] + found[16:])


def microphone(canvas, x, y):
    cv2.line(canvas, (x - 18, y + 22), (x - 60, y + 150), (25, 25, 28, 255), 22)
    cv2.circle(canvas, (x - 18, y + 22), 24, (70, 70, 75, 255), cv2.FILLED)


def cup(canvas, x, y):
    outline = np.add([[-45, 8], [35, 8], [25, 120], [-35, 120]], (x, y))
    cv2.fillPoly(canvas, [outline], (225, 225, 215, 255))
    cv2.ellipse(canvas, (x - 5, y + 8), (40, 8), 0, 0, 360, (150, 150, 140, 255), cv2.FILLED)


def lock_of_hair(canvas, x, y):
    rng, down = np.random.default_rng(0), np.linspace(0, 1, 12)
    for shift, shade in rng.uniform((-9, 0.6), (9, 1.4), (60, 2)):
        strand = np.c_[x - 75 + 65 * np.sin(1.5 * down) + shift, y - 150 + 220 * down]
        cv2.polylines(
            canvas, [strand.astype("i4")], False, (60 * shade, 40 * shade, 25 * shade, 255)
        )


def subtitle(canvas, x, y):
    for colour, weight in (((0, 0, 0, 255), 5), ((255, 255, 255, 255), 2)):
        cv2.putText(canvas, "we were never there", (x - 130, y + 42), 0, 0.85, colour, weight)


@pytest.mark.parametrize("draw", [microphone, cup, lock_of_hair, subtitle])
@pytest.mark.parametrize("first", [0, FRAMES // 2], ids=["throughout", "later"])
def test_things_stay_as_filmed(tmp_path, smiler, draw, first):
    pictures, _, track = smiler
    canvas = np.zeros((360, 640, 4), np.uint8)
    draw(canvas, *track.points_px(0)[LIP_MIDDLES[0]].astype(int).tolist())
    truths = [(canvas[..., 3] > 127) & (index >= first) for index in range(FRAMES)]
    covered = [painted(*each, canvas[..., :3]) for each in zip(pictures, truths, strict=True)]
    found = mattes(film(tmp_path / "a.mp4", covered), track)
    kept, spared = kept_and_spared(found, truths, track)
    assert kept >= 0.97
    assert spared >= 0.85
    face = polygon(canvas.shape, track.points_px(0)[list(OUTLINE)])
    assert all(matte[face].mean() < 0.01 for matte in found[:first])


@pytest.mark.parametrize("speed_px", [0, 4], ids=["still", "creeping"])
def test_a_hard_shadow_is_not_an_occluder(tmp_path, smiler, speed_px):
    pictures, _, track = smiler
    edges = track.points_px(0)[LIP_MIDDLES[0], 0] + speed_px * (np.arange(FRAMES) - FRAMES / 2)
    lit = np.clip((edges[:, None] - np.arange(640)) / 8 + 0.5, 0, 1)[:, None, :, None]
    shaded = np.array(pictures) * (lit + (1 - lit) * np.array([0.3, 0.22, 0.25]))
    assert not np.any(mattes(film(tmp_path / "a.mp4", list(shaded.astype(np.uint8))), track))


def with_text(pictures, track, text, scale, opacity, first=0):
    """The pictures with white letters centred under the lips' middle, and where those are."""
    x, y = track.points_px(0)[LIP_MIDDLES[0]].astype(int).tolist()
    (width, height), _ = cv2.getTextSize(text, 0, scale, 3)
    letters = np.zeros(pictures[0].shape[:2], np.uint8)
    cv2.putText(letters, text, (x - width // 2, y + height), 0, scale, 255, 3)
    alpha = opacity * (letters[..., None] > 127)
    marked = [np.uint8(each + alpha * (255 - each)) for each in pictures[first:]]
    return [*pictures[:first], *marked], letters > 127


@pytest.mark.parametrize(
    ("text", "opacity", "first"),
    [("sample footage", 0.45, 0), ("No", 1.0, 8)],
    ids=["see-through watermark", "subtitle within the face"],
)
def test_letters_fixed_on_the_screen_stay(tmp_path, smiler, text, opacity, first):
    pictures, _, track = smiler
    marked, letters = with_text(pictures, track, text, 1.0, opacity, first)
    found = np.array(mattes(film(tmp_path / "a.mp4", marked), track))
    on_face = letters & polygon(letters.shape, track.points_px(0)[list(OUTLINE)])
    assert (found[first:, on_face] == 1).mean(axis=1).min() >= 0.95
    assert not found[:first].any()


@pytest.mark.parametrize("name", ["drama_hard_side_light", "drama_dark_shouting"])
def test_a_faces_own_lips_neck_and_shadows_have_no_matte(name):
    clip = open_clip(footage(f"plates/{name}.mp4"))
    assert not searched(clip, tracked(clip)).masks


def test_a_beard_is_not_an_occluder(tmp_path, smiler):
    pictures, _, track = smiler
    bearded = []
    for index, picture in enumerate(pictures):
        points = track.points_px(index)
        mask = polygon(picture.shape, points[[*OUTLINE[11:26], 205, 164, 425]])
        bearded.append(painted(picture, mask & ~lips(track, index, mask.shape), (35, 28, 25), 10))
    clip = film(tmp_path / "a.mp4", bearded)
    assert not np.any(mattes(clip, tracked(clip)))


def test_a_tongue_is_not_an_occluder(tmp_path, smiler):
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
    assert min(hidden[12:36]) > 0.1
    # From here on the hand lies beside the lips, which must then say the new words.
    assert np.mean(hidden[28:36]) < 0.7
    assert max(hidden[:8] + hidden[41:]) < 0.01


def test_a_matte_depends_on_neither_order_box_nor_cache(tmp_path, smiler):
    pictures, _, track = smiler
    mask = bar(track, pictures[0].shape)
    clip = film(tmp_path / "a.mp4", [painted(picture, mask, (20, 20, 20)) for picture in pictures])
    whole = mattes(clip, track, occlusion_of(clip, track))
    frame, box = next(clip.frames(20)), Box(200, 100, 250, 250)
    expected = whole[20][box.slices_in(frame.bounds)]
    assert expected.any()
    np.testing.assert_allclose(occlusion_of(clip, track).matte(frame, box), expected, atol=0.03)
    for path in cache_folder("appearances").iterdir():
        path.write_bytes(b"damaged")
    np.testing.assert_allclose(occlusion_of(clip, track).matte(frame, box), expected, atol=0.03)


def test_an_edit_of_one_frames_track_is_not_answered_from_the_cache(smiler):
    _, clip, track = smiler
    origin_px = track.pose.origin_px.copy()
    origin_px[5] += 3
    stages = []
    for each in (track, track, replace(track, pose=replace(track.pose, origin_px=origin_px))):
        stages.append([])
        occlusion_of(clip, each, lambda stage, *_: stages[-1].append(stage))
    assert [bool(each) for each in stages[1:]] == [False, True]


def test_the_search_can_be_cancelled(smiler):
    def cancel(stage, done, total):
        if done > total / 4:
            raise CancelledError(stage)

    with pytest.raises(CancelledError):
        searched(*smiler[1:], cancel)


def test_frames_without_the_face_have_no_matte(smiler):
    _, clip, track = smiler
    outside = replace(track, pose=replace(track.pose, origin_px=track.pose.origin_px + 5000))
    for each in (outside, replace(track, confidence=0 * track.confidence)):
        assert occlusion_of(clip, each).mask(0) is None


def test_an_object_in_a_photo_is_found(tmp_path, smiler):
    pictures, _, track = smiler
    mask = bar(track, pictures[0].shape)
    clip = photo(tmp_path / "a.png", painted(pictures[0], mask, (30, 60, 200)))
    (matte,) = mattes(clip, tracked(clip))
    assert matte[mask & lips(track, 0, mask.shape)].min() == 1
    long = clip.held(3)
    np.testing.assert_array_equal(mattes(long, held(tracked(clip), long))[2], matte)


def test_portraits_with_and_without_beards_have_no_matte():
    for path in sorted(footage("portraits").glob("*_front.jpg")):
        clip = open_clip(path)
        assert not np.any(mattes(clip, tracked(clip))), path.name
