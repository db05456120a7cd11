from dataclasses import replace

import opentimelineio as otio
import pytest

from lipdub.core.timeline.edit import Additions, Link, MediaFile, NewClip, NewTrack, Reading
from lipdub.core.timeline.formats.files import edit_texts, read_edit
from lipdub.core.timeline.layout import link_of
from lipdub.core.timeline.plan import plan_edit
from lipdub.core.timeline.relink import Relinker
from lipdub.tools.sample_cuts import Reel, Shot, write_cut
from support.cuts import PAL, clip, reel


@pytest.mark.parametrize(
    ("ending", "has_urls"), [(".xml", False), (".otio", False), (".otio", True)]
)
def test_otio_has_urls_only_if_it_came_from_otio_with_urls(tmp_path, ending, has_urls):
    source, dub = (MediaFile(tmp_path / x, 0, 50, 25, (64, 48)) for x in ("a.mov", "a dub.mov"))
    cut = write_cut(tmp_path / f"cut{ending}", [Shot(Reel(source.path, "A", 0, 50), 5, 10)], PAL, 0)
    if has_urls:
        timeline = otio.adapters.read_from_file(str(cut))
        timeline.tracks[0][0].media_reference.target_url = source.path.as_uri()
        otio.adapters.write_to_file(timeline, str(cut))
    track = NewTrack("LipDub", None, (NewClip("dub", dub, 5, 0, 10),))
    additions, output = Additions((track,), (), {1: Link(source, 5)}), tmp_path / "out.otio"
    text = edit_texts(read_edit(Reading(cut)), additions, output)[output]
    clips = otio.adapters.read_from_string(text).find_clips()
    assert [each.media_reference.target_url for each in clips] == [
        each.path.as_uri() if has_urls else str(each.path) for each in (source, dub)
    ]


@pytest.mark.parametrize(("editor", "origin"), [("kdenlive", 90000), ("other", 0)])
def test_kdenlive_gets_picture_and_sound_back_by_their_timecodes(tmp_path, editor, origin):
    from_zero, cut = replace(reel(tmp_path / "a.mov", 1), origin=0), tmp_path / "cut.otio"
    tracks = [
        otio.schema.Track(children=[clip(from_zero, 5, 10)], kind=x) for x in ("Video", "Audio")
    ]
    timeline = otio.schema.Timeline(tracks=tracks, metadata={editor: {"version": "26.08.2"}})
    otio.adapters.write_to_file(timeline, str(cut))
    for _ in range(2):  # The second time, from its own result.
        edit = read_edit(Reading(cut))
        links = {1: link_of(plan_edit(edit, Relinker(tmp_path, ()), 0)[0])}
        cut.write_text(edit_texts(edit, Additions((), (), links), cut)[cut])
        timeline = otio.adapters.read_from_file(str(cut))
        assert [
            (each.available_range().start_time.value, each.source_range.start_time.value)
            for each in timeline.find_clips()
        ] == [(origin, origin + 5)] * 2
