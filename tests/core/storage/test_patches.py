import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.errors import OutputError
from lipdub.core.geometry import Box
from lipdub.core.storage.cache import cache_folder, cache_size, trim_cache
from lipdub.core.storage.patches import Patch, PatchStore


@given(st.integers(1, 9), st.integers(1, 9), st.integers(3, 4), st.booleans(), st.booleans())
def test_a_patch_comes_back_exactly(width, height, channels, eight_bit, quick):
    delta = np.random.default_rng(width).uniform(-1, 1, (height, width, channels)).astype("f4")
    patch = Patch.of(Box(3, 4, width, height), delta, eight_bit=eight_bit)
    store = PatchStore(cache_folder("patches"), quick=quick)
    store.put("a", patch)
    assert store.get("a").box == patch.box
    assert np.array_equal(store.get("a").delta, patch.delta)
    assert patch.delta == pytest.approx(delta, abs=0.5 / 255 + 1e-6 if eight_bit else 0)


@given(st.integers(0, 60))
def test_a_cut_off_patch_counts_as_absent(length):
    store = PatchStore(cache_folder("patches"))
    store.put(
        "b", Patch.of(Box(0, 0, 8, 8), np.random.default_rng(0).random((8, 8, 3)), eight_bit=True)
    )
    store.path("b").write_bytes(store.path("b").read_bytes()[:length])
    assert store.get("b") is None


def test_an_unwritable_store_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OutputError, match="file"):
        PatchStore(tmp_path / "file").put(
            "a", Patch.of(Box(0, 0, 1, 1), np.zeros((1, 1, 3)), eight_bit=True)
        )


def test_trimming_the_cache_keeps_the_newest(tmp_path, monkeypatch):
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path))
    for age in range(5):
        (path := cache_folder("patches") / str(age)).write_bytes(bytes(100))
        os.utime(path, (1000 - age,) * 2)
    trim_cache(250)
    assert cache_size() == 200
    assert sorted(path.name for path in cache_folder("patches").iterdir()) == ["0", "1"]


def test_a_patch_keeps_its_doubts_even_if_it_changes_nothing(tmp_path):
    store, doubts = PatchStore(tmp_path), ("flicker", "odd colour")
    for box in (Box(0, 0, 0, 0), Box(3, 4, 5, 2)):
        samples = np.full((box.height, box.width, 3), 10, "<i2")
        store.put("a", Patch(box, samples, doubts=doubts))
        assert store.get("a").doubts == doubts
        assert np.array_equal(store.get("a").samples, samples)
