import runpy
from pathlib import Path

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.lipdub_addon.ui import shortcuts, workspace
from lipdub.lipdub_addon.ui.activity import activity
from lipdub.lipdub_addon.ui.current import shows_before
from lipdub.lipdub_addon.ui.overlays import waveform
from lipdub.lipdub_addon.ui.panels.status import notes_of
from support.artist import rig, settings
from support.media import beep, write_sound

# Those that may take a key in the viewport, the timeline or the Graph Editor, in Object Mode.
KEYMAPS = (
    *("Window", "Screen", "Screen Editing", "Frames", "User Interface", "View2D", "Markers"),
    *("Animation", "3D View", "Object", "Dopesheet", "Graph Editor", "Time Scrub"),
)


@pytest.mark.parametrize("preset", ["blender_default", "industry_compatible_data"])
def test_no_shortcut_is_one_of_blenders(preset):
    folder = Path(bpy.utils.system_resource("SCRIPTS"), "presets", "keyconfig", "keymap_data")
    module = runpy.run_path(str(folder / f"{preset}.py"))
    keymaps = module["generate_keymaps"](module["Params"]())
    events = [e for name, _, m in keymaps if name.startswith(KEYMAPS) for _, e, _ in m["items"]]
    taken = {(e["type"], *(k for k in ("ctrl", "shift", "alt", "any") if e.get(k))) for e in events}
    assert ("Z", "ctrl") in taken
    ours = {
        (key.key, *held.split()) for key in shortcuts.KEYS.values() for held in (key.held, "any")
    }
    assert len(ours) == 9
    assert not ours & taken


def test_the_workspace_has_its_three_editors_and_a_column():
    with bpy.data.libraries.load(str(workspace.FILE)) as (_, taken):
        taken.workspaces = [workspace.NAME]
    *areas, column = sorted(taken.workspaces[0].screens[0].areas, key=lambda a: (a.x, -a.y))
    assert (column.ui_type, column.spaces.active.context) == ("PROPERTIES", "SCENE")
    assert [area.ui_type for area in areas] == ["VIEW_3D", "TIMELINE", "FCURVES"]
    bpy.ops.wm.read_homefile(use_factory_startup=True)


def test_a_line_is_looped_until_the_key_is_pressed_again(dubbed):
    scene = bpy.context.scene
    (dubbed / "cues.tsv").write_text("0.00\tX\n0.36\tD\n0.44\tX\n")
    rig().dub.lipdub_face.driver, rig().dub.lipdub_face.cues = "CUES", str(dubbed / "cues.tsv")
    bpy.ops.lipdub.dub()
    bpy.ops.lipdub.loop_line()
    assert scene.use_preview_range
    assert (scene.frame_preview_start, scene.frame_preview_end, scene.frame_current) == (3, 12, 3)
    bpy.ops.lipdub.loop_line()
    assert not scene.use_preview_range


def test_one_key_always_shows_the_other_side(dubbed):
    for settings().pin_mode in ("OFF", "TRACK"):
        for _ in range(2):
            shown = shows_before(bpy.context.scene)
            bpy.ops.lipdub.compare()
            assert shows_before(bpy.context.scene) != shown


def test_notes_go_one_by_one_or_all_at_once(empty):
    scene = bpy.context.scene
    for text in "abc":
        settings().messages.add().text = text
    activity.trouble[scene.session_uid] = "d"
    for index, left in ((1, "acd"), (2, "ac"), (7, "ac"), (-1, "")):
        bpy.ops.lipdub.dismiss(index=index)
        assert (
            "".join(note.text for note in sorted(notes_of(scene), key=lambda n: n.number)) == left
        )


@given(st.lists(st.integers(0, 500), max_size=5).map(sorted))
def test_the_peaks_do_not_depend_on_the_blocks(cuts):
    samples = np.random.default_rng(0).normal(size=500).astype(np.float32)
    whole, split = (
        np.concatenate(list(waveform.peaks_in(np.split(samples, c)))) for c in ([], cuts)
    )
    assert np.array_equal(whole, split)


@pytest.mark.parametrize("columns", [30, 6000])
def test_a_beep_is_drawn_at_its_time_at_any_zoom(tmp_path, columns):
    sound = waveform.Waveform(write_sound(tmp_path / "a.wav", beep(48000, 1.0, 0.65), 48000))
    while sound.read_on():
        pass
    edges = np.linspace(-1, 2, columns + 1)
    levels = waveform.levels(sound.peaks, edges)
    assert (levels.max(), levels[0], levels[-1]) == (1, 0, 0)
    middles = (edges[1:] + edges[:-1]) / 2
    assert np.average(middles, weights=levels) == pytest.approx(0.65, abs=0.004)
