"""A plate that is replaced while it is in use stops the run, and leaves nothing in the cache."""

import os
import shutil

import numpy as np
import pytest

from lipdub.core.errors import InputError
from lipdub.core.media import OutputOptions, open_clip, open_preview_writer, open_writer
from lipdub.core.storage.cache import cache_size
from lipdub.core.track.scanning import scan_of
from lipdub.core.workers.serialization import from_bytes, to_bytes

FRAMES = 30
CHANGED = "was changed"


def film(path, level, age_seconds):
    with open_preview_writer(path, 64, 48, 25) as writer:
        for _ in range(FRAMES):
            writer.write(np.full((48, 64, 3), level, np.uint8))
    os.utime(path, (1e9 - age_seconds,) * 2)
    return path


@pytest.fixture
def plate(tmp_path):
    return film(tmp_path / "plate.mp4", 50, 0)


@pytest.fixture
def other(tmp_path):
    return film(tmp_path / "other.mp4", 200, 60)


@pytest.mark.parametrize("replace", [shutil.copyfile, os.replace])
def test_a_scan_stops_and_caches_nothing(plate, other, replace, tmp_path, monkeypatch):
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path / "cache"))
    waiting = [other]
    with pytest.raises(InputError, match=CHANGED):
        scan_of(open_clip(plate), lambda *_: waiting and replace(waiting.pop(), plate))
    assert cache_size() == 0


def test_between_readings_only_the_same_content_is_accepted(plate, other, tmp_path):
    clip, kept = open_clip(plate), shutil.copyfile(plate, tmp_path / "kept.mp4")
    assert clip.identity
    shutil.copyfile(other, plate)
    with pytest.raises(InputError, match=CHANGED):
        next(clip.frames())
    shutil.copyfile(kept, plate)
    assert len(list(clip.frames())) == FRAMES


def test_neither_a_hash_nor_a_worker_takes_the_other_file(plate, other):
    order = to_bytes(clip := open_clip(plate))
    other.replace(plate)
    with pytest.raises(InputError, match=CHANGED):
        _ = clip.identity
    with pytest.raises(InputError, match=CHANGED):
        from_bytes(order, "an order")


def test_one_image_of_a_sequence_is_named(plate, tmp_path):
    source = open_clip(plate)
    with open_writer(tmp_path / "frames" / "f.##.png", source, OutputOptions()) as writer:
        for frame in source.frames(0, 3):
            writer.write(frame)
    clip = open_clip(tmp_path / "frames")
    shutil.copyfile(clip.files[0], clip.files[2])
    os.utime(clip.files[2], (1e9, 1e9))
    with pytest.raises(InputError, match=rf"f\.03\.png: {CHANGED}"):
        list(clip.frames())
