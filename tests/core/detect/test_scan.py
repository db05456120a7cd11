from fractions import Fraction

import cv2
import numpy as np
import pytest

from lipdub.core.detect import choose_face
from lipdub.core.detect.networks import Detector, Landmarker
from lipdub.core.errors import CancelledError
from lipdub.core.face.landmarks import EYE_CORNERS, LIPS, NOSE_TIP
from lipdub.core.media import open_clip
from support.footage import footage
from support.scans import scan_clip
from support.stage import backdrop, film, photo, placement, take, with_head


@pytest.fixture(scope="module")
def own_points(tmp_path_factory):
    """The smiler's landmarks in the first frame of his own clip."""
    clip = photo(tmp_path_factory.mktemp("own") / "own.png", take("smiler")[0])
    return scan_clip(clip).faces[0].points[0]


def lip_error(points, own_points, matrix):
    """In spans."""
    expected = own_points[:, :2] @ matrix[:, :2].T + matrix[:, 2]
    span = np.linalg.norm(expected[EYE_CORNERS[0]] - expected[EYE_CORNERS[1]])
    return np.linalg.norm(points[:, :2] - expected, axis=1)[list(LIPS)].mean() / span


def centres(face):
    return face.seen_points[:, :, 0].mean(axis=1)


def test_the_nose_is_nearest_to_the_camera(own_points):
    assert own_points[NOSE_TIP, 2] > own_points[list(EYE_CORNERS), 2].max() + 20


def test_loading_the_networks_prints_nothing(capfd):
    Detector(), Landmarker()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("size", "centre", "width_px", "roll"),
    [
        *(((640, 360), (300, 180), 120, roll) for roll in (45, 90, 135, 180, 250)),
        ((1920, 1080), (1500, 300), 60, 0),
        ((3840, 2160), (1900, 1080), 1700, 0),
        ((640, 360), (35, 180), 140, 0),
    ],
)
def test_a_face_is_found_at_any_roll_size_and_place(
    tmp_path, own_points, size, centre, width_px, roll
):
    picture = with_head(backdrop(size=size), "smiler", 0, centre, width_px, roll)
    (face,) = scan_clip(photo(tmp_path / "a.jpg", picture)).faces
    matrix = placement("smiler", centre, width_px, roll)
    assert lip_error(face.points[0], own_points, matrix) < 0.035


