"""A cut of two sources with real dubs, from the command line and then from the panel."""

import json
import shutil

import bpy
import numpy as np
import pytest

import lipdub
from lipdub.core.media import open_clip
from lipdub.core.timeline.records import Records
from lipdub.lipdub_addon.commands import run
from lipdub.tools.sample_cuts import Reel
from support import cuts, scenes
from support.artist import settings
from support.dubs import pictures


def test_a_cut_is_dubbed_fixed_and_taken_up_in_the_panel(tmp_path, monkeypatch):
    first, second = (Reel(tmp_path / f"{n}.mkv", "", 0, scenes.FRAMES) for n in "ab")
    for source in (first, second):
        shutil.copy(scenes.scene(), source.path)
    # She speaks beside him, and then listens in the other source.
    items = [cuts.clip(first, 4, 16, "Two-shot"), cuts.gap(40), cuts.clip(second, 90, 10, "Close")]
    cut, output = cuts.write_otio(tmp_path / "cut.otio", items), tmp_path / "out.otio"
    command = ["timeline", cut, "--audio", scenes.new_track(), "-o", output, "--jobs", 1]
    command += ["--handles", 2, "--lossless", "--report", tmp_path / "report.json"]
    assert run(list(map(str, command))) == 0
    speaks, listens = json.loads((tmp_path / "report.json").read_text())["clips"]
    assert (speaks["outcome"], speaks["people"]) == ("dubbed", [scenes.WOMAN, scenes.MAN])
    assert (listens["reason"], listens["people"]) == ("nobody in it speaks", [scenes.WOMAN])
    dubbed, plate = pictures(speaks["dub"]), pictures(first.path)[2:22]
    changed = (dubbed != plate).any(axis=(1, 3))
    assert changed[2:-2, :160].any(axis=1).sum() > 10 and not changed[:, 160:].any()
    assert open_clip(speaks["dub"]).timecode == "00:00:00:02"
    record = next(iter(Records.of(tmp_path / "out_media").dubs.values()))
    assert record.libraries[str(scenes.WOMAN)].startswith("person1-")

    cuts.read_here(monkeypatch)
    reviewed = {"content": record.content, "frames": record.frames, "speech": record.speech}
    fixes = {"clip": reviewed, "fixes": [{"kind": "as filmed", "frames": [5, 6]}]}
    (tmp_path / "f.json").write_text(json.dumps({"format": "lipdub-fixes", "version": 1} | fixes))
    assert run([*map(str, command), "--fixes", str(tmp_path / "f.json")]) == 0
    report = json.loads((tmp_path / "report.json").read_text())
    fixed = pictures(report["clips"][0]["dub"])
    assert np.array_equal(fixed[2:4], plate[2:4]) and np.array_equal(fixed[12:], dubbed[12:])
    assert report["frames_rendered"] <= 12  # The fix fades over four frames, and settles in four.

    lipdub.register()
    try:
        assert not bpy.ops.lipdub.dub_cut.poll()
        own = settings().cut
        own.path, own.audio, own.clips = str(cut), str(scenes.new_track()), "Close"
        own.output = str(tmp_path / "out.xml")
        assert bpy.ops.lipdub.dub_cut() == {"FINISHED"}
        assert "Two-shot  as before" in bpy.data.texts["LipDub Cut"].as_string()
        assert "Two-shot dub" in (tmp_path / "out.xml").read_text()
        own.rate = "fast"
        with pytest.raises(RuntimeError, match="fast frames a second is not a usable rate"):
            bpy.ops.lipdub.dub_cut(check_only=True)
    finally:
        lipdub.unregister()
        bpy.ops.wm.read_homefile(use_factory_startup=True)
