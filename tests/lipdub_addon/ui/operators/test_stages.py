import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
import pytest

import lipdub
from lipdub.core.errors import CancelledError, LipDubError
from lipdub.core.media import open_clip
from lipdub.lipdub_addon import compat
from lipdub.lipdub_addon.jobs.process import Job
from lipdub.lipdub_addon.ui import operators
from lipdub.lipdub_addon.ui.actions import stages
from lipdub.lipdub_addon.ui.actions.long_action import LongAction
from lipdub.lipdub_addon.ui.current import shot_in
from support.artist import FRAMES, export, jaw, rig, set_range, settings, stale
from support.media import decode, decode_sound
from support.stage import backdrop, film, photo, take, with_head


def reason(name):
    return getattr(bpy.types, f"LIPDUB_OT_{name}").why_not(bpy.context.scene)


def test_enabling_loads_no_solver_and_disabling_leaves_nothing():
    script = (
        "import bpy, lipdub, os, sys; lipdub.register(); lipdub.unregister(); lipdub.register();"
        "print(sorted({'scipy', 'cv2', 'av'} & set(sys.modules)), flush=True); os._exit(0)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=300
    )
    assert done.stdout.splitlines()[-1:] == ["[]"], done.stderr
    lipdub.unregister()
    try:
        assert not [name for name in dir(bpy.types) if name.startswith("LIPDUB")]
        assert not hasattr(bpy.context.scene, "lipdub_settings")
        assert not [each for each in bpy.app.handlers.save_pre if "lipdub" in each.__module__]
    finally:
        lipdub.register()


def test_every_button_that_is_off_says_why():
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    for operator in operators.CLASSES:
        is_on = getattr(bpy.ops.lipdub, operator.bl_idname.split(".")[1]).poll()
        assert is_on == (operator.why_not(bpy.context.scene) is None), operator.bl_idname
    with pytest.raises(RuntimeError, match="Choose the actor's footage"):
        bpy.ops.lipdub.dub_all()
    settings().footage = "actor.mp4"
    assert reason("dub_all") == "Choose the translator's video"


def test_the_manual_names_every_operator():
    manual = (Path(__file__).parents[4] / "docs" / "panels.md").read_text(encoding="utf-8")
    names = (operator.bl_idname.split(".")[1] for operator in operators.CLASSES)
    assert [name for name in names if f"`{name}" not in manual] == []


def test_one_button_dubs_and_exports_and_leaves_the_users_scene(empty, tmp_path):
    own = bpy.context.scene
    settings().export.path, settings().export.format = str(tmp_path / "out"), "PRORES"
    assert bpy.ops.lipdub.dub_all() == {"FINISHED"}
    assert len(decode(tmp_path / "out.mov")) == FRAMES
    assert bpy.context.scene != own
    assert np.abs(jaw() - rig().track().values[:, 0]).max() > 0.05
    assert {each.name for each in own.objects} == {"Camera", "Cube", "Light"}
    assert (own.render.engine != "CYCLES", own.frame_end) == (True, 250)


def test_stages_run_one_by_one(empty):
    bpy.ops.lipdub.load()
    assert (shot_in(bpy.context.scene).face_numbers, rig()) == ([1], None)
    assert reason("export") == "Dub a face first"
    bpy.ops.lipdub.track()
    assert np.array_equal(rig().values(), rig().track().values)
    bpy.ops.lipdub.dub()
    assert rig().has_driver
    assert stale()
    actions_before = len(bpy.data.actions)
    bpy.ops.lipdub.bake()
    assert len(bpy.data.actions) == actions_before, "a background bake has no undo step to own one"
    assert not stale()
    bpy.ops.lipdub.remove_face()
    assert [each.type for each in bpy.context.scene.objects] == ["CAMERA"]


def test_a_failed_dub_keeps_the_earlier_one(dubbed):
    before = jaw()
    (dubbed / "broken.mp4").write_bytes(b"not a video")
    rig().dub.lipdub_face.translator = str(dubbed / "broken.mp4")
    with pytest.raises(RuntimeError, match=r"broken\.mp4"):
        bpy.ops.lipdub.dub()
    assert np.array_equal(jaw(), before)
    assert settings().messages[-1].level == "ERROR"


def test_an_export_never_replaces_the_translator(dubbed):
    settings().export.path = str(dubbed / "translator.mp4")
    with pytest.raises(RuntimeError, match=r"translator\.mp4"):
        bpy.ops.lipdub.export()


def test_a_child_process_gives_what_this_one_does(dubbed):
    rig().dub.lipdub_face.translator_face = 1
    steps = stages.dub(LongAction.on(bpy.context.scene))
    order = next(steps)
    theirs, own = Job(order).result(), order.run_here()
    assert np.allclose(theirs.solved.performance.curves, own.solved.performance.curves)
    with pytest.raises(StopIteration):
        steps.send(theirs)

    expected = export(dubbed / "here.mkv", 3, 4)
    settings().export.path = str(dubbed / "there.mkv")
    order = next(stages.export(LongAction.on(bpy.context.scene)))
    report, plans = Job(order).result()
    assert report.frames == 2 and list(plans) == [1]
    assert len(decode(dubbed / "there.mkv")) == len(expected)

    arguments = order.arguments | {"output": dubbed / "actor.mp4" / "under a file.mkv"}
    with pytest.raises(LipDubError, match="under a file"):
        Job(replace(order, arguments=arguments)).result()


