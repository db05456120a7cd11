import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lipdub.core.drivers.speech import speech_performance
from lipdub.core.dub.offset import _DELAYS, _shared_effects, find_slip, slip_warnings, slipped
from lipdub.core.errors import InputError
from lipdub.core.media import open_clip
from lipdub.core.progress import no_progress
from support.media import picture, write_video
from support.rooms import OLD_LINES, RATE_HZ, SECONDS, heard, room_plate, speech_of, written
from support.speech import gap_at, samples_of, spoken


def lines(seed):
    """Twelve lines and their pauses, and a loose translation of them."""
    random = np.random.default_rng(seed)
    old = 3 + np.cumsum(random.uniform((0.4, 0.8), (2.5, 3.5), (12, 2))).reshape(-1, 2)
    return old, old + random.uniform((-0.1, -0.4), (0.1, 0.3), old.shape)


def slip_of(old, new):
    return find_slip(list(map(tuple, old)), list(map(tuple, new)), (0, old.max() + 3))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.floats(0.35, 2), st.sampled_from([-1, 1]))
def test_a_steady_slip_is_found_and_a_track_in_step_has_none(seed, seconds, side):
    old, new = lines(seed)
    found = slip_of(old, new + side * seconds)
    assert found.is_clear and found.late_seconds == pytest.approx(side * seconds, abs=0.15)
    assert not slip_of(old, new).is_clear


def test_unrelated_speech_seldom_has_a_slip_and_two_lines_tell_nothing():
    assert sum(slip_of(lines(seed)[0], lines(seed + 50)[0]).is_clear for seed in range(20)) <= 1
    assert slip_of(lines(0)[0][:2], lines(0)[1][:2] + 1) is None


def test_the_warning_gives_the_offset_to_use(tmp_path):
    sound = np.repeat(heard(room_plate())[0], 48000 // RATE_HZ)
    pictures = [picture()] * (25 * SECONDS)
    clip = open_clip(write_video(tmp_path / "a.mkv", pictures, sound=sound, sound_codec="flac"))
    words = ("Who was that over there", "Nobody", "How are you")
    voice = written(tmp_path / "a.wav", speech_of(dict(zip(OLD_LINES, words, strict=True))))
    new = speech_performance(audio=voice)
    assert not slip_warnings(clip, [new], 0, no_progress)
    (warning,) = slip_warnings(clip, [slipped(new, 0.6, [])], 0.1, no_progress)
    assert "later than" in warning
    assert float(warning.split("offset of ")[1].split()[0]) == pytest.approx(-0.5, abs=0.1)


def test_effects_that_two_tracks_share_show_their_slip_and_others_nothing(tmp_path):
    def knocks(seed, late=0):
        random = np.random.default_rng(seed)
        level = 0.001 + 0.1 * np.repeat(random.random(200) < 0.1, RATE_HZ // 25)
        samples = np.pad(level * random.normal(size=len(level)), (late, 0))
        return written(tmp_path / f"{seed}-{late}.wav", samples)

    same, other = (
        _shared_effects(knocks(0), sound, [(1, 2)], (0, 8))
        for sound in (knocks(0, RATE_HZ // 2), knocks(1))
    )
    assert _DELAYS[same.argmax()] == pytest.approx(0.5) and same.max() > 0.5 > 0.1 > other.max()


@pytest.mark.parametrize("seconds", [0.5, -0.125])
def test_sound_lips_and_words_slip_together(seconds):
    said, warnings = spoken(), []
    moved, times = slipped(said, seconds, warnings), np.arange(0.2, 2, 0.04)
    assert not warnings and gap_at(moved, times + seconds) == pytest.approx(gap_at(said, times))
    assert moved.words[3].start_seconds == pytest.approx(said.words[3].start_seconds + seconds)
    old, new = samples_of(said)[8000:16000], samples_of(moved)[8000 + round(seconds * 16000) :]
    assert np.corrcoef(old, new[:8000])[0, 1] > 0.99


def test_speech_that_is_slipped_before_the_plate_is_not_lost_unseen():
    moved = slipped(spoken(), -1, warnings := [])
    assert "0.80 s of the new speech" in warnings[0] and moved.words[0].start_seconds >= 0
    with pytest.raises(InputError, match="all the new speech before the plate"):
        slipped(spoken(), -60, [])
