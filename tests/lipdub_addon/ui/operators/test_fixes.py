import bpy
import pytest

from lipdub.lipdub_addon.scene import curves
from lipdub.lipdub_addon.scene.approval import approved_ranges
from support.artist import JAW, open_file, rig
from support.fixes import write_fixes


def keys_of(name):
    curve = curves.Channel(rig().dub, f'["{name}"]').fcurve
    return [(key.co.x, round(key.co.y, 3)) for key in curve.keyframe_points]


def jaw():
    return curves.Channel(rig().dub.data.shape_keys, JAW)


def markers():
    every = bpy.context.scene.timeline_markers
    return sorted((each.frame, each.name) for each in every if each.name.startswith("Review"))


def test_fixes_become_keys_and_markers_once_and_outlast_a_save(dubbed):
    curves.nudge(jaw(), 12, 0.9)
    rows = ("approve", 1, 1), ("less", 6, 7), ("comment", 9, 9, {"text": "é" * 100})
    path = write_fixes(dubbed / "f.json", dubbed / "actor.mp4", *rows)
    assert bpy.ops.lipdub.load_fixes(filepath=str(path)) == {"FINISHED"}
    bpy.ops.wm.save_mainfile()
    open_file(dubbed / "shot.blend")
    assert bpy.ops.lipdub.load_fixes(filepath=str(path)) == {"FINISHED"}
    assert keys_of("Exaggeration") == [(1, 1), (2, 1), (6, 0.75), (7, 0.75), (11, 1)]
    assert markers() == [
        (1, "Review 1: Approved"),
        (6, "Review 6-7: Less by 25%"),
        (9, f"Review 9: {'é' * 25}..."),
    ]
    assert approved_ranges(rig().plate) == [(1, 1)]
    assert curves.value_at(jaw(), 12) == pytest.approx(0.9)

    other = write_fixes(dubbed / "g.json", dubbed / "translator.mp4", ("more", 1, 2))
    with pytest.raises(RuntimeError, match="these fixes are for another clip"):
        bpy.ops.lipdub.load_fixes(filepath=str(other))
    assert len(markers()) == 3
