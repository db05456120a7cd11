"""EBU STL, and cues of any format against the plate's timecode."""

import io
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ttconv.srt import writer as srt_writer
from ttconv.stl import reader as stl_reader

from lipdub.core.errors import InputError
from lipdub.core.media.timecode import advance_timecode
from lipdub.core.speech.cues import PlateClock, read_cues
from lipdub.core.storage.text_file import MAX_BYTES
from support.cue_files import stl, stl_block

NTSC = Fraction(30000, 1001)
REEL = stl(
    stl_block("00:00:00:00", "00:00:00:08", b"EPISODE 4"),
    stl_block("10:00:01:00", "10:00:02:05", b"\x0d\x0b\x0bTr\xc1es\x03bien\x8a\x8a\x80ici\x81"),
    stl_block("10:00:03:00", "10:00:04:00", b"check this", comment=1),
    stl_block("10:00:05:00", "10:00:06:00", b"a <long", extension=0),
    stl_block("10:00:05:00", "10:00:06:00", b"\x01\x02", extension=0xFE),
    stl_block("10:00:05:00", "10:00:06:00", b"er> one"),
    start="10000000",
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(content, rate=25, timecode=None, seconds=10):
        path = tmp_path_factory.getbasetemp() / "reel.cues"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_cues(path, clock=PlateClock(float(rate), timecode, seconds))

    return read


def said(sheet):
    return [(x.text, round(x.start_seconds, 3), round(x.end_seconds, 3)) for x in sheet.lines]


def test_stl_is_read_without_its_label_comments_and_codes(read):
    sheet = read(REEL)
    assert said(sheet) == [("Très bien ici", 1, 2.2), ("a <longer> one", 5, 6)]
    assert "count from the timecode 10:00:00:00, since the plate has none" in sheet.notes[0]


@pytest.mark.parametrize("start", ["10000000", "00000000"])
def test_what_comes_before_the_programme_is_not_spoken(read, start):
    leader = [stl_block("00:00:00:00", "00:00:08:00", b"EPISODE 4")]
    if start != "00000000":
        leader.append(stl_block("09:59:30:00", "09:59:35:00", b"Line-up"))
    sheet = read(stl(*leader, stl_block("10:00:01:00", "10:00:02:00", b"Go"), start=start))
    assert said(sheet) == [("Go", 1, 2)]
    assert "before the programme and are not spoken: EPISODE 4" in sheet.notes[1]


def test_a_programme_start_after_every_line_is_ignored(read):
    blocks = [stl_block(f"00:00:0{at}:00", f"00:00:0{at}:20", b"Go") for at in (1, 3)]
    assert len(read(stl(*blocks, start="10000000")).lines) == 2


def test_stl_says_what_another_reader_finds(read):
    content = stl(stl_block("00:00:01:00", "00:00:02:05", b"Gr\xc8u\xfbe\x8a\xcfSt\xcfep\xc2an"))
    theirs = srt_writer.from_model(stl_reader.to_model(io.BytesIO(content)))
    assert said(read(content)) == said(read(theirs)) == [("Grüße Štěpán", 1, 2.2)]


@pytest.mark.parametrize(
    ("table", "page", "text"), [("01", "iso8859_5", "Да"), ("03", "greek", "Ζωή")]
)
def test_stl_in_other_alphabets(read, table, page, text):
    block = stl_block("00:00:01:00", "00:00:02:00", text.encode(page))
    assert said(read(stl(block, table=table))) == [(text, 1, 2)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (REEL[:-5], "block 6: the file is cut short"),
        (REEL[:600], "block 1: the file is cut short"),
        (REEL[:-128], "ends within a subtitle"),
        (stl(stl_block("00:00:01:25", "00:00:02:00", b"a")), "00:00:01:25 is not a timecode at 25"),
        (stl(stl_block("00:00:03:00", "00:00:02:00", b"a")), "block 1: .*before its start"),
        (stl(stl_block("00:00:01:00", "00:00:02:00", b"a"), table="09"), "table '09' is unknown"),
        (REEL.ljust(MAX_BYTES + 1), "larger than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_stl_is_refused_with_the_place(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@given(st.sampled_from([*range(16), *range(256, 264), *range(1024, 1320)]), st.binary(max_size=4))
def test_a_damaged_stl_is_read_or_refused(read, at, noise):
    try:
        sheet = read(REEL[:at] + noise + REEL[at + len(noise) :])
        assert all(0 <= x.start_seconds <= x.end_seconds <= 4 * 3600 for x in sheet.lines)
    except InputError as error:
        assert "reel.cues" in str(error)


def as_stl(start, end, rate):
    return stl(stl_block(start.replace(";", ":"), end.replace(";", ":"), b"Go"), rate=round(rate))


def as_premiere(start, end, rate):
    start, end = (code.replace(":", ";") if ";" in code else code for code in (start, end))
    return f"{start} - {end}\nGo\n"


def as_ttml(start, end, rate):
    mode, multiplier = "dropNTSC" if ";" in start else "nonDrop", rate / round(rate)
    return (
        f'<tt ttp:timeBase="smpte" ttp:frameRate="{round(rate)}" ttp:dropMode="{mode}"'
        f' ttp:frameRateMultiplier="{multiplier.numerator} {multiplier.denominator}">'
        f'<p begin="{start}" end="{end}">Go</p></tt>'
    ).replace(";", ":")


@pytest.mark.parametrize("write", [as_stl, as_premiere, as_ttml])
@given(
    st.sampled_from([(Fraction(25), ":"), (Fraction(24000, 1001), ":"), (NTSC, ":"), (NTSC, ";")]),
    st.sampled_from(["00:00:30", "00:59:50", "01:00:00", "10:08:59", "14:23:11"]),
    st.integers(0, 40000),
)
def test_a_cue_falls_on_the_frame_that_has_its_timecode(read, write, counted, start, frames):
    rate, first = counted[0], f"{start}{counted[1]}07"
    codes = (advance_timecode(first, each, rate) for each in (frames, frames + 10))
    (line,) = read(write(*codes, rate), rate, first).lines
    assert line.start_seconds * rate == pytest.approx(frames, abs=1e-3)


@pytest.mark.parametrize("write", [as_stl, as_premiere, as_ttml])
def test_drop_frame_keeps_to_the_clock(read, write):
    for first in ("01:00:00;00", None):
        (line,) = read(write("01:01:00;02", "01:10:00;00", NTSC), NTSC, first).lines
        assert (line.start_seconds, line.end_seconds) == pytest.approx((60.06, 599.9994))


def test_timecode_at_another_rate_keeps_its_own_seconds(read):
    assert said(read(as_stl("10:00:02:20", "10:00:03:00", 25), 50, "10:00:01:25"))[0][1] == 1.3


def srt(*starts):
    return "".join(f"{at},000 --> {at},800\nOne two three four\n\n" for at in starts)


@pytest.mark.parametrize(
    ("cue", "rate", "timecode", "seconds", "expected"),
    [
        ("01:00:02", 25, "01:00:00:00", 10, 2),
        ("10:00:02", 25, "09:59:50:00", 20, 12),
        ("01:00:02", Fraction(24000, 1001), "01:00:00:00", 10, 2),
        ("01:10:02", NTSC, "01:10:00;00", 10, 2.001),
        ("10:00:02", 25, None, 10, 2),
        ("10:00:02", 25, "00:00:00:00", 10, 2),
        ("01:00:02", 25, "14:23:11:02", 10, 2),
        ("00:00:02", 25, "01:00:00:00", 10, 2),
        ("00:00:12", 25, "00:00:10:00", 20, 12),
        ("01:00:02", 25, None, 7200, 3602),
        ("03:59:00", 25, None, 10, 14340),
    ],
)
def test_subtitles_that_start_at_a_reels_hour(read, cue, rate, timecode, seconds, expected):
    sheet = read(srt(cue), rate, timecode, seconds)
    assert said(sheet)[0][1] == expected
    assert bool(sheet.notes) == (cue[:2] != "00" and expected < 3600)


def test_a_sequence_from_zero_is_not_moved_by_a_cameras_timecode(read):
    sheet = read(as_premiere("00:00:01:00", "00:00:02:00", 25), 25, "01:00:00:00")
    assert said(sheet) == [("Go", 1, 2)] and "01:00:00:00 is not near them" in sheet.notes[0]


def test_one_shot_takes_its_own_lines_of_a_reel(read):
    reel = srt("01:00:02", "01:12:03", "01:12:05")
    sheet = read(reel, 25, "01:12:03:10")
    assert said(sheet) == [("three four", 0, 0.4), ("One two three four", 1.6, 2.4)]
    assert "before the plate (1) are left out" in sheet.notes[1]
    sheet = read(reel, 25, "01:20:00:00")
    assert not sheet.lines and "before the plate's first frame" in sheet.warnings[0]
