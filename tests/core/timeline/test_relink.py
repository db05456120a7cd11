import shutil

import pytest

from lipdub.core.timeline.edit import Reading
from lipdub.core.timeline.plan import plan_edit, read_with_media
from lipdub.core.timeline.relink import Relinker
from lipdub.tools.sample_cuts import Clock, Reel, Shot, write_cut
from support.cuts import FILM, NTSC, PAL, reel
from support.media import write_video


def planned(cut, *folders):
    relinker = Relinker(cut.parent, folders)
    edit = read_with_media(Reading(cut), relinker, [])
    return edit, plan_edit(edit, relinker, 0)


def one_event(folder, reel_name, comment="", source="01:00:00:10 01:00:00:20"):
    (cut := folder / "cut.edl").write_text(
        f"001 {reel_name} V C {source} 10:00:00:00 10:00:00:10\n{comment}\n", encoding="utf-8"
    )
    return planned(cut, folder / "media")[1][0]


def first_row(each):
    return int(each.pull.rows[each.event.start - each.pull.frames.start])


@pytest.mark.parametrize(
    ("file", "tag", "reel_name", "comment", "by"),
    [
        ("deep/Café.mov", "", "AX", "* FROM CLIP NAME: CAFE\u0301.MOV", "name"),
        ("take.mov", "", "AX", "* FROM CLIP: D:\\proxies\\take.mp4", "name"),
        ("take.mov", "", "AX", "* SOURCE FILE: take", "name"),
        ("x.mov", "A001", "A001", "", "reel"),
        ("A001C003_2401.mov", "", "A001C003", "", "reel"),
        ("TAPE7/x.mov", "", "TAPE7", "", "reel"),
        ("renamed.mov", "", "B002", "* FROM CLIP NAME: Scene 4", "timecode"),
    ],
)
def test_media_is_found_by_name_reel_or_timecode(tmp_path, file, tag, reel_name, comment, by):
    reel(tmp_path / "media" / file, 1, name=tag, frames=30)
    reel(tmp_path / "media" / "other.mov", 2, name=tag, timecode="02:00:00:00", frames=30)
    found = one_event(tmp_path, reel_name, comment)
    assert (found.found.by, found.found.source.path) == (by, tmp_path / "media" / file)
    assert first_row(found) == 10


def test_timecode_picks_among_files_of_one_name(tmp_path):
    reel(tmp_path / "media/day1/C0001.mov", 1, timecode="09:00:00:00", frames=30)
    reel(tmp_path / "media/day2/C0001.mov", 2, frames=30)
    assert "day2" in str(one_event(tmp_path, "AX", "* FROM CLIP NAME: C0001.mov").found.source.path)


def test_nothing_is_guessed(tmp_path):
    reel(tmp_path / "media/a.mov", 1, name="A001", frames=30)
    assert "its media is missing: B001" in one_event(tmp_path, "B001").reason
    late = one_event(tmp_path, "A001", source="01:00:01:00 01:00:01:10").reason
    assert "needs 01:00:01:00-01:00:01:09" in late and "has 01:00:00:00-01:00:01:04" in late
    assert "gives no speed" in one_event(tmp_path, "A001", source="01:00:00:00 01:00:00:15").reason
    shutil.copytree(tmp_path / "media", tmp_path / "media/backup", ignore=lambda *_: ["backup"])
    assert one_event(tmp_path, "A001").pull, "copies are as good as each other"
    reel(tmp_path / "media/b.mov", 2, name="A002", frames=30)
    assert "could be any of" in one_event(tmp_path, "AX").reason
    (tmp_path / "media/c.mov").write_bytes(b"not a movie")
    assert "c.mov" in one_event(tmp_path, "AX", "* FROM CLIP NAME: c.mov").reason


@pytest.mark.parametrize("ending", [".otio", ".xml", ".edl"])
def test_a_trimmed_copy_is_linked_by_its_timecode(tmp_path, ending):
    whole = Reel(tmp_path / "gone/take.mov", "A001", PAL.count("01:00:00:00"), 100)
    reel(tmp_path / "media/take.mov", 1, frames=30, skipped=40)
    cut = write_cut(tmp_path / f"cut{ending}", [Shot(whole, 45, 10), Shot(whole, 5, 10)], PAL, 0)
    inside, outside = planned(cut, tmp_path / "media")[1]
    assert first_row(inside) == 5 and inside.pull.frames == range(-5, 22)
    assert outside.is_doubt and "it needs 01:00:00:05" in outside.reason


def test_a_copy_of_another_length_without_timecode_is_not_trusted(tmp_path):
    whole = Reel(tmp_path / "gone/take.mp4", "", 0, 100)
    write_video(tmp_path / "take.mp4", 30)
    cut = write_cut(tmp_path / "cut.otio", [Shot(whole, 5, 10)], PAL, 0)
    assert "has 30 frames and no timecode" in planned(cut)[1][0].reason


@pytest.mark.parametrize("clock", [FILM, NTSC, PAL])
@pytest.mark.parametrize("ending", [".edl", ".otio"])
def test_the_media_says_what_the_file_does_not(tmp_path, clock, ending):
    source = reel(tmp_path / "a.mov", 1, clock, "02:00:00:00", frames=20)
    edit, _ = planned(write_cut(tmp_path / f"cut{ending}", [Shot(source, 2, 5)], clock, 0))
    assert (edit.rate, edit.drop_frame) == (clock.rate, clock.drop_frame)


def test_an_edl_counts_a_source_at_that_sources_rate(tmp_path):
    reel(tmp_path / "a.mov", 1, PAL)
    reel(tmp_path / "b.mov", 2, Clock(NTSC.rate), "02:00:00:00")
    (cut := tmp_path / "cut.edl").write_text(
        "001 A001 V C 01:00:00:10 01:00:01:05 10:00:00:00 10:00:00:20\n"
        "002 A002 V C 02:00:00:28 02:00:01:28 10:00:00:20 10:00:01:20\n"
        "003 A001 V C 01:00:00:10 01:00:01:05 10:00:01:20 10:00:02:05\n"
        "M2 A001 050.0 01:00:00:10\n"
    )
    edit, (_, mixed, fast) = planned(cut)
    assert edit.rate == 25
    assert (first_row(mixed), mixed.found.time.step) == (28, pytest.approx(1.2, abs=0.002))
    assert (first_row(fast), fast.found.time.step) == (10, 2)
