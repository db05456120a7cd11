"""Keys on the sample characters, beside whatever else animates them."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from lipdub.core.character.mapping import Link
from lipdub.core.character.speech import Speech
from lipdub.core.character.weights import line_of
from lipdub.core.errors import InputError
from lipdub.core.report import Report
from lipdub.lipdub_addon import compat
from lipdub.lipdub_addon.character import baking
from lipdub.lipdub_addon.character.members import Character
from lipdub.sample_scenes.characters import Mouth, add_head
from support.characters import follows, lip_gaps, on_frames, sound_starts, sound_strips
from support.speech import spoken

SHORT = "Bob"


def bake(name, links=None, start=1, text=None, **options):
    character, report = Character.of(bpy.data.objects[name]), Report()
    links = links or character.recognised()[1]
    speech = Speech(spoken(text) if text else spoken())
    line = line_of(speech, {link.shape for link in links}, 24, **options)
    return baking.bake(bpy.context.scene, character, links, line, start, report), report


def key(block, values):
    for frame, block.value in values.items():
        block.keyframe_insert("value", frame=frame)


@pytest.mark.parametrize(("name", "least"), [("ARKit", 0.95), ("Rhubarb", 0.8), ("Jaw Head", 0.98)])
def test_each_sample_speaks_in_step_with_its_sound_and_still_sways(cast, name, least):
    root, frames = Character.of(cast[name]).root, range(1, 120, 7)
    sway, own = on_frames(lambda: root.rotation_euler.z, frames), root.animation_data.action
    before = set(bpy.data.actions)
    (action,), _ = bake(name, start=20)
    assert set(bpy.data.actions) - before == {action}
    assert follows(name, 20) > max(least, follows(name, 19), follows(name, 21))
    assert lip_gaps(name, [1, 200]) == pytest.approx(0.008, abs=0.002)
    assert sound_starts() == [20]
    assert sound_strips()[0].sound.packed_file
    assert root.animation_data.action == own
    assert on_frames(lambda: root.rotation_euler.z, frames) == pytest.approx(sway)
    assert max(len(curve.keyframe_points) for curve in compat.action_fcurves(action)) < 70


def test_a_keyed_expression_is_added_to_the_speech_and_goes_on_cycling(cast):
    keys = cast["ARKit"].data.shape_keys
    jaw, frames = keys.key_blocks["jawOpen"], range(1, 150, 3)
    (first,), _ = bake("ARKit")
    speech = on_frames(lambda: jaw.value, frames)
    bpy.data.actions.remove(first)
    key(jaw, {1: 0.0, 10: 0.3, 20: 0.0})
    next(iter(compat.fcurves(keys))).modifiers.new("CYCLES")
    acting = on_frames(lambda: jaw.value, frames)
    _, report = bake("ARKit")
    assert on_frames(lambda: jaw.value, frames) == pytest.approx(speech + acting, abs=1e-4)
    assert any("is now an NLA strip" in note for note in report.notes)


def test_a_jaw_that_the_body_action_holds_still_speaks(cast):
    for bone in cast["Jaw"].pose.bones:
        bone.keyframe_insert("rotation_quaternion", frame=1)
    sway = on_frames(lambda: cast["Jaw"].rotation_euler.z, range(1, 240, 9))
    bake("Jaw")
    assert follows("Jaw Head") > 0.98
    assert on_frames(lambda: cast["Jaw"].rotation_euler.z, range(1, 240, 9)) == pytest.approx(sway)


@pytest.mark.parametrize("name", ["ARKit", "Jaw Head"])
def test_lines_add_up_and_one_that_overlaps_is_replaced_whole(cast, name):
    (action,), _ = bake(name, start=100)
    later = lip_gaps(name, range(95, 180))
    bake(name, start=-20)
    assert follows(name, -20) > 0.95
    actions, report = bake(name, start=-15, text=SHORT)
    assert actions == [action] and not report.warnings
    assert "This replaces what was said from frame -20." in report.notes
    assert np.ptp(lip_gaps(name, range(15, 90))) < 1e-5
    assert lip_gaps(name, range(95, 180)) == pytest.approx(later, abs=1e-5)
    assert sound_starts() == [-15, 100]


def test_hand_edits_stay_or_are_kept_in_a_copy(cast):
    jaw = cast["ARKit"].data.shape_keys.key_blocks["jawOpen"]
    bake("ARKit")
    key(jaw, {30: 0.9})
    assert not bake("ARKit", start=120, text=SHORT)[1].warnings
    assert on_frames(lambda: jaw.value, [30]) == pytest.approx(0.9)
    assert "kept in 'ARKit Speech Edited'" in bake("ARKit")[1].warnings[0]
    curves = compat.action_fcurves(bpy.data.actions["ARKit Speech Edited"])
    assert next(x for x in curves if "jawOpen" in x.data_path).evaluate(30) == pytest.approx(0.9)
    assert not bake("ARKit")[1].warnings


def test_a_moved_strip_is_left_alone(cast):
    (first,), _ = bake("Jaw")
    cast["Jaw"].animation_data.nla_tracks[0].strips[0].frame_start_ui += 100
    (second,), _ = bake("Jaw")
    assert second != first
    assert min(follows("Jaw Head"), follows("Jaw Head", 101)) > 0.98


def test_all_of_a_characters_meshes_and_bones_share_one_action(cast):
    teeth = add_head("Teeth", {"Drop": Mouth(jaw=12), "Unused": Mouth(upper=1)})
    teeth.parent = cast["Jaw"]
    (action,), _ = bake("Teeth", [Link("KEY", "Drop", "open"), Link("BONE", "jaw", "open")])
    assert len(action.slots) == 2
    assert min(follows("Teeth"), follows("Jaw Head")) > 0.98
    bpy.context.scene.frame_set(17)
    bake("Teeth", [Link("BONE", "jaw", "open")])
    assert np.ptp(lip_gaps("Teeth", range(10, 30))) == 0 == lip_gaps("Teeth", [17]).round(1)


@pytest.mark.parametrize(
    ("mode", "tail", "roll", "turn"),
    [
        ("XYZ", (0, 0.25, 0.5), 0, 0),
        ("QUATERNION", (0.5, 0.25, -0.1), 1.57, 2),
        ("ZXY", None, 3.1, 0),
    ],
)
def test_the_chin_goes_down_however_the_bone_points(cast, mode, tail, roll, turn):
    rig = bpy.context.view_layer.objects.active = cast["Jaw"]
    bpy.ops.object.mode_set(mode="EDIT")
    bone = rig.data.edit_bones["jaw"]
    bone.tail, bone.roll = tail or bone.tail, roll
    bpy.ops.object.mode_set(mode="OBJECT")
    rig.animation_data_clear()
    rig.pose.bones["jaw"].rotation_mode, rig.matrix_world = mode, Matrix.Rotation(turn, 4, "Z")
    bpy.context.view_layer.update()
    bake("Jaw")
    assert follows("Jaw Head") > 0.98


def test_poses_are_recognised_by_name_and_held_when_stepped(cast):
    rig, angles = cast["Jaw"], dict(zip("ABCDEF", (0, 0.03, 0.12, 0.25, 0.14, 0.05), strict=True))
    bone = rig.pose.bones["jaw"]
    bone["drawing"] = 0
    for bone["drawing"], (shape, angle) in enumerate(angles.items(), 1):
        rig.animation_data.action = None
        bone.rotation_quaternion = -Matrix.Rotation(-angle, 3, "X").to_quaternion()
        bone.keyframe_insert("rotation_quaternion", frame=5)
        bone.keyframe_insert('["drawing"]', frame=5)
        rig.animation_data.action.name = f"Mouth {shape}"
    rig.animation_data.action, bone.rotation_quaternion = None, (1, 0, 0, 0)
    assert Character(rig).recognised()[0] == "Rhubarb poses"
    bake("Jaw", stepped=True)
    shown = on_frames(lambda: (bone["drawing"], bone.rotation_quaternion.angle), range(-5, 80))
    assert set(shown[:, 0]) >= {0, 1, 2, 3, 4, 6}
    assert shown[:, 1] == pytest.approx(
        np.r_[0, *angles.values()][shown[:, 0].astype(int)], abs=2e-3
    )


def test_a_muted_key_is_warned_of(cast):
    cast["ARKit"].data.shape_keys.key_blocks["jawOpen"].mute = True
    assert bake("ARKit")[1].warnings == ["these shape keys are muted, and will not show: jawOpen"]


def test_driven_keys_are_named_and_left(cast):
    cast["ARKit"].data.shape_keys.key_blocks["mouthFunnel"].driver_add("value")
    assert bake("ARKit")[1].warnings == [
        "drivers control these, so they are not keyed: mouthFunnel"
    ]
    with pytest.raises(InputError, match="drivers control mouthFunnel"):
        bake("ARKit", [Link("KEY", "mouthFunnel", "ou")])


@pytest.mark.parametrize(
    ("name", "link", "cause"),
    [
        ("Rhubarb", Link("KEY", "Grin", "ih"), "no shape key 'Grin'; it has: Mouth_A, Mouth_B"),
        ("Jaw", Link("BONE", "chin", "open"), "no bone 'chin'; it has: head, jaw"),
        ("ARKit", Link("BONE", "jaw", "open"), "it has no armature"),
        ("Jaw", Link("POSE", "Grin", "ih"), "no action 'Grin'"),
        ("Jaw", Link("POSE", "JawAction", "ih"), "poses no part of 'Jaw'"),
    ],
)
def test_a_wrong_map_changes_nothing(cast, name, link, cause):
    before = set(bpy.data.actions)
    with pytest.raises(InputError, match=cause):
        bake(name, [link])
    assert set(bpy.data.actions) == before and not sound_strips()


def test_a_linked_character_speaks_once_it_is_overridden(cast, tmp_path):
    bpy.data.libraries.write(str(tmp_path / "cast.blend"), {cast["Jaw"], cast["ARKit"]})
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "cast.blend"), link=True) as (_, taken):
        taken.objects = ["Jaw", "ARKit"]
    for each in taken.objects:
        bpy.context.scene.collection.objects.link(each)
        with pytest.raises(InputError, match="is linked from another file"):
            bake(each.name)
    rig = taken.objects[0].override_create(remap_local_usages=True)
    rig.override_library.is_system_override = False
    bake("Jaw")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.revert_mainfile()
    jaw = bpy.context.scene.objects["Jaw"].pose.bones["jaw"]
    assert on_frames(lambda: jaw.rotation_quaternion.angle, range(1, 60)).max() > 0.15
