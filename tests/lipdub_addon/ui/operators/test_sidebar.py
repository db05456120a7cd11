from pathlib import Path

import bpy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.lipdub_addon.ui import menus
from lipdub.lipdub_addon.ui.actions import gallery, outputs
from lipdub.lipdub_addon.ui.export_formats import output_path
from lipdub.lipdub_addon.ui.mouth_shapes import SHAPES
from lipdub.lipdub_addon.ui.operators.files import address_of
from lipdub.lipdub_addon.ui.panels.library import missing_text
from lipdub.lipdub_addon.ui.panels.status import notes_of
from lipdub.lipdub_addon.ui.properties.file_names import split_path
from support.artist import rig, set_range, settings

# Each needs a click to say what it is about, or runs by itself.
NO_COMMANDS = {
    *("drop", "choose_face", "name_face", "merge_faces", "assign_line", "edit_label"),
    *("drag_pin", "remove_pin", "pin_reference", "clear_reference", "release_view"),
    *("remove_library", "follow_controls", "add_map_row", "remove_map_row", "clear_map"),
}


def test_the_menu_that_f3_searches_has_every_command():
    listed = [command for group in menus.COMMANDS.values() for command in group]
    assert len({(each.operator, each.arguments) for each in listed}) == len(listed)
    for operator, _, arguments in listed:
        fields = getattr(bpy.ops.lipdub, operator.split(".")[1]).get_rna_type().properties
        for name, value in arguments:
            assert fields[name].type != "ENUM" or value in fields[name].enum_items
    public = {
        n for n in dir(bpy.ops.lipdub) if "INTERNAL" not in getattr(bpy.ops.lipdub, n).bl_options
    }
    left_out = public - {command.operator.split(".")[1] for command in listed}
    assert left_out == {*NO_COMMANDS, "clear_cache"}


@given(st.text("ab./\\ #"))
def test_a_path_is_its_folder_and_its_name(path):
    folder, name = split_path(path)
    assert folder + name == path and "/" not in name.strip("/")


def test_a_field_shows_a_name_and_takes_a_name_or_a_path(empty, tmp_path):
    face = settings().new_face
    assert (settings().footage_name, face.audio_name) == ("actor.mp4", "")
    for typed, path in (
        ("line.wav", tmp_path / "line.wav"),
        (str(tmp_path / "takes" / "1.wav"), tmp_path / "takes" / "1.wav"),
        ("2.wav", tmp_path / "takes" / "2.wav"),
    ):
        face.audio_name = typed
        assert (Path(face.audio), face.audio_name) == (path, path.name)
    face.audio_name = ""
    assert face.audio == ""
    bpy.context.scene.name = 'A "scene".1'
    bpy.ops.lipdub.browse(field=address_of(face, "cues"), filepath=str(tmp_path / "de.srt"))
    assert Path(face.cues) == tmp_path / "de.srt"
    for text, shown in ((str(tmp_path / "words.txt"), "words.txt"), ("and/or", "and/or")):
        face.text = text
        assert face.text_name == shown


def test_a_note_names_a_file_without_its_folder_and_the_gravest_comes_first(empty, tmp_path):
    settings().new_face.translator = str(tmp_path / "far" / "gone.mp4")
    with pytest.raises(RuntimeError):
        bpy.ops.lipdub.dub_all()
    assert settings().messages[-1].text.startswith("gone.mp4: ")
    for level in ("INFO", "WARNING", "INFO"):
        settings().messages.add().level = level
    levels = [note.level for note in notes_of(bpy.context.scene)]
    assert levels == ["ERROR", "WARNING", "DONE", "INFO"]


def test_export_has_a_default_name_and_can_spare_what_is_there(dubbed):
    scene, export = bpy.context.scene, settings().export
    assert (export.path, export.path_name) == ("", "actor_dub.mp4")
    assert outputs.at_risk(scene) == []
    (taken := dubbed / "actor_dub.mp4").write_text("an earlier export")
    assert outputs.at_risk(scene) == [taken]
    set_range(export.frames, 2, 2)
    bpy.ops.lipdub.export(existing="KEEP")
    assert taken.read_text() == "an earlier export"
    assert outputs.at_risk(scene) == [dubbed / "actor_dub.001.mp4"]
    assert outputs.next_name(scene).name == "actor_dub.002.mp4"
    export.path, export.ranges = "", "1-2,5-6"
    (part := dubbed / "actor_dub.0005-0006.mp4").touch()
    assert outputs.at_risk(scene) == [part]
    export.format, export.frames.use = "PNG", False
    assert output_path(export) == dubbed / "actor_dub.####.png"
    (frame := dubbed / "actor_dub.0003.png").touch()
    assert outputs.at_risk(scene) == [frame]
    assert outputs.next_name(scene).name == "actor_dub.001.####.png"


def test_the_library_is_grouped_by_the_shapes_that_it_has(dubbed):
    scene, library = bpy.context.scene, gallery.stored_library(rig())
    groups = gallery.groups(scene)
    grouped = [item[0] for group in groups.values() for item in group]
    assert sorted(grouped) == sorted(view.name for view in library.views)
    assert groups.keys() <= SHAPES.keys() and not groups.keys() & set(library.missing)
    for shape, group in groups.items():
        setattr(settings().views, shape.lower(), group[-1][0])
        assert settings().view == group[-1][0]
    assert 'never shows shut lips, an "ah" or an "oo".' in missing_text(("shut", "A", "U"))
