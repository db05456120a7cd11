"""Several processes, or a farm's machines, give the frames and the report of one."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import lipdub
from lipdub.core.media import open_clip
from lipdub.core.storage.entries import seal
from lipdub.core.track import scanning
from lipdub.core.track.pipeline import TrackOptions, track_clip
from support import dubs, workers


def textures(folder):
    return {path.name: path.read_bytes() for path in (folder / "shot_lipdub").rglob("*.tif")}


def test_a_dub_in_two_processes_is_the_same_as_in_one(tmp_path, monkeypatch):
    def dub(jobs):
        folder = tmp_path / f"{jobs} é"
        monkeypatch.setenv("LIPDUB_CACHE", str(folder / "cache"))
        options = {"lossless": True, "blend": folder / "shot.blend", "jobs": jobs}
        report = lipdub.dub(plate, folder / "out.mkv", translator=translator, **options)
        report = replace(report, output="", outputs=[], seconds_per_stage={})
        return dubs.pictures(folder / "out.mkv"), report, textures(folder)

    plate, translator = dubs.plate(), dubs.translator()
    alone, *rest = dub(1)
    done = workers.eager(monkeypatch)
    shared, *shared_rest = dub(2)
    assert done.count("outcomes") > 1 and "bakes" in done
    assert np.array_equal(shared, alone) and shared_rest == rest
    assert len(rest[1]) == 2 * dubs.FRAMES


@pytest.mark.parametrize(("name", "lossless"), [("out.mp4", False), ("out.mkv", True)])
def test_encoded_chunks_are_joined_as_they_are(name, lossless, tmp_path):
    blend, chunks, out = dubs.first_dub() / "shot.blend", tmp_path / "chunks", tmp_path / name
    for frames in ((9, 16), (8, 8), (1, 7)):
        lipdub.chunk(blend, chunks, frames=frames, encode=out, lossless=lossless)
    report = lipdub.join(blend, chunks, out, lossless=lossless)
    segments = sorted(chunks.glob(f"*{out.suffix}"))
    joined, wanted = dubs.pictures(out), dubs.pictures(dubs.first_dub() / "dubbed.mkv")
    assert np.array_equal(joined, np.concatenate([dubs.pictures(each) for each in segments]))
    assert np.array_equal(joined, wanted) if lossless else dubs.decibels(joined, wanted) > 36
    assert [frame.time * 25 for frame in open_clip(out).frames()] == list(range(dubs.FRAMES))
    assert report.frames_dubbed == dubs.FRAMES and not report.notes

    shutil.copyfile(segments[1], segments[2])
    with pytest.raises(lipdub.InputError, match="frames 9-16 are damaged"):
        lipdub.join(blend, chunks, out, lossless=lossless)
    seal(segments[2])
    with pytest.raises(lipdub.InputError, match="does not hold 8 frames"):
        lipdub.join(blend, chunks, out, lossless=lossless)
    segments[2].unlink()
    assert "Not every chunk" in lipdub.join(blend, chunks, out, lossless=lossless).notes[0]


def test_a_scan_that_a_farm_made_is_used_and_gives_the_same_track(tmp_path, monkeypatch):
    clip = open_clip(dubs.plate())
    wanted = track_clip(clip, TrackOptions()).track
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path))
    lipdub.scan(clip.path, frames=(9, 16))
    assert not list(tmp_path.rglob("*.piece"))
    lipdub.scan(clip.path, frames=(1, 8))
    monkeypatch.delattr(scanning, "scan_chunk")
    assert np.array_equal(track_clip(clip, TrackOptions()).track.values, wanted.values)
