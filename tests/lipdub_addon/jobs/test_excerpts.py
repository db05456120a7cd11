import bpy  # noqa: F401, I001
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.media import open_clip, read_sound
from lipdub.core.progress import no_progress
from lipdub.core.media.conforming import frames_shown
from lipdub.lipdub_addon.jobs.excerpts import Pictures, Sound, cut_pictures, cut_sound
from support.media import beep, beep_seconds, decode, decode_sound, write_sound, write_video

# Quick frames and then slow ones, so that no guess from the mean rate is right.
TIMES = [Fraction(n, 50) for n in range(12)] + [Fraction(n, 10) for n in range(3, 11)]


@pytest.fixture(scope="module")
def uneven(tmp_path_factory):
    path = tmp_path_factory.mktemp("uneven") / "uneven.mp4"
    return open_clip(write_video(path, len(TIMES), times=TIMES))


@given(hundredths=st.lists(st.integers(0, 130), min_size=1, max_size=6).map(sorted))
def test_the_frame_that_is_up_is_found_at_any_time(uneven, hundredths):
    expected = [sum(time <= Fraction(at, 100) for time in TIMES) - 1 for at in hundredths]
    found = frames_shown(uneven, np.array(hundredths) / 100)
    assert [frame.index for frame in found] == expected


def test_a_cut_keeps_its_samples_and_its_sound(tmp_path):
    source = write_video(tmp_path / "a.mp4", 25, sound=beep(48000, 1.0, 0.6))
    pictures = Pictures(source, np.arange(10, 20) / 25, "25")
    cut = cut_pictures(pictures=pictures, target=tmp_path / "cut.mkv", progress=no_progress)
    for old, new in zip(decode(source)[10:20], decode(cut), strict=True):
        assert np.array_equal(old.to_ndarray(), new.to_ndarray())
    assert beep_seconds(*decode_sound(cut)) == pytest.approx(0.2, abs=0.005)


def test_a_whole_clip_is_not_copied(tmp_path):
    pictures = Pictures(write_video(tmp_path / "a.mp4", 6), np.arange(6) / 25, "25")
    target = tmp_path / "cut.mkv"
    assert cut_pictures(pictures=pictures, target=target, progress=no_progress) == pictures.path
    assert not target.exists()


@pytest.mark.parametrize("start", [-0.2, 0.0, 0.3])
def test_a_sound_is_cut_and_delayed(tmp_path, start):
    source = write_sound(tmp_path / "a.wav", beep(48000, 0.8, 0.5), 48000)
    sounds = [Sound(source, start, 1.0, 0.25)]
    cut = cut_sound(sounds=sounds, target=tmp_path / "cut.wav", progress=no_progress)
    samples = np.concatenate(list(read_sound(cut, 48000)))
    assert len(samples) == 60000
    assert beep_seconds(samples, 48000) == pytest.approx(0.75 - start, abs=0.001)
