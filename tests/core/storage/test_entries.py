"""Whatever has a checksum reads back right or not at all, and the cache cleans up after itself."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import numpy as np
import pytest

from lipdub.core.errors import InputError, OutputError
from lipdub.core.geometry import Box
from lipdub.core.media.fingerprint import derived_file
from lipdub.core.storage import entries, plain_paths
from lipdub.core.storage.arrays import ArrayFormat, read_arrays, write_arrays
from lipdub.core.storage.cache import cache_folder, cache_size, scratch_folder, trim_cache
from lipdub.core.storage.entries import cached_file, is_intact, read_entry, write_entry
from lipdub.core.storage.patches import Patch, PatchStore
from lipdub.core.storage.plain_paths import plain_path
from lipdub.core.workers.serialization import read_value, write_value
from support.damage import HARMS, with_bit_flipped

FORM = ArrayFormat("test")
# Longer than what `zipfile` reads at once, so that a header is parsed before the CRC is reached.
NUMBERS = np.arange(700.0)
PATCH = Patch(Box(3, 4, 2, 2), np.arange(12, dtype="<i2").reshape(2, 2, 3), True, ("flicker",))


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path / "cache"))


def read_patch(path):
    patch = PatchStore(path.parent).get(path.stem)
    return patch and (patch.box, patch.samples.tolist(), patch.covered, patch.doubts)


FORMATS = {
    "entry": (lambda path: write_entry(path, {"own": 0.25}), read_entry),
    "patch": (lambda path: PatchStore(path.parent).put(path.stem, PATCH), read_patch),
    "arrays": (
        lambda path: write_arrays(path, FORM, {"long": NUMBERS, "optional": 1}),
        lambda path: {name: each.tolist() for name, each in read_arrays(path, FORM).items()},
    ),
    "value": (lambda path: write_value(path, [NUMBERS]), lambda path: read_value(path)[0].tolist()),
    "trailer": (
        lambda path: path.write_bytes(entries.with_trailer(b"texture")),
        lambda path: path.read_bytes() if entries.has_valid_trailer(path) else None,
    ),
}


@pytest.mark.parametrize("kind", FORMATS)
def test_no_damage_reads_as_another_value(kind, tmp_path):
    (write, read), path = FORMATS[kind], tmp_path / "a.patch"
    write(path)
    content, right, rng = path.read_bytes(), read(path), np.random.default_rng(0)
    assert right
    samples = range(start := content.find(NUMBERS.tobytes()), start + NUMBERS.nbytes * (start > 0))
    places = [at for at in range(len(content)) if at not in samples]
    damaged = [with_bit_flipped(content, 8 * at + bit) for at in places for bit in (at % 8, 1)]
    for number, each in enumerate([*damaged, *(harm(content, rng) for harm in HARMS * 20)]):
        path.write_bytes(each)
        os.utime(path, (number, number))
        with suppress(InputError):
            assert read(path) in (right, None)


def test_a_patch_under_another_frames_name_is_damaged(tmp_path):
    (store := PatchStore(tmp_path)).put("1", PATCH)
    store.path("1").rename(store.path("2"))
    assert store.get("2") is None


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize("name", ["a.wav", "a.wav.checksum"])
def test_a_cached_file_is_made_once_and_again_after_damage(harm, name):
    path, calls = cache_folder("voices") / "a.wav", []

    def fetch():
        return cached_file(path, lambda made: calls.append(made.write_text("sound"))).read_text()

    assert (fetch(), fetch(), len(calls)) == ("sound", "sound", 1)
    victim = path.with_name(name)
    victim.write_bytes(harm(victim.read_bytes(), np.random.default_rng(0)))
    assert (fetch(), fetch(), len(calls)) == ("sound", "sound", 2)


def test_a_damaged_copy_of_installed_data_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setattr(plain_paths, "_short_name", lambda path: path)  # That would need no copy.
    (source := tmp_path / ("long" * 30) / "data").mkdir(parents=True)
    (source / "words").write_text("whole")
    (plain_path(source, len(str(source)) - 1) / "words").write_text("wh0le")
    assert (plain_path(source, len(str(source)) - 1) / "words").read_text() == "whole"


def test_nothing_is_cached_from_a_source_that_changes_meanwhile(tmp_path):
    (source := tmp_path / "take.wav").write_text("first")

    def write(path):
        source.write_text("the second")
        path.write_text(source.read_text())

    with pytest.raises(InputError, match=r"take\.wav: was changed"):
        derived_file("voices", "{}.wav", entries.__name__, [source], (), write)
    assert cache_size() == 0


def voice(name, days_old=0):
    path = cached_file(cache_folder("voices") / name, lambda made: made.write_bytes(bytes(1000)))
    for each in (path, entries.checksum_path(path)):
        os.utime(each, (time.time() - days_old * 86400,) * 2)
    return path


def test_sounds_are_trimmed_but_those_in_use_go_last():
    old, used, kept, recent = voice("old", 3), voice("used", 4), voice("kept", 5), voice("new", 0.5)
    cached_file(used, pytest.fail)
    (patch := cache_folder("patches") / "newest").write_bytes(bytes(1000))
    trim_cache(4500, keep=[kept])
    assert not old.exists() and patch.exists()
    trim_cache(3500, keep=[kept])
    assert not patch.exists() and all(map(is_intact, (used, kept, recent)))
    trim_cache(0, keep=[kept])
    assert is_intact(kept) and cache_size() < 1100


def test_the_scratch_folder_of_a_killed_run_is_cleared_and_no_other(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (stranger := tmp_path / "lipdub-run-notes" / "files").mkdir(parents=True)
    script = (
        "from lipdub.core.storage.cache import scratch_folder\n"
        "with scratch_folder() as folder: (folder / 'a').touch(); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    variables = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", script], env=variables, **pipes) as other:
        other.stdout.readline()
        with scratch_folder() as own, scratch_folder():
            assert own.is_dir() and list(tmp_path.glob("*/files/a"))
        other.kill()
    with scratch_folder():
        pass
    assert list(tmp_path.iterdir()) == [stranger.parent] and stranger.is_dir()


def test_a_temporary_folder_that_cannot_be_made_is_a_clear_error(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(OutputError, match="set TMPDIR"), scratch_folder():
        pass