@pytest.mark.parametrize(
    "spoil", [lambda picture: picture // 8, lambda picture: cv2.GaussianBlur(picture, (0, 0), 4)]
)
def test_dim_and_blurred_faces_are_found(tmp_path, own_points, spoil):
    (face,) = scan_clip(photo(tmp_path / "a.png", spoil(take("smiler")[0]))).faces
    assert lip_error(face.points[0], own_points, np.eye(2, 3)) < 0.035


def test_wide_pixels_give_points_in_plate_pixels(tmp_path, own_points):
    squeezed = cv2.resize(take("smiler")[0], (320, 360), interpolation=cv2.INTER_AREA)
    (face,) = scan_clip(film(tmp_path / "a.mp4", [squeezed] * 2, Fraction(2))).faces
    assert lip_error(face.points[1] * (2, 1, 1) + (0.5, 0, 0), own_points, np.eye(2, 3)) < 0.015


def test_fast_motion_is_followed_without_lag(tmp_path, own_points):
    path = [((320 + 170 * np.sin(i / 4), 180), 110, 40 * np.sin(i / 5)) for i in range(25)]
    pictures = [with_head(backdrop(), "smiler", 0, *place) for place in path]
    scan = scan_clip(film(tmp_path / "a.mp4", pictures))
    assert scan.shots == (range(25),)
    (face,) = scan.faces
    for points, place in zip(face.points, path, strict=True):
        assert lip_error(points, own_points, placement("smiler", *place)) < 0.025


def test_a_still_face_costs_one_inference_a_frame_and_holds_still(tmp_path, monkeypatch):
    calls, run = [], Landmarker.__call__
    monkeypatch.setattr(Landmarker, "__call__", lambda *given: calls.append(1) or run(*given))
    (face,) = scan_clip(film(tmp_path / "a.mp4", [take("smiler")[0]] * 20)).faces
    assert len(calls) <= 20 + 5
    assert np.ptp(face.points[5:, :, :2], axis=0).mean() < 0.1


def test_people_who_cross_keep_their_numbers(tmp_path):
    left, right = 110 + 10 * np.arange(43), 530 - 10 * np.arange(43)
    pictures = [
        with_head(with_head(backdrop(), "smiler", i, (left[i], 180)), "woman", i, (right[i], 185))
        for i in range(43)
    ]
    behind, in_front = scan_clip(film(tmp_path / "a.mp4", pictures)).faces
    assert np.abs(centres(behind) - left[behind.seen]).max() < 25
    assert np.abs(centres(in_front) - right[in_front.seen]).max() < 25
    assert {*range(12), *range(35, 43)} <= set(behind.seen)
    assert len(in_front.seen) == 43
    assert np.isnan(behind.points[21]).all()
    assert behind.confidence[21] == 0


def test_a_person_is_kept_across_cuts_and_a_title_has_no_face(tmp_path):
    title = cv2.putText(backdrop(3), "THE END", (90, 210), 0, 3.5, (255, 255, 255), 9)
    pictures = [with_head(backdrop(1), "smiler", i, (200, 180)) for i in range(10)]
    pictures += [with_head(backdrop(2), "woman", i, (210, 180)) for i in range(10)]
    pictures += [title] * 6
    pictures += [with_head(backdrop(4), "smiler", 10 + i, (450, 170), 150) for i in range(10)]
    states = []

    def refine(frame, points, state):
        state["count"] = state.get("count", 0) + 1
        states.append((frame.index, state["count"]))
        return points + np.float32((0, 1000, 0))

    scan = scan_clip(film(tmp_path / "a.mp4", pictures), refine=refine)
    assert [shot.start for shot in scan.shots] == [0, 10, 20, 26]
    seen = sorted(face.seen.tolist() for face in scan.faces)
    assert seen == [[*range(10), *range(26, 36)], [*range(10, 20)]]
    assert [index for index, count in states if count == 1] == [0, 10, 26]
    assert all(face.seen_points[..., 1].min() > 1000 for face in scan.faces)


def test_a_dissolve_between_two_people_does_not_merge_them(tmp_path):
    first, second = (with_head(backdrop(), name, 0, (320, 180)) for name in ("smiler", "woman"))
    shares = np.clip((np.arange(40) - 15) / 10, 0, 1)
    pictures = [cv2.addWeighted(first, 1 - share, second, share, 0) for share in shares]
    faces = scan_clip(film(tmp_path / "a.mp4", pictures)).faces
    early, late = sorted(faces, key=lambda face: face.seen[0])
    assert early.seen[0] == 0
    assert early.seen[-1] <= 20 <= late.seen[0]
    assert late.seen[-1] == 39


def test_a_face_that_walks_in_is_caught_from_its_entrance(tmp_path):
    scene = with_head(backdrop(), "woman", 0, (130, 180))
    pictures = [with_head(scene, "smiler", 0, (760 - 10 * i, 180), 70) for i in range(32)]
    _, entrant = scan_clip(film(tmp_path / "a.mp4", pictures)).faces
    assert set(range(16, 32)) <= set(entrant.seen)  # He is whole from frame 16.


def test_a_face_whose_eyes_leave_the_picture_stays_one_person(tmp_path):
    heights = np.interp(range(24), (8, 14), (180, 15))
    pictures = [with_head(backdrop(), "smiler", 0, (320, y), 200) for y in heights]
    (face,) = scan_clip(film(tmp_path / "a.mp4", pictures)).faces
    assert len(face.seen) == 24


def test_the_speaker_is_chosen_over_a_larger_silent_face(tmp_path):
    scene = with_head(backdrop(), "smiler", 0, (160, 180), 160)
    pictures = [with_head(scene, "talker", i, (480, 180)) for i in range(45)]
    index, note = choose_face(scan_clip(film(tmp_path / "a.mp4", pictures)), None)
    assert index == 1
    assert "face 2" in note
    assert "speaks most" in note


def test_a_crowd_is_limited_to_its_largest_faces(tmp_path, monkeypatch):
    monkeypatch.setattr("lipdub.core.detect.scan._MOST_FACES", 1)
    scene = with_head(
        with_head(backdrop(), "smiler", 0, (120, 180), 80), "woman", 0, (420, 180), 150
    )
    (face,) = scan_clip(photo(tmp_path / "a.png", scene)).faces
    assert centres(face)[0] > 320


def test_a_scan_can_be_cancelled(tmp_path):
    clip = film(tmp_path / "a.mp4", take("smiler")[:10])

    def cancel(stage, done, total):
        raise CancelledError(stage)

    with pytest.raises(CancelledError):
        scan_clip(clip, progress=cancel)


def test_an_ear_is_not_a_face():
    scan = scan_clip(open_clip(footage("portraits/001_neutral_left_profile.jpg")))
    assert all(np.ptp(face.seen_points[0, :, 1]) > 300 for face in scan.faces)


def test_a_blurred_turn_is_one_unbroken_face():
    (face,) = scan_clip(open_clip(footage("hard/fast_turn.mp4"))).faces
    assert len(face.seen) == face.length


@pytest.mark.parametrize("way", [1, -1])
def test_a_turn_from_profile_is_held_whichever_way_it_faces(tmp_path, way):
    frames = open_clip(footage("hard/profile_to_front.mp4")).frames(0, 24)
    pictures = [np.ascontiguousarray(frame.view8()[:, ::way]) for frame in frames]
    (face,) = scan_clip(film(tmp_path / "a.mp4", pictures)).faces
    assert len(face.seen) >= 22


def test_six_people_in_one_studio_stay_apart(tmp_path):
    paths = sorted(footage("speakers").glob("*.mpg"))
    pictures = [
        frame.view8()
        for start in (0, 40)
        for path in paths
        for frame in open_clip(path).frames(start, start + 6)
    ]
    faces = scan_clip(film(tmp_path / "a.mp4", pictures)).faces
    assert sorted(sorted(set(face.seen // 6)) for face in faces) == [[i, i + 6] for i in range(6)]
