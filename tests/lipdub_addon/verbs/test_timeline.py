"""Where dubs go, and when they are made again. Here a dub is its plate, copied as it is.

tests/lipdub_addon/verbs/test_timeline_dubs.py has real ones.
"""

import inspect
import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import opentimelineio as otio
import pytest
from PIL import Image

import lipdub
from lipdub.core.media import open_clip, open_writer, read_sound
from lipdub.core.review_page.fixes import clip_content
from lipdub.lipdub_addon.verbs import timeline_run
from lipdub.lipdub_addon.verbs.options import TIMELINE
from lipdub.tools import sample_cuts
from lipdub.tools.sample_cuts import WRITERS, Shot, frames_on, read_stock, write_cut
from support import cuts
from support.cuts import FILM, NTSC, PAL, clip, dissolve, gap, played, reel, stamps, write_otio

LISTENER = 9


@pytest.fixture(autouse=True)
def made(monkeypatch):
    """The jobs that were done. Nobody speaks in the source `LISTENER`."""
    jobs = []

    def copy_plate(job, settings, record, report, _progress):
        jobs.append(job)
        frames = list(job.plate.frames(record.frames[0] - 1, record.frames[1]))
        record = replace(record, content=clip_content(job.plate), speech=job.sound.stem)
        if sample_cuts.stamp_of(frames[0].view8())[0] == LISTENER:
            return replace(record, reason="nobody in it speaks")
        file, options = settings.file_name(job.stem, job.plate), settings.output
        with open_writer(job.folder / file, job.plate, replace(options, sound=job.sound)) as writer:
            for frame in frames:
                writer.write(frame)
        doubts = {"torn": [[15, 16]]} if "doubtful" in file else {}
        found = {"frames_left_alone": {}, "frames_doubtful": doubts, "warnings": []}
        return replace(record, file=file, report=found)

    cuts.read_here(monkeypatch)
    monkeypatch.setattr(timeline_run, "dub_plate", copy_plate)
    monkeypatch.setattr(timeline_run, "appearances_in", lambda *_: ())
    return jobs


