import shutil

import pytest

import lipdub
from lipdub.core.media import open_clip
from lipdub.lipdub_addon.verbs import demo
from lipdub.sample_scenes import two_people
from support.footage import sample


def test_the_demo_replaces_its_own_footage_and_never_the_users(tmp_path, monkeypatch):
    monkeypatch.setattr(two_people, "sample", sample)  # The tests' copy, which saves a download.
    for _ in range(2):
        assert open_clip(demo.demo_plate(tmp_path / "actor.mp4")).expected_frames == 168
    (tmp_path / "lines.vtt").write_text("WEBVTT\n")
    with pytest.raises(lipdub.OutputError, match=r"lines\.vtt: is not the demo's"):
        lipdub.demo(tmp_path)
    shutil.copy(sample("smile.mp4"), tmp_path / "actor.mp4")
    with pytest.raises(lipdub.OutputError, match=r"actor\.mp4: is not the demo's"):
        lipdub.demo(tmp_path)
    assert (tmp_path / "actor.mp4").read_bytes() == sample("smile.mp4").read_bytes()
