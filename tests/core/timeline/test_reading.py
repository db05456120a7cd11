import os
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.errors import InputError
from lipdub.core.media import open_clip
from lipdub.core.timeline.edit import Additions, Reading, Transition
from lipdub.core.timeline.formats.files import edit_texts, read_edit
from lipdub.core.timeline.formats.sniffing import MOST_CLIPS, read_cut_file
from lipdub.core.timeline.plan import plan_edit
from lipdub.core.timeline.relink import Relinker
from lipdub.core.timeline.urls import parts_of, path_of
from lipdub.tools.sample_cuts import WRITERS, Reel, Shot, write_cut
from support import cuts
from support.cuts import FILM, NTSC, PAL
from support.footage import ROOT

REELS = [Reel(Path(f"take{n}.mov"), f"A00{n}", 107000 * (n + 1), 5000) for n in range(3)]
SHOTS = st.lists(
    st.builds(Shot, st.sampled_from(REELS), st.integers(0, 2000), st.integers(1, 2000)),
    min_size=1,
    max_size=4,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("cuts")


def read(folder, text, name="cut.edl", **more):
    (folder / name).write_text(text, encoding="utf-8")
    return read_edit(Reading(folder / name, **more))


@given(SHOTS, st.sampled_from([FILM, NTSC, PAL]), st.sampled_from(list(WRITERS)))
def test_every_format_gives_the_same_places(folder, shots, clock, ending):
    path = write_cut(folder / f"cut{ending}", shots, clock, 107892)
    edit, at = read_edit(Reading(path, str(clock.rate))), 0
    assert (edit.rate, edit.start) == (clock.rate, 107892)
    for event, (reel, first, length) in zip(edit.events, shots, strict=True):
        assert (event.start, event.length) == (at, length)
        assert event.source_seconds * clock.rate == pytest.approx(reel.origin + first, abs=1e-4)
        at += length


@given(st.sampled_from(list(WRITERS)), st.data())
def test_a_damaged_cut_is_read_or_refused_by_name(folder, ending, data):
    text = WRITERS[ending]([Shot(REELS[0], 5, 10), Shot(REELS[1], 7, 20)], NTSC, 0)
    start = data.draw(st.integers(0, len(text) - 1))
    new = data.draw(st.sampled_from(["", "-1", "9" * 30, "1e999", "<", '"', "\n", "0"]))
    try:
        edit = read(folder, text[:start] + new + text[start + 3 :], f"cut{ending}")
        assert len(plan_edit(edit, Relinker(folder, ()), 0)) <= 2
    except InputError as error:
        assert f"cut{ending}" in str(error)


def test_an_edl_may_have_fades_keys_speeds_and_sound_under_one_number(folder):
    edit = read(
        folder,
        """* Made by hand
        TITLE: All sorts
        001 BL V C        00:00:00:00 00:00:00:00 01:00:00:00 01:00:00:00
        001 R1 V D    010 02:00:00:00 02:00:02:00 01:00:00:00 01:00:02:00
        * TO CLIP NAME: First
        002 R1 V C        02:00:05:00 02:00:06:00 01:00:02:00 01:00:03:00
        002 R2 V W001 012 03:00:00:00 03:00:01:00 01:00:03:00 01:00:04:00
        * FROM CLIP NAME: Second
        * FROM FILE: C:\\one.mov
        * TO CLIP NAME: Third
        * TO FILE: C:\\two.mov
        003 R3 V  C       04:00:00:00 04:00:02:00 01:00:04:00 01:00:05:00
        003 R3 A2 C       04:00:00:00 04:00:02:00 01:00:04:00 01:00:05:00
        M2  R3 050.0      04:00:00:00
        004 R4 V K B      05:00:00:00 05:00:01:00 01:00:05:00 01:00:06:00
        004 R5 V K    000 06:00:00:00 06:00:01:00 01:00:05:00 01:00:06:00
        """,
        rate="25",
    )
    first, second, third, fast, under, over = edit.events
    assert (first.name, first.head) == ("First", Transition(0, 10, 0))
    assert (second.start, second.length, second.media.url) == (50, 25, "C:\\one.mov")
    assert (third.name, third.media.url) == ("Third", "C:\\two.mov")
    assert third.head == Transition(0, 12, 2, is_dissolve=False)
    assert (fast.length, fast.source_rate) == (25, 50)
    assert (under.track, over.track, over.effects) == (0, 1, ("key",))


EVENT = "001 R1 V C 02:00:00:00 02:00:01:00 01:00:00:00 01:00:01:00\n"
SEQUENCE = "<sequence id='{0}'><name>{0}</name><rate><timebase>25</timebase></rate><media>{1}</media></sequence>"  # noqa: E501
ITSELF = "<video><track><clipitem><sequence id='A'/></clipitem></track></video>"


@pytest.mark.parametrize(
    ("name", "text", "more", "cause"),
    [
        ("a.edl", "Dear editor", {}, "has no events"),
        ("a.edl", "TITLE: A\n001 R1 V C 02:00:00:00", {}, "line 2: is not an event"),
        ("a.edl", EVENT + EVENT.replace("001", "002"), {}, "event 2 starts before event 1 ends"),
        ("a.edl", EVENT.replace("01:00\n", "01:24\n"), {"rate": "24"}, "is the rate right"),
        ("a.edl", "FCM: DROP FRAME\n" + EVENT, {"rate": "25"}, "is drop-frame"),
        pytest.param("a.edl", EVENT * (MOST_CLIPS + 1), {}, "over the limit of 10000", id="long"),
        ("a.aaf", "x", {}, "is an AAF; export"),
        ("a.otio", '{"OTIO_SCHEMA": ', {}, "line 1: not valid JSON"),
        ("a.otio", "{}", {}, "not OpenTimelineIO's"),
        pytest.param("a.otio", '{"a":' * 100_000, {}, "cannot be read as OTIO", id="deep"),
        ("a.xml", "<xmeml><ntsc>yes</ntsc></xmeml>", {}, "not TRUE or FALSE"),
        ("a.xml", "<fcpxml/>", {}, "Final Cut Pro X's FCPXML"),
        ("a.xml", "<xmeml>\n<sequence>", {}, "line 2: not valid XML"),
        ("a.xml", '<!DOCTYPE a [<!ENTITY b "c">]><xmeml/>', {}, "entities are not allowed"),
        ("a.xml", f"<xmeml>{SEQUENCE.format('A', '')}{SEQUENCE.format('B', '')}</xmeml>", {}, "'A', 'B'"),  # noqa: E501
        ("a.xml", f"<xmeml>{SEQUENCE.format('A', ITSELF)}</xmeml>", {"sequence": "A"}, "itself"),
        ("a.xml", f"<xmeml>{SEQUENCE.format('A', '')}</xmeml>", {"rate": "24"}, "runs at 25"),
    ],
)  # fmt: skip
def test_what_is_no_cut_is_refused_for_its_cause(folder, name, text, more, cause):
    with pytest.raises(InputError, match=cause):
        read(folder, text, name, **more)


@pytest.mark.parametrize(
    ("url", "path", "name"),
    [
        ("file:///a/My%20Film/b.mov", "/a/My Film/b.mov", "b.mov"),
        ("file://localhost/a/b.mov", "/a/b.mov", "b.mov"),
        ("media/100%20.mov", "home/media/100%20.mov", "100%20.mov"),
        ("/a/b.[1001-1050].exr", "/a/b.####.exr", "b.####.exr"),
        ("file://localhost/D%3a/a/b.mov", None, "b.mov"),
        ("S:\\a\\b.mov", None, "b.mov"),
        ("https://example.invalid/b.mov", None, "b.mov"),
    ],
)
def test_a_url_is_a_path_on_this_computer_or_only_a_name(url, path, name):
    assert path_of(url, Path("home")) == (path and Path(path))
    assert parts_of(url)[-1] == name


FOOTAGE = Path(os.environ.get("LIPDUB_FOOTAGE", ROOT.parent / "shared" / "footage"))


@pytest.mark.parametrize(
    ("name", "rate", "count", "missing"),
    [
        ("25fps.edl", 25, 4, "sq001_s001 (reel SC00.JPG)"),
        ("avid_example.edl", 24, 2, "ZZ100_501.take_1.0001.exr"),
        ("dissolve_test.edl", 24, 3, "clip_A"),
        ("gap_test.edl", 24, 3, "shot1"),
        ("multi_audio.edl", 24, 0, ""),
        ("multitrack.otio", 24, 5, "tech.fux"),
        ("nested_example.otio", 24, 7, "Normal Clip 1"),
        ("premiere_enable_property.xml", 25, 6, "source.mp4"),
        ("premiere_example.xml", 30, 9, "sc01_sh010_anim.mov"),
        ("screening_example.edl", 24, 9, "ZZ100_501.LAY3.01"),
        ("speed_effects_small.edl", 24, 5, "Z677_4C"),
        ("timecode_mismatch.edl", 25, 20, "sq001_s001"),
        ("transition.otio", 24, 4, "titles.mov"),
    ],
)
def test_other_programs_cuts_are_read_and_keep_their_places(tmp_path, name, rate, count, missing):
    if not (path := FOOTAGE.parent / "cases" / "edits" / name).exists():
        pytest.skip(f"{name}, from OpenTimelineIO's tests, is not beside the test footage")
    edit = read_edit(Reading(path))
    plan = plan_edit(edit, Relinker(tmp_path, ()), 0)
    assert (edit.rate, len(plan)) == (rate, count)
    assert all("missing" in each.reason and missing in each.reason for each in plan[:1])
    for output in (tmp_path / "out.otio", tmp_path / "out.xml"):
        text = edit_texts(edit, Additions((), (), {}), output)[output]
        again = read(tmp_path, text, output.name)
        assert [each.shown for each in again.events] == [each.shown for each in edit.events]


def test_a_clip_and_a_cut_that_are_taken_for_each_other_are_named(tmp_path):
    for media in (cuts.reel(tmp_path / "a.mov", 1).path, cuts.noise(tmp_path / "a.wav", 1)):
        with pytest.raises(InputError, match="is not a text file"):
            read_cut_file(media)
    (edl := tmp_path / "a.edl").write_text("TITLE: Reel 1\n")
    with pytest.raises(InputError, match="an editor's cut; dub it as a timeline"):
        open_clip(edl)
