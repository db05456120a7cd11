"""A clip that is scanned in chunks is tracked as a whole one is, by whichever process."""

import shutil

import cv2
import numpy as np
import pytest

from lipdub.core.detect.multi_face import MultiFaceTracker
from lipdub.core.media import open_clip
from lipdub.core.occlusion import search
from lipdub.core.progress import no_progress
from lipdub.core.track.pipeline import TrackOptions, scan_of, track_clip
from lipdub.core.track.solve.evidence import Gatherer
from lipdub.core.track.solve.seams import Watched, joined
from lipdub.core.track.solve.skull import PLACES, Matches
from lipdub.core.track.stages import DEFAULT_STAGES
from lipdub.core.workers import splitting
from lipdub.lipdub_addon.workers import using_jobs
from support import dubs, scenes, workers

COUNT, CHUNK, SEAM = 24, 8, 14


@pytest.fixture
def in_chunks(tmp_path, monkeypatch):
    """Starts an empty cache, and sets the chunks' length."""

    def begin(name, frames=CHUNK):
        monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path / name))
        monkeypatch.setattr(splitting, "_CLIP_CHUNK_FRAMES", frames)

    return begin


def sequence(folder, pictures):
    folder.mkdir()
    for number, picture in enumerate(pictures):
        cv2.imwrite(str(folder / f"{number:04d}.png"), picture[..., ::-1])
    return open_clip(folder)


@pytest.fixture
def clip(tmp_path):
    pictures = dubs.actor_pictures()[2:]  # Before these, the head moves enough for a jump cut.
    return sequence(tmp_path / "take", [*pictures, *pictures[-2::-1]][:COUNT])


def evidence_on(clip, face):
    return Gatherer(DEFAULT_STAGES, 1.0).evidence_of(clip, scan_of(clip).faces[face], no_progress)


def test_no_patch_is_followed_over_a_cut_and_a_cached_scan_gives_the_same_track(
    in_chunks, tmp_path
):
    clip, man = open_clip(scenes.scene()), TrackOptions(face=scenes.MAN)
    in_chunks("cache", scenes.FRAMES)
    first = track_clip(clip, man).track
    shutil.rmtree(tmp_path / "cache" / "tracks")
    assert np.array_equal(track_clip(clip, man).track.values, first.values)
    cut = scenes.SHOT_FRAMES
    frames = [each.frames for each in evidence_on(clip, scenes.MAN - 1)]
    assert frames == [slice(0, cut), slice(cut, 2 * cut)]


def test_the_head_does_not_jerk_at_a_seam_and_workers_change_nothing(clip, in_chunks, monkeypatch):
    in_chunks("whole", COUNT)
    whole = track_clip(clip, TrackOptions()).track
    in_chunks("alone")
    alone = track_clip(clip, TrackOptions()).track
    assert alone.runs == whole.runs == [slice(0, COUNT)]
    apart = np.degrees(alone.pose.angles - whole.pose.angles)
    assert np.abs(apart[SEAM] - apart[SEAM - 1]).max() < 0.25
    in_chunks("shared")
    monkeypatch.setattr(search, "_CHUNK_FRAMES", COUNT // 2)
    done = workers.eager(monkeypatch)
    with using_jobs(2, []):
        shared = track_clip(clip, TrackOptions()).track
        assert not search.search_clip(clip, shared, None, no_progress)[0].masks
        # With the scan in the cache, the evidence takes a pass of its own.
        again = evidence_on(clip, 0)
    assert {"scan_task", "watch", "search_chunk"} <= set(done)
    assert [each.frames for each in again] == [slice(0, COUNT)]
    assert np.array_equal(shared.values, alone.values)
    assert np.array_equal(shared.pose.angles, alone.pose.angles)


def test_patches_on_other_skin_are_brought_onto_the_first_chunks_as_the_head_moves():
    def watched(frames, places):
        turns = np.exp((0.01 + 0.03j) * np.array(frames))[:, None]
        seen = 100 * turns * (places @ [1, 1j]) + 5 * np.array(frames)[:, None]
        eyes = np.tile([[0.0, 0, 0], [100, 0, 0]], (len(frames), 1, 1))
        matches = Matches(np.dstack([seen.real, seen.imag]), np.ones(seen.shape))
        return Watched(frames, eyes, matches, None)

    slipped = PLACES + np.random.default_rng(0).normal(0.02, 0.01, PLACES.shape)
    (whole,) = joined([watched(range(SEAM), PLACES)], [watched(range(CHUNK, 40), slipped)], SEAM)
    truth = watched(range(40), PLACES).matches.places_px
    assert np.abs(whole.matches.places_px - truth).max() < 0.1


def test_a_face_that_can_be_followed_but_not_found_is_carried_on(clip, in_chunks, monkeypatch):
    def admit(crowd, candidates):
        usual(crowd, candidates if crowd._position == 0 else [])

    usual = MultiFaceTracker.admit
    monkeypatch.setattr(MultiFaceTracker, "admit", admit)
    in_chunks("cache")
    assert [face.seen.tolist() for face in scan_of(clip).faces] == [list(range(COUNT))]


@pytest.mark.parametrize("cut", [CHUNK, SEAM - 1, SEAM])
def test_a_cut_is_found_at_and_near_a_seam(cut, in_chunks, tmp_path):
    face = dubs.actor_pictures()[0]
    wall = cv2.resize(np.random.default_rng(0).integers(0, 255, (5, 4, 3), "u1"), face.shape[1::-1])
    in_chunks("cache")
    scan = scan_of(sequence(tmp_path / "scene", [face] * cut + [wall] * (18 - cut)))
    assert scan.shots == (range(cut), range(cut, 18))
    assert [each.seen.tolist() for each in scan.faces] == [list(range(cut))]
