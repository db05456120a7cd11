"""Bake to Character from the panel's operators, the command line and Python."""

import shutil

import bpy
import numpy as np
import pytest

import lipdub
from lipdub.lipdub_addon.commands import run
from lipdub.sample_scenes import characters
from support.characters import follows, lip_gaps, sound_starts, sound_strips
from support.media import write_sound
from support.speech import spoken
from support.stage import film, take

ODD_KEYS = {"Yawn": characters.Mouth(jaw=14), "Kiss": characters.Mouth(left=-0.2, right=-0.2)}
WORDS = "Maybe Bob"


def settings():
    return bpy.context.scene.lipdub_character


def save(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    return path


def test_the_sample_script_makes_all_three_speak_in_turn(tmp_path):
    characters.main(tmp_path / "sample.blend")
    bpy.ops.wm.revert_mainfile()
    for turn, head in enumerate(("ARKit", "Rhubarb", "Jaw Head")):
        travels = [np.ptp(lip_gaps(head, range(start, start + 60))) for start in (1, 73, 145)]
        assert travels.pop(turn) > 0.2 and max(travels) < 1e-5, head
    assert sound_starts() == [1, 73, 145]


def test_unknown_keys_are_listed_and_can_then_be_mapped(cast):
    head = bpy.context.view_layer.objects.active = characters.add_head("Odd", ODD_KEYS)
    assert not bpy.ops.lipdub.animate.poll()
    settings().driver, settings().text, settings().sound_strip = "TEXT", WORDS, False
    with pytest.raises(RuntimeError, match=r"Its shape keys are: Yawn, Kiss\."):
        bpy.ops.lipdub.animate()
    bpy.ops.lipdub.fill_map()
    assert [(row.target, row.shape) for row in head.lipdub_map.links] == [
        ("Yawn", ""),
        ("Kiss", ""),
    ]
    head.lipdub_map.links[0].shape = "Open"
    assert bpy.ops.lipdub.animate() == {"FINISHED"}
    assert follows("Odd", 1, spoken(WORDS)) > 0.95 and not sound_strips()


def test_a_row_is_added_to_what_was_recognised(cast):
    settings().target, rows = cast["Rhubarb"], cast["Rhubarb"].lipdub_map.links
    bpy.ops.lipdub.add_map_row(kind="POSE")
    assert [row.shape for row in rows] == [*"ABCDEFGH", ""]
    bpy.ops.lipdub.remove_map_row()
    assert len(rows) == 8
    bpy.ops.lipdub.clear_map()
    assert not rows


def test_a_translators_video_drives_a_character(cast, tmp_path):
    film(tmp_path / "translator.mp4", take("talker")[:24])
    settings().target, settings().driver = cast["ARKit"], "TRANSLATOR"
    settings().translator = str(tmp_path / "translator.mp4")
    assert bpy.ops.lipdub.animate() == {"FINISHED"}
    assert np.ptp(lip_gaps("ARKit", range(1, 24))) > 0.05


def test_silence_is_refused(cast, tmp_path):
    settings().target = cast["ARKit"]
    settings().audio = str(write_sound(tmp_path / "quiet.wav", np.zeros(8000, "f4"), 16000))
    with pytest.raises(RuntimeError, match=r"No speech was heard in quiet\.wav"):
        bpy.ops.lipdub.animate()
    assert not sound_strips()


def test_the_command_keys_a_copy_by_the_saved_map_and_keeps_relative_paths(cast, tmp_path, capsys):
    settings().target = head = characters.add_head("Odd", ODD_KEYS)
    bpy.ops.lipdub.fill_map()
    head.lipdub_map.links[0].shape = "open"
    image = bpy.data.images.new("Skin", 1, 1)
    image.source, image.filepath, image.use_fake_user = "FILE", "//skin.png", True
    blend, out = save(tmp_path / "cast.blend"), tmp_path / "out" / "said.blend"
    content, sound = blend.read_bytes(), shutil.copy(spoken(WORDS).sound, tmp_path / "line.wav")
    out.parent.mkdir()
    out.write_text("earlier work")
    flags = ["--object", "Odd", "--audio", sound, "--key", "Kiss=ou:0.5", "--start-frame", 11]
    flags += ["--curves", tmp_path / "a.csv", "--curve-names", "arkit"]
    assert run([str(each) for each in ("animate", blend, *flags, "-o", out)]) == 0
    assert "by its saved map and the given map" in capsys.readouterr().err
    assert blend.read_bytes() == content and not sound_strips()
    assert out.with_suffix(".blend1").read_text() == "earlier work"
    assert (tmp_path / "a.csv").read_text().startswith("seconds,jawOpen,")
    bpy.ops.wm.open_mainfile(filepath=str(out))
    assert follows("Odd", 11, spoken(WORDS)) > 0.8
    assert bpy.data.images["Skin"].filepath.replace("\\", "/") == "//../skin.png"
    assert sound_strips()[0].sound.filepath.replace("\\", "/") == "//../line.wav"
    assert [row.shape for row in bpy.data.objects["Odd"].lipdub_map.links] == ["open", "ou"]


def test_python_is_told_which_characters_there_are(cast, tmp_path):
    with pytest.raises(lipdub.InputError, match=r"no object 'Bob'; .*: ARKit, Rhubarb, Jaw$"):
        lipdub.animate(save(tmp_path / "a.blend"), tmp_path / "b.blend", object="Bob", text="Hi")
    assert not (tmp_path / "b.blend").exists()


@pytest.mark.parametrize(
    ("output", "options", "cause"),
    [
        ("a.blend", {}, "would replace the input"),
        ("b.mp4", {}, r"must end in \.blend"),
        ("b.blend", {"text": None}, "give a driver"),
        ("b.blend", {"jaw_angle": 20}, "need the name of its bone"),
        ("b.blend", {"jaw": "jaw", "jaw_axis": "w"}, "turns about one of"),
        ("b.blend", {"exaggeration": 9}, "exaggeration must be"),
        ("b.blend", {"names": "maya"}, "the names must be"),
    ],
)
def test_wrong_arguments_are_refused_at_once(tmp_path, output, options, cause):
    (blend := tmp_path / "a.blend").write_text("not opened")
    with pytest.raises(lipdub.LipDubError, match=cause):
        lipdub.animate(blend, tmp_path / output, **{"text": "Hi"} | options)
