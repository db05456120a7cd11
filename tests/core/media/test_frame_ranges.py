from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.errors import InputError
from lipdub.core.media import open_clip
from lipdub.core.media.frame_ranges import chosen_spans, clip_spans, timecode_at, timecode_count
from support.media import write_video

NTSC, PAL = Fraction(30000, 1001), Fraction(25)


@pytest.mark.parametrize(
    ("frames", "spans"),
    [
        (None, [range(100)]),
        ((10, 50), [range(9, 50)]),
        ([10, 50], [range(9, 50)]),
        ("7", [range(6, 7)]),
        ("80-90, 10 - 50", [range(9, 50), range(79, 90)]),
        ([(1, 2), "3-4", "9"], [range(4), range(8, 9)]),
        ("01:00:00:00-01:00:01:00", [range(26)]),
        (("01:00:00:05", 8), [range(5, 8)]),
        (["01:00:00:05", "01:00:03:24"], [range(5, 6), range(99, 100)]),
    ],
)
def test_numbers_and_timecodes_name_the_first_and_the_last_frame(frames, spans):
    assert chosen_spans(frames, 100, PAL, "01:00:00:00") == spans


def test_handles_stop_at_the_ends_and_join_ranges_that_meet():
    spans = chosen_spans("2-4,9-10,50,99", 100, PAL, None, handles=2)
    assert spans == [range(12), range(47, 52), range(96, 100)]


@pytest.mark.parametrize("text", ["00:01:00;02", "00:01:00:02", "00;01;00;02"])
def test_the_plate_says_whether_numbers_are_dropped(text):
    assert chosen_spans(text, 100, NTSC, "00:00:59;28") == [range(2, 3)]
    assert chosen_spans(text, 100, NTSC, "00:00:59:28") == [range(4, 5)]


def test_a_recording_runs_past_midnight():
    assert chosen_spans("00:00:00:01", 100, PAL, "23:59:59:00") == [range(26, 27)]


@pytest.mark.parametrize(
    ("frames", "first", "cause"),
    [
        ("00:59:59:00", "01:00:00:00", "not within the plate's 01:00:00:00-01:00:03:09"),
        ("01:00:00:00", None, "no timecode of its own"),
        ("00:00:01:30", None, "more frames than the 30"),
        ("00:01:00;01", "00:00:59;00", "skips that number"),
        ("00:00:02:00-00:00:01:00", None, "end before they start"),
        ((50, 20), None, "frames 50-20 end before they start"),
        ("5-9,90-101", None, "frames 90-101 are not within the plate's 1-100"),
        ("1-2-3", None, "not a list"),
        ("1,", None, "not a list"),
        ("1:02", None, "neither a frame's number nor a timecode"),
        ([], None, "a first and a last"),
        ((1, 2, 3), None, "a first and a last"),
    ],
)
def test_what_names_no_frame_is_refused(frames, first, cause):
    with pytest.raises(InputError, match=cause):
        chosen_spans(frames, 100, NTSC, first)


@given(st.integers(0, 2_000_000), st.sampled_from([NTSC, 2 * NTSC, PAL]), st.booleans())
def test_a_timecode_reads_back_as_its_frame(count, rate, drop_frame):
    assert timecode_count(timecode_at(count, rate, drop_frame=drop_frame), rate) == count


def test_a_timecode_finds_its_frame_among_uneven_ones(tmp_path):
    times = [Fraction(each, 25) for each in (0, 1, 2, 3, 4, 5, 6, 7, 8, 13, 14, 15)]
    clip = open_clip(write_video(tmp_path / "a.mp4", len(times), times=times))
    first = timecode_at(round(times[9] * clip.rate), clip.rate)
    assert clip_spans(clip, first) == [range(9, 10)]