@pytest.fixture(scope="module")
def shelf(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    cuts.noise(folder / "new.wav")
    names = {1: "a", 2: "b", 3: "doubtful", LISTENER: "listener"}
    return folder, *(reel(folder / f"{name}.mov", n) for n, name in names.items())


def run(shelf, cut, ending=".otio", **more):
    options = {"audio": shelf[0] / "new.wav", "jobs": 1} | more
    return lipdub.timeline(cut, cut.with_name(f"out{ending}"), **options)


def outcomes(report):
    return [each["outcome"] for each in report.clips]


def test_the_verb_takes_the_declared_options_with_their_defaults():
    given = inspect.signature(lipdub.timeline).parameters.values()
    keywords = {each.name: each.default for each in given if each.kind is each.KEYWORD_ONLY}
    del keywords["progress"]
    assert keywords == {each.name: each.default for own in TIMELINE.values() for each in own}


@pytest.mark.parametrize("clock", [FILM, NTSC], ids=["23.976", "29.97 drop-frame"])
def test_twenty_shots_go_round_in_every_format_on_their_frames(shelf, tmp_path, clock, made):
    mark = ";" if clock.drop_frame else ":"
    sources = [
        reel(tmp_path / "media" / f"{n}.mov", n, clock, f"0{n + 2}:00:59{mark}00", 70)
        for n in range(5)
    ]
    shots = [Shot(sources[n % 5], 3 * n, 5 + n % 7) for n in range(20)]
    start = clock.count(f"01:00:58{mark}00")
    wanted = [(sources.index(x.reel), x.first + n) for x in shots for n in range(x.length)]
    track = np.concatenate(list(read_sound(shelf[0] / "new.wav", 48000)))
    for given in WRITERS:
        cut = write_cut(tmp_path / f"cut{given}", shots, clock, start)
        for written in dict.fromkeys((given, ".xml")):
            run(shelf, cut, written, media=tmp_path / "media", handles=3)
            shown = frames_on(tmp_path / f"out{written}", clock)
            assert list(shown) == list(range(start, start + len(wanted)))
            assert [stamps(file)[index] for file, index in shown.values()] == wanted
            if written != ".edl":
                under = frames_on(tmp_path / f"out{written}", clock, 0).values()
                assert [stamps(file)[index] for file, index in under] == wanted
    assert len(made) == 20
    file, index = shown[start + len(wanted) - 1]
    assert (file.parent.name, len(stamps(file)) - index - 1) == ("out_media", 3)
    heard = np.concatenate(list(read_sound(file, 48000)))[round(index / clock.rate * 48000) :]
    near = track[round((len(wanted) - 1) / clock.rate * 48000) - 50 :][:1100]
    assert abs(np.correlate(near, heard[:1000]).argmax() - 50) <= 1


def only_frames(frames):
    return {at: [each and each[:2] for each in mixed] for at, mixed in frames.items()}


@pytest.mark.parametrize("ending", [".otio", ".xml"])
def test_dissolves_and_fades_are_copied_with_their_other_sides(shelf, tmp_path, ending):
    _, a, b, _, listener = shelf
    items = [gap(4), dissolve(0, 6), clip(a, 20, 20), dissolve(3, 4), clip(b, 20, 20)]
    items += [dissolve(0, 5), clip(listener, 20, 20), dissolve(5, 0), clip(a, 60, 20)]
    cut = write_otio(tmp_path / "cut.otio", [*items, dissolve(4, 0), gap(5)])
    report = run(shelf, cut, ending, handles=0)
    assert (outcomes(report), report.warnings) == (["dubbed", "dubbed", "not needed", "dubbed"], [])
    wanted = only_frames(played(read_stock(cut, PAL).tracks[0]))
    under, top = map(played, read_stock(tmp_path / f"out{ending}", PAL).video_tracks())
    if ending == ".xml":  # A fade there needs nothing after it.
        under = {at: mixed + [None] * (len(wanted[at]) - len(mixed)) for at, mixed in under.items()}
        under |= {at: [None, under[at][-1]] for at in range(4, 10)}
    assert only_frames(under) == wanted
    assert only_frames(top) == {at: wanted[at] for at in (*range(4, 49), *range(59, 84))}
    assert all(x[2] == (x[0] != LISTENER) for mixed in top.values() for x in mixed if x)


def test_an_edl_keeps_a_dissolve_between_dubs(shelf, tmp_path):
    _, a, b, *_ = shelf
    cut = write_otio(tmp_path / "cut.otio", [clip(a, 20, 20), dissolve(3, 4), clip(b, 30, 20)])
    run(shelf, cut, ".edl")
    lines = [x.split()[3:] for x in (tmp_path / "out.edl").read_text().splitlines() if x[:1] == "0"]
    assert lines == [
        ["C", "01:00:00:20", "01:00:01:12", "01:00:00:00", "01:00:00:17"],
        ["C", "01:00:01:12", "01:00:01:12", "01:00:00:17", "01:00:00:17"],
        ["D", "007", "01:00:01:02", "01:00:02:00", "01:00:00:17", "01:00:01:15"],
    ]


def test_an_edl_comes_back_with_its_sound_its_speeds_and_its_locators(shelf, tmp_path):
    (cut := tmp_path / "cut.edl").write_text(
        "001 A001 AA/V C 01:00:01:00 01:00:01:20 10:00:00:00 10:00:00:10\n"
        "M2 A001 050.0 01:00:01:00\n* LOC: 10:00:00:04 GREEN Good take\n"
    )
    run(shelf, cut, media=shelf[0])
    timeline = read_stock(tmp_path / "out.otio", PAL)
    assert [each.name for each in timeline.tracks] == ["V", "LipDub", "A1", "A2"]
    (sound,) = timeline.tracks[3]
    assert (sound.media_reference.target_url, sound.effects[0].time_scalar) == (
        str(shelf[1].path),
        2,
    )
    assert markers(tmp_path / "out.otio")[0] == (4, 0, "Good take")
    assert "lacks the speed" in run(shelf, cut, ".xml", media=shelf[0]).warnings[0]


def markers(path):
    found = read_stock(path, PAL).tracks.markers
    return [(x.marked_range.start_time.value, x.marked_range.duration.value, x.name) for x in found]


def test_what_cannot_be_dubbed_is_named_and_marked(shelf, tmp_path):
    _, a, b, doubtful, _ = shelf
    gone = replace(a, path=tmp_path / "gone.mov", origin=0)
    backwards = [otio.schema.LinearTimeWarp(time_scalar=-1)]
    items = [clip(a, 20, 10), dissolve(2, 2, "Custom_Transition"), clip(gone, 20, 10)]
    items += [clip(b, 50, 10, effects=backwards), clip(b, 0, 10, enabled=False)]
    items += [clip(b, 5, 10, effects=[otio.schema.FreezeFrame()]), clip(doubtful, 20, 10)]
    cut = write_otio(tmp_path / "cut.otio", [*items, gap(500), clip(a, 0, 10)])
    report = run(shelf, cut)
    assert [each["reason"] for each in report.clips] == [
        *("", f"its media is missing: {gone.path}", "it plays backwards", "it is switched off"),
        *("it is a freeze frame", "", "new.wav does not reach it"),
    ]
    found = markers(tmp_path / "out.otio")
    assert [each[:2] for each in found] == [(8, 4), (10, 10), (20, 10), (52, 2), (560, 10)]
    assert (found[3][2], report.frames_doubtful) == ("LipDub: doubtful: torn", {"torn": [[53, 54]]})
    top = played(read_stock(tmp_path / "out.otio", PAL).tracks[-1])
    assert list(top) == [*range(8), *range(50, 60)]
    run(shelf, cut, ".xml")
    assert markers(tmp_path / "out.xml") == found
    run(shelf, cut, ".edl")
    assert "* LOC: 01:00:02:02 YELLOW  LipDub: doubtful: torn" in (tmp_path / "out.edl").read_text()


def test_another_speed_or_rate_is_built_into_the_dub(shelf, tmp_path):
    faster = reel(tmp_path / "50.mov", 4, sample_cuts.Clock(2 * PAL.rate))
    slow = clip(shelf[1], 20, 6, effects=[otio.schema.LinearTimeWarp(time_scalar=0.5)])
    run(shelf, write_otio(tmp_path / "cut.otio", [slow, clip(faster, 31, 8, rate=50.0)]))
    top = read_stock(tmp_path / "out.otio", PAL).tracks[-1]
    assert [mixed[0][1] for mixed in played(top).values()] == [
        20,
        20,
        21,
        21,
        22,
        22,
        31,
        33,
        35,
        37,
    ]
    assert not any(each.effects for each in top)


@pytest.mark.parametrize("ending", [".otio", ".xml"])
def test_titles_stay_in_front_and_hidden_clips_are_not_dubbed(shelf, tmp_path, ending):
    _, a, b, *_ = shelf
    title = otio.schema.Clip("Title", otio.schema.GeneratorReference(), cuts.span(0, 5))
    nested = otio.schema.Stack(children=[otio.schema.Track(children=[clip(b, 10, 30)])])
    nested.source_range = cuts.span(7, 10)
    lower = [clip(a, 0, 10), clip(a, 30, 10)]
    cut = write_otio(tmp_path / "cut.otio", lower, [title, gap(5), nested])
    assert outcomes(run(shelf, cut, ending)) == ["dubbed", "not needed", "not needed", "dubbed"]
    tracks = read_stock(tmp_path / f"out{ending}", PAL).video_tracks()
    assert [each.name for each in tracks] == ["", "LipDub V1", "", "LipDub"]
    assert played(tracks[3]) == {10 + n: [(2, 17 + n, True)] for n in range(10)}
    assert [x.rpartition("/")[2] for x in run(shelf, cut, ".edl").outputs] == [
        "out.edl",
        "out.V1.edl",
    ]


def test_xml_keeps_all_that_the_editor_wrote_and_takes_its_own_result(shelf, tmp_path):
    cut = write_cut(tmp_path / "cut.xml", [Shot(shelf[3], 20, 10)], PAL, 0)
    effect = "<filter><effect><name>Basic Motion</name></effect></filter><link>"
    cut.write_text(cut.read_text().replace("<link>", effect))
    run(shelf, cut, ".xml", media=shelf[0])
    first = (tmp_path / "out.xml").read_text()
    root = ElementTree.fromstring(first)
    assert root.findtext(".//link/linkclipref") == "clipitem-1"
    assert [x.findtext("filter/effect/name") for x in root.iter("clipitem")] == ["Basic Motion"] * 2
    assert len({each.get("id") for each in root.iter("clipitem")}) == 2
    assert outcomes(run(shelf, (tmp_path / "out.xml").replace(cut), ".xml")) == ["as before"]
    assert (tmp_path / "out.xml").read_text() == first


def test_an_image_sequence_is_dubbed_as_one(shelf, tmp_path):
    (tmp_path / "plates").mkdir()
    for number in range(40):
        picture = sample_cuts.stamped(np.zeros((16, 64, 3), np.uint8), 5, number)
        Image.fromarray(picture).save(tmp_path / "plates" / f"sh.{1001 + number}.png")
    media = otio.schema.ImageSequenceReference("/gone/", "sh.", ".png", 1001, 1, 25, 4)
    media.available_range = cuts.span(500, 40)
    cut = write_otio(tmp_path / "cut.otio", [otio.schema.Clip("Shot", media, cuts.span(520, 5))])
    run(shelf, cut, media=tmp_path / "plates", handles=2)
    (dub,) = read_stock(tmp_path / "out.otio", PAL).tracks[-1]
    number = dub.media_reference.frame_for_time(dub.source_range.start_time)
    url = dub.media_reference.abstract_target_url(str(number))
    assert (number, sample_cuts.stamp_of(np.array(Image.open(url)))) == (1021, (5, 20))
    run(shelf, cut, ".edl", media=tmp_path / "plates", handles=2)
    assert ".[1019-1027].png" in (tmp_path / "out.edl").read_text()


def three_shots(shelf, folder, trim=0):
    items = [clip(shelf[1], 20, 40, "One"), clip(shelf[2], 20 + trim, 40, "Two")]
    return write_otio(folder / "cut.otio", [*items, clip(shelf[1], 50, 40, "Three")])


def test_a_second_run_redoes_only_what_changed(shelf, tmp_path):
    cut, new, old = three_shots(shelf, tmp_path), "dubbed", "as before"
    first = run(shelf, cut)
    assert outcomes(run(shelf, cut)) == [old] * 3
    assert outcomes(run(shelf, three_shots(shelf, tmp_path, trim=2))) == [old, new, old]
    retake = cuts.noise(tmp_path / "retake.wav", change=0.5)
    assert outcomes(run(shelf, cut, audio=retake)) == [new, old, old]
    assert outcomes(run(shelf, cut, audio=retake, amount=0.5, clips="thr*")) == [old, old, new]

    dubs = [tmp_path / each["dub"] for each in run(shelf, three_shots(shelf, tmp_path)).clips]
    assert dubs[:2] == [tmp_path / each["dub"] for each in first.clips[:2]]
    dubs[1].write_bytes(retouched := dubs[0].read_bytes())
    dubs[0].write_bytes(retouched[:5000])
    report = run(shelf, cut)
    assert outcomes(report) == [new, old, old] and dubs[1].read_bytes() == retouched
    assert "has been changed by hand, and is used" in report.warnings[0]


@pytest.mark.parametrize(
    ("choice", "chosen"),
    [
        ({"clips": [1, "three"]}, [1, 3]),
        ({"frames": "01:00:01:15-01:00:03:04"}, [2]),
        ({"frames": "40-41", "clips": "T*"}, [2]),
    ],
)
def test_clips_or_a_range_can_be_chosen(shelf, tmp_path, choice, chosen):
    report = run(shelf, three_shots(shelf, tmp_path), check=True, **choice)
    assert [each["number"] for each in report.clips if each["outcome"] == "to dub"] == chosen
    assert [each.name for each in tmp_path.iterdir()] == ["cut.otio"]


def test_fixes_find_their_clip_and_follow_its_frames(shelf, tmp_path, made):
    cut = three_shots(shelf, tmp_path)
    run(shelf, cut)

    def fixes(name, content, *rows, withdrawn=()):
        document = {"format": "lipdub-fixes", "version": 1, "fixes": rows, "withdrawn": withdrawn}
        document["clip"] = {"name": "b.mkv", "content": content, "frames": [1, 64]}
        (path := tmp_path / "fixes" / name).parent.mkdir(exist_ok=True)
        path.write_text(json.dumps(document))
        return path

    content = clip_content(open_clip(made[1].plate.path))
    less = {"id": "a", "kind": "less", "frames": [20, 22]}
    comment = {"id": "b", "kind": "comment", "frames": [30, 30], "text": "Too wide"}
    report = run(shelf, cut, fixes=fixes("one.json", content, less, comment).parent)
    assert outcomes(report) == ["as before", "dubbed", "as before"]
    assert markers(tmp_path / "out.otio") == [(57, 1, "LipDub: Two: Too wide")]
    assert outcomes(run(shelf, cut)) == ["as before"] * 3
    run(shelf, three_shots(shelf, tmp_path, trim=5))
    assert [(fix.first, fix.last) for fix in made[-1].fixes.fixes] == [(15, 17), (25, 25)]
    run(shelf, cut, fixes=fixes("two.json", content, withdrawn=["a"]), clips=1)
    assert [fix.id for fix in made[-1].fixes.fixes] == ["b"]
    with pytest.raises(lipdub.InputError, match="for another clip"):
        run(shelf, cut, fixes=fixes("three.json", "0" * 24, less))
    report = run(shelf, cut, fixes=tmp_path / "fixes")
    assert outcomes(report) == ["as before"] * 3 and "three.json" in report.warnings[0]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"output": "cut.otio"}, "would replace the input"),
        ({"output": "out.mov"}, "must end in one of .otio .edl .xml"),
        ({"audio": None}, "give the new sound track"),
        ({"audio": "gone.wav"}, "gone.wav"),
        ({"media": "gone"}, "is not a folder"),
        ({"clips": "Four"}, "has no clip 'Four'"),
        ({"frames": "02:00:00:00"}, "not within the cut's 01:00:00:00-01:00:04:19"),
        ({"handles": -1}, "handles must be"),
        ({"codec": "vp9"}, "not vp9"),
        ({"offset": float("nan")}, "offset must be"),
    ],
)
def test_bad_input_is_refused_before_any_work(shelf, tmp_path, monkeypatch, more, cause):
    monkeypatch.chdir(tmp_path)
    given = {"output": "out.otio", "audio": shelf[0] / "new.wav"} | more
    with pytest.raises(lipdub.LipDubError, match=cause):
        lipdub.timeline(three_shots(shelf, tmp_path), **given)
    assert [each.name for each in tmp_path.iterdir()] == ["cut.otio"]


def test_a_cut_with_no_media_is_no_result(shelf, tmp_path):
    cut = write_cut(tmp_path / "cut.xml", [Shot(shelf[1], 0, 10), Shot(shelf[2], 0, 10)], PAL, 0)
    with pytest.raises(lipdub.InputError, match=r"(?s)name the folder.*/a\.mov.*/b\.mov"):
        run(shelf, cut)
