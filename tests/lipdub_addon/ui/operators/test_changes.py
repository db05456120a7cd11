"""Solving again from the panel, and what the artist has done to the speech."""

import shutil
from contextlib import closing
from pathlib import Path

import bpy
import numpy as np
import pytest

from lipdub.lipdub_addon.jobs.process import Job
from lipdub.lipdub_addon.jobs.worker import Worker
from lipdub.lipdub_addon.scene.sources import changed_sources
from lipdub.lipdub_addon.ui.actions.changes import solve_again
from lipdub.lipdub_addon.ui.actions.long_action import LongAction
from lipdub.lipdub_addon.ui.current import shot_in
from support.artist import export, jaw, open_file, rig, set_range, settings
from support.speech import write_said
from support.stage import film, take

SCENE_FILES = Path(__file__).parents[3] / "release" / "scene_files"


def shot():
    return shot_in(bpy.context.scene)


def phones():
    return [phone.text for phone in rig().performance().phones]


def warnings():
    return " ".join(each.text for each in settings().messages if each.level == "WARNING")


@pytest.fixture
def line(dubbed):
    path = write_said(dubbed / "line.wav", "Are you far")
    rig().dub.lipdub_face.driver, rig().dub.lipdub_face.audio = "AUDIO", str(path)
    bpy.ops.lipdub.dub()
    return path


def test_a_retyped_phone_outlasts_a_dub_of_the_same_sound_and_not_of_another(line):
    bpy.ops.lipdub.edit_label(kind="phones", index=0, text="M")
    edited, lips = phones(), jaw()
    for last in (None, 1, 12, None):
        if last:
            set_range(settings().dub_frames, 1, last)
        else:
            settings().dub_frames.use = False
        bpy.ops.lipdub.dub()
        assert phones() == edited and edited[0] == "M" and "edited" not in warnings()
    assert np.allclose(jaw(), lips, atol=1e-4)
    write_said(line, "She sees these")
    bpy.ops.lipdub.dub()
    assert "M" not in phones() and "that you edited" in warnings()


def test_an_export_waits_until_a_new_take_is_solved_or_kept(line, dubbed):
    before = jaw()
    for words, answer in (
        ("Move my boots", bpy.ops.lipdub.keep_keys),
        ("She sees these", bpy.ops.lipdub.solve_again),
    ):
        assert np.array_equal(jaw(), before)
        write_said(line, words)
        with pytest.raises(RuntimeError, match=r"line\.wav has changed.*Solve Again"):
            export(dubbed / "out.mkv", 1, 1)
        assert answer() == {"FINISHED"}
        export(dubbed / "out.mkv", 1, 1)
    assert not np.allclose(jaw(), before, atol=0.005)


def test_the_worker_tracks_a_new_plate_again(dubbed):
    head = rig().track().pose.origin_px
    film(dubbed / "actor.mp4", [picture[40:340, 290:590] for picture in take("woman")[:12]])
    with pytest.raises(RuntimeError, match=r"actor\.mp4 has changed"):
        bpy.ops.lipdub.dub()
    steps, result = solve_again(LongAction.on(bpy.context.scene), keep=False), None
    with closing(Worker()) as worker, pytest.raises(StopIteration):
        while True:
            result = Job(steps.send(result), worker).result()
    assert np.allclose(rig().track().pose.origin_px - head, (10, 0), atol=1)
    assert not changed_sources(shot())


def test_a_scene_keeps_its_replaced_line_and_who_says_what(tmp_path):
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    (cues := tmp_path / "cues.srt").write_text("1\n00:00:00,100 --> 00:00:00,700\nHello\n")
    settings().footage, settings().scope = str(SCENE_FILES / "plate.mkv"), "SPEAKERS"
    settings().new_face.driver, settings().new_face.cues = "CUES", str(cues)
    bpy.ops.lipdub.dub()
    assert [line.face for line in shot().script.lines] == [1]
    bpy.ops.lipdub.assign_line(index=0, number=2)
    bpy.ops.lipdub.choose_face(number=1)
    bpy.ops.lipdub.dub()
    assert [line.face for line in shot().script.lines] == [2]

    bpy.ops.lipdub.choose_face(number=1)
    settings().scope, settings().line_at = "LINE", "1.2"
    rig().dub.lipdub_face.driver, rig().dub.lipdub_face.text = "TEXT", "Far"
    bpy.ops.lipdub.dub()
    cues.write_text(cues.read_text().replace("Hello", "Maybe"))
    bpy.ops.lipdub.solve_again()
    assert [(line.face, line.text) for line in shot().script.lines] == [(2, "Maybe"), (1, "Far")]
    assert not changed_sources(shot())


def test_a_released_shot_learns_its_files_as_it_is_opened(tmp_path):
    files = shutil.copytree(SCENE_FILES, tmp_path / "files")
    open_file(files / "line.blend")
    for name in ("plate.mkv", "library.npz"):
        (files / name).write_bytes((files / name).read_bytes() + b"\0")
    assert [each.path.name for each in changed_sources(shot())] == ["plate.mkv", "library.npz"]