def test_a_stopped_child_leaves_no_output(dubbed):
    rig().dub["Exaggeration"] = 1.3
    settings().export.path = str(dubbed / "out" / "stopped.mkv")
    job = Job(next(stages.export(LongAction.on(bpy.context.scene))))
    job.stop()
    while job.is_running():
        time.sleep(0.05)
    with pytest.raises(CancelledError):
        job.result()
    assert not (dubbed / "out" / "stopped.mkv").exists()


def test_a_range_is_dubbed_again_alone(dubbed):
    before, face = jaw(), rig().dub.lipdub_face
    face.driver, face.text = "TEXT", "Ah"
    set_range(settings().dub_frames, 8, 12)
    bpy.ops.lipdub.dub()
    # The transfer sizes the whole speech to the actor, by up to 8% either way.
    assert np.allclose(jaw()[:5], before[:5], rtol=0.15)
    assert np.abs(jaw()[7:] - before[7:]).max() > 0.05
    samples, rate_hz = decode_sound(rig().plate.sound)
    assert not samples[: rate_hz // 4].any()
    assert samples[rate_hz // 4 :].any()
    assert "Save the file first" in reason("clear_cache")


def test_export_options_reach_the_files(dubbed):
    output = settings().export
    output.path, output.format, output.layers = str(dubbed / "out" / "dub"), "PNG", True
    output.handles = 1
    set_range(output.frames, 5, 5)
    bpy.ops.lipdub.export()
    names = sorted(path.name for path in (dubbed / "out").rglob("*.*"))
    assert names == [
        f"{stem}.000{number}.{ending}"
        for stem, ending in (("dub", "png"), ("layers", "exr"))
        for number in (4, 5, 6)
    ]


def test_each_face_takes_its_own_driver(empty, tmp_path):
    def pair(frame):
        left = with_head(backdrop(size=(480, 270)), "woman", frame, (120, 135))
        return with_head(left, "smiler", frame, (360, 135))

    settings().footage = str(film(tmp_path / "two.mp4", [pair(n) for n in range(6)]).path)
    bpy.ops.lipdub.load()
    with pytest.raises(RuntimeError, match="no face 3"):
        bpy.ops.lipdub.choose_face(number=3)
    bpy.ops.lipdub.choose_face(number=2)
    bpy.ops.lipdub.dub()
    bpy.ops.lipdub.choose_face(number=1)
    settings().new_face.driver, settings().new_face.text = "TEXT", "Hello"
    bpy.ops.lipdub.dub()
    second, first = rig().plate.rigs
    assert first.track().pose.origin_px[0, 0] < 240 < second.track().pose.origin_px[0, 0]
    assert (first.dub.lipdub_face.driver, second.dub.lipdub_face.driver) == ("TEXT", "TRANSLATOR")
    assert rig().plate.sound == first.sound


def test_a_photo_lasts_as_long_as_each_new_driver(empty, tmp_path):
    settings().footage = str(photo(tmp_path / "still.png", take("woman")[0][40:340, 300:600]).path)
    bpy.ops.lipdub.load()
    settings().new_face.motion = {"head", "blinks"}
    bpy.ops.lipdub.dub()
    assert bpy.context.scene.frame_end == FRAMES
    face = rig().dub.lipdub_face
    face.driver, face.text, face.motion = "TEXT", "Good morning", set()
    bpy.ops.lipdub.dub()
    assert bpy.context.scene.frame_end > FRAMES
    assert not rig().head_moves().any()
    assert len(export(tmp_path / "still.mkv", FRAMES + 1, FRAMES + 1)) == 1


def test_a_sequence_is_named_by_one_of_its_images(empty, tmp_path):
    for frame in open_clip(tmp_path / "actor.mp4").frames(0, 3):
        photo(tmp_path / f"take2_{frame.index + 101:04d}.png", frame.view8())
    settings().footage, settings().is_sequence = str(tmp_path / "take2_0102.png"), True
    settings().rate = "24"
    bpy.ops.lipdub.load()
    assert (bpy.context.scene.frame_end, bpy.context.scene.render.fps) == (3, 24)
    for path in sorted(tmp_path.glob("take2_*")):
        path.rename(path.with_name(path.name.replace("_0", "_2")))
    bpy.ops.lipdub.relink(filepath=str(tmp_path / "take2_2101.png"))
    (plate,) = (n for n in compat.compositor_tree(bpy.context.scene).nodes if n.type == "IMAGE")
    background = bpy.context.scene.camera.data.background_images[0]
    assert plate.frame_offset == background.image_user.frame_offset == 2100


@pytest.mark.parametrize(
    ("name", "kind", "written"),
    [
        ("line.fr", "H264", "line.fr.mp4"),
        ("line.fr.MOV", "H264", "line.fr.mp4"),
        ("sh010.v2", "PNG", "sh010.v2.####.png"),
        ("sh010.##", "EXR", "sh010.##.exr"),
    ],
)
def test_a_format_replaces_only_a_formats_ending(empty, name, kind, written):
    settings().export.path, settings().export.format = name, kind
    assert stages.output_of(settings().export)[0].name == written


def test_the_h264_format_is_the_mp4_that_plays_everywhere(empty):
    settings().export.path, settings().export.format = "line.mov", "H264"
    path, options = stages.output_of(settings().export)
    assert (path.suffix, options.codec) == (".mp4", None)
