import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.media import extending, open_clip
from support.media import picture, write_video


@given(st.integers(0, 5), st.integers(1, 9), st.integers(0, 40))
def test_the_added_frames_stay_in_the_last_shot_and_never_jump(start, length, extra):
    rows = extending.extension(range(start, start + length), extra)
    assert rows[: start + length].tolist() == list(range(start + length))
    assert len(rows) == start + length + extra and rows[start:].min() == start
    assert set(np.abs(np.diff(rows[start:])).tolist()) <= {int(length > 1)}


@pytest.mark.parametrize("kind", ["video", "sequence"])
def test_the_longer_plate_has_the_same_samples_and_numbers(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(extending, "_BLOCK_PIXELS", 3 * 96 * 64)
    for index in range(6):
        cv2.imwrite(str(tmp_path / f"a.{1001 + index}.jpg"), picture(index))
    write_video(tmp_path / "a.mov", 6, timecode="01:00:00:00")
    clip = open_clip(tmp_path / ("a.mov" if kind == "video" else "a.####.jpg"))
    rows = extending.extension(range(2, 6), 8)
    longer = extending.write_extended(clip, rows, tmp_path)
    old, new = (np.array([frame.read() for frame in each.frames()]) for each in (clip, longer))
    assert np.array_equal(new, old[rows])
    assert [frame.seconds for frame in longer.frames()] == pytest.approx(np.arange(14) / 25)
    assert (longer.first_number, longer.timecode) == (clip.first_number, clip.timecode)
