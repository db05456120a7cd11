from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.errors import InputError
from lipdub.core.media.timecode import advance_timecode, seconds_at

NTSC = Fraction(30000, 1001)


@pytest.mark.parametrize(
    ("start", "frames", "rate", "expected"),
    [
        ("23:59:59:24", 1, 25, "00:00:00:00"),
        ("00:00:59;29", 1, NTSC, "00:01:00;02"),
        ("00:09:59;29", 1, NTSC, "00:10:00;00"),
        ("00:00:00;00", 107892, NTSC, "01:00:00;00"),
        ("00:00:59;59", 1, 2 * NTSC, "00:01:00;04"),
        ("noon", 1, 25, None),
    ],
)
def test_known_timecodes(start, frames, rate, expected):
    assert advance_timecode(start, frames, rate) == expected


@given(st.integers(0, 10**6), st.integers(0, 10**6), st.sampled_from(":;"))
def test_steps_add_up(first, second, mark):
    start = f"00:00:00{mark}00"
    stepped = advance_timecode(advance_timecode(start, first, NTSC), second, NTSC)
    assert stepped == advance_timecode(start, first + second, NTSC)


@pytest.mark.parametrize(
    ("time", "first", "seconds"),
    [
        (2.5, None, 2.5),
        ("2,5", "01:00:00:00", 2.5),
        ("1:02.5", None, 62.5),
        ("01:00:02.50", None, 3602.5),
        ("00:00:02:05", None, 2.2),
        ("10:00:02:05", "10:00:01:00", 1.2),
    ],
)
def test_a_time_counts_from_the_plates_first_frame(time, first, seconds):
    assert seconds_at(time, Fraction(25), first) == pytest.approx(seconds)


@given(st.integers(0, 10**5), st.sampled_from(["00:59:58;10", "01:00:00:00"]))
def test_a_frames_timecode_gives_that_frames_time(frames, first):
    rate = Fraction(30000, 1001)
    assert seconds_at(advance_timecode(first, frames, rate), rate, first) == float(frames / rate)


@pytest.mark.parametrize("time", ["", "nan", float("inf"), "-1", "01:00:00:25", "00:00:01:00"])
def test_a_time_that_is_none_of_the_plates_is_refused(time):
    with pytest.raises(InputError):
        seconds_at(time, Fraction(25), "01:00:00:00")
