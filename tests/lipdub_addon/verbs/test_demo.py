import shutil

import pytest

import lipdub
from lipdub.core.media import open_clip
from lipdub.lipdub_addon.verbs import demo
from support.footage import sample


def test_the_demo_replaces_its_own_footage_and_never_the_users(tmp_path, monkeypatch):
    monkeypatch.setattr(demo, "sample", sample)  # The tests' copy, which saves a download.
    for _ in range(2):
        assert open_clip(demo.demo_plate(tmp_path / "own.mp4", (0, 3))).expected_frames == 3
    shutil.copy(sample("smile.mp4"), tmp_path / "actor.mp4")
    with pytest.raises(lipdub.OutputError, match="is not the demo's"):
        lipdub.demo(tmp_path)
    assert (tmp_path / "actor.mp4").read_bytes() == sample("smile.mp4").read_bytes()
