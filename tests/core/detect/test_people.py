import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.detect.people import cluster
from lipdub.core.media import open_clip
from support.footage import footage
from support.scans import scan_clip
from support.stage import backdrop, film, with_head


def test_a_person_keeps_one_number_across_light_and_scale(tmp_path):
    def shot(seed, name, first, width_px, gains):
        frames = range(first, first + 8)
        pictures = (with_head(backdrop(seed), name, i, (320, 180), width_px) for i in frames)
        return [(255 * (each / 255) ** gains).astype(np.uint8) for each in pictures]

    pictures = shot(1, "smiler", 0, 80, np.ones(3)) + shot(2, "woman", 0, 190, np.ones(3))
    pictures += shot(3, "smiler", 50, 190, np.array([2.2, 1.7, 1.1]))
    pictures += shot(4, "woman", 45, 75, np.array([0.6, 0.9, 1.6]))
    faces = scan_clip(film(tmp_path / "a.mp4", pictures)).faces
    assert sorted(sorted(set(face.seen // 8)) for face in faces) == [[0, 2], [1, 3]]


def test_two_who_are_seen_together_stay_two_however_alike(tmp_path):
    twins = with_head(with_head(backdrop(1), "smiler", 0, (160, 180)), "smiler", 0, (480, 180))
    alone = with_head(backdrop(2), "smiler", 0, (320, 180), 170)
    faces = scan_clip(film(tmp_path / "a.mp4", [twins] * 8 + [alone] * 8)).faces
    assert sorted(len(face.seen) for face in faces) == [8, 16]


@given(st.integers(1, 12), st.integers(0, 1000))
def test_clusters_hold_everyone_once_and_never_a_forbidden_pair(count, seed):
    random = np.random.default_rng(seed)
    half = np.where(random.random((count, count)) < 0.1, -np.inf, random.random((count, count)))
    table = (half + half.T) / 2
    groups = cluster(table, 1 + random.random(count), 0.4)
    assert sorted(index for group in groups for index in group) == list(range(count))
    assert all(table[a, b] > -np.inf for group in groups for a in group for b in group if a != b)


def test_a_drama_in_three_shots_has_its_two_people():
    assert len(scan_clip(open_clip(footage("plates/drama_elderly_cuts.mp4"))).faces) == 2


def test_a_face_that_steps_into_another_light_loses_no_frame(tmp_path):
    still = with_head(backdrop(1), "smiler", 0, (320, 180), 110) / 255
    y, x = np.indices(still.shape[:2])[..., None]
    right, near = np.clip((x - 290) / 60, 0, 1), np.exp(-((np.hypot(x - 320, y - 180) / 90) ** 4))
    flare, shade = np.log([0.25, 0.35, 0.7]), np.log([2.2, 1.7, 1])
    pictures = []
    for swapped in np.clip((np.arange(20) - 10) / 5, 0, 1):
        flared = np.abs(right - swapped)
        gamma = np.exp(near * (flared * flare + (1 - flared) * shade))
        pictures.append((255 * still**gamma).astype(np.uint8))
    (face,) = scan_clip(film(tmp_path / "a.mp4", pictures)).faces
    assert face.seen.tolist() == list(range(20))
