"""The Editor's Cut panel, whose adapters must be found within the installed extension."""

import sys
from pathlib import Path

import bpy

sys.path.insert(0, str(Path(__file__).parent))
from hands import (
    activity,
    find_buttons,
    finished,
    perform,
    photograph,
    press,
    region,
    restore_panels,
    scene,
    show_panels,
)

EDL = """TITLE: Reel 1
001  AX V C 00:00:00:00 00:00:00:04 10:00:00:00 10:00:00:04
* FROM CLIP NAME: two.mp4
002  AX V C 00:00:00:00 00:00:00:04 10:00:00:04 10:00:00:08
* FROM CLIP NAME: lost.mov
"""


def checks_and_dubs_a_cut():
    settings = scene().lipdub_settings.cut
    (cut := Path("reel1.edl").absolute()).write_text(EDL)
    settings.path, settings.audio = str(cut), str(cut.with_name("speech.wav"))
    settings.output = str(cut.with_suffix(".xml"))
    yield from show_panels("main", "cut", "cut_options")
    ((across, up),) = yield from find_buttons("dub_cut")
    yield from press("LEFTMOUSE", (across, up))
    if activity().job is None:  # That was the button's very edge.
        yield from press("LEFTMOUSE", (across, up + 6))
    yield from finished()
    photograph("panel-cut", region("UI"))
    assert "LipDub Cut" in bpy.data.texts, [x.text for x in scene().lipdub_settings.messages]
    assert "to dub" in bpy.data.texts["LipDub Cut"].as_string()
    assert not Path("reel1.xml").exists()
    bpy.ops.lipdub.dub_cut("INVOKE_DEFAULT")
    yield from finished()
    assert "its media is missing: lost.mov" in Path("reel1.xml").read_text()
    assert "opentimelineio" not in sys.modules
    yield from restore_panels()


perform([checks_and_dubs_a_cut])
