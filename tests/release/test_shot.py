"""The released shot keeps all that it holds. What a bare Blender reads from it is the measure."""

import json

import bpy
import numpy as np
import pytest

import lipdub
from lipdub.core.face.parameters import MOUTH_NAMES, Parameter
from lipdub.core.mouth.check import scores
from lipdub.lipdub_addon import compat
from lipdub.lipdub_addon.scene import curves, mesh, nodes
from lipdub.lipdub_addon.scene.migrations import SHOT_FORMAT
from lipdub.lipdub_addon.scene.shot import Shot
from lipdub.lipdub_addon.scene.splice import find_splice
from lipdub.lipdub_addon.scene.storage import append_shot
from support.artist import JAW, export, open_file
from support.dubs import pictures
from support.released import feeds_an_output, keys_and_nodes, points_of

OWN_NODE, OWN_KEY = "Own Node", "Own Sneer"
HAND_KEYS = (("Dub", JAW, 3, 0.25), ("Tracked", 'key_blocks["Corner Left"].value', 5, 0.2))


@pytest.fixture
def bare(files):
    """The shot, open in a Blender without the add-on."""
    open_file(files / "shot.blend")
    return bpy.context.scene


def trees_of(scene):
    dub = scene.objects["Dub"]
    return {
        "material": dub.active_material.node_tree,
        "projection": dub.modifiers[0].node_group,
        "splice": find_splice(scene).node_tree,
    }


def contents(scene):
    return keys_and_nodes([scene.objects["Tracked"], scene.objects["Dub"]], trees_of(scene))


def lost(before, scene):
    now = contents(scene)
    return [name for name, value in before.items() if now.get(name) != value]


def assert_the_artists_work_stays(scene):
    """This holds after a new solve too, with which hand keys rise and fall."""
    for name, path, frame, change in HAND_KEYS:
        channel = curves.Channel(scene.objects[name].data.shape_keys, path)
        (key,) = (key for key in channel.fcurve.keyframe_points if key.co.x == frame)
        kinds = key.interpolation, key.handle_left_type, key.handle_right_type
        assert kinds == ("BEZIER", "FREE", "FREE")
        assert [key.handle_left.x, key.handle_right.x] == pytest.approx([frame - 0.4, frame + 0.3])
        assert curves.hand_edit(channel)[frame - 1] == pytest.approx(change, abs=1e-4)
    keys = scene.objects["Dub"].data.shape_keys
    moved = points_of(keys.key_blocks[OWN_KEY]) - points_of(keys.reference_key)
    assert moved[moved != 0] == pytest.approx([0.02], abs=1e-5)
    own = compat.find_fcurve(keys, f'key_blocks["{OWN_KEY}"].value')
    assert [tuple(key.co) for key in own.keyframe_points] == [(1, 0), (6, 1)]
    for role, tree in trees_of(scene).items():
        node = tree.nodes[OWN_NODE]
        assert node.inputs[0].is_linked and feeds_an_output(node), role


def assert_dubbed(frames, plate):
    """Some mouths have changed, and the eyes have not."""
    changed = np.abs(frames - plate).max(axis=3) > 30
    assert changed.sum() > 50 and not changed[:, :65].any()


@pytest.mark.parametrize("way", ["appended", "with the add-on"])
def test_the_shot_opens_whole(files, bare, add_on, way):
    before, stored = contents(bare), bare.objects["Dub"]["lipdub"].to_dict()
    assert bare["lipdub"]["version"] == 1
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    if way == "appended":
        shot = append_shot(files / "shot.blend")
    else:
        add_on()
        open_file(files / "shot.blend")
        shot = Shot(bpy.context.scene)

    assert shot.state.version == SHOT_FORMAT.version
    assert lost(before, shot.scene) == []
    assert_the_artists_work_stays(shot.scene)
    (rig,) = shot.rigs
    assert (shot.count, shot.shots, shot.plate_path) == (6, (range(6),), files / "plate.mp4")
    assert shot.sound.is_file() and rig.sound == shot.sound
    assert rig.folder == files / "shot_lipdub" / "face1"
    assert rig.dub["Keep Acting"] == 1
    assert rig.track().present.all() and rig.values().shape == (6, len(mesh.KEYED))

    pins = {index: {v: (x, y) for v, x, y in rows} for index, rows in json.loads(stored["pins"])}
    assert rig.pins.frames == pins and sorted(pins) == [0, 1, 3]
    choices = json.loads(stored["choices"])
    assert list(rig.choices.banned) == choices["banned"] != []
    assert list(map(list, rig.choices.forced)) == choices["forced"] != []

    performance, names = rig.performance(), list(stored["transfer"])
    rows = np.reshape(stored["performance"]["curves"], (-1, len(names)))
    assert np.allclose(performance.curves[:, [MOUTH_NAMES.index(name) for name in names]], rows)
    assert [word.text.lower() for word in performance.words] == ["ma"]
    taken = rig.transfer_options().keys
    assert {name: name in taken for name in names} == stored["transfer"]


def test_a_shot_that_the_artist_appends_is_migrated(files, add_on):
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    add_on()
    with bpy.data.libraries.load(str(files / "shot.blend")) as (stored, taken):
        taken.scenes = stored.scenes
    shot = Shot(taken.scenes[0])
    assert shot.state.version == SHOT_FORMAT.version
    assert shot.rigs[0].values().any()


def test_the_shot_renders_and_is_only_read(files):
    saved = (files / "shot.blend").read_bytes()
    report = lipdub.render(files / "shot.blend", files / "new.mkv", lossless=True)
    # Its keys open the jaw much further than it was filmed.
    assert set(report.frames_doubtful) - {scores.UNFILMED} == {scores.JAW}
    assert (report.frames_dubbed, len(report.warnings)) == (6, 1)
    assert_dubbed(pictures(files / "new.mkv"), pictures(files / "plate.mp4"))
    assert (files / "shot.blend").read_bytes() == saved


def test_the_shot_renders_without_the_add_on(files, bare):
    bare.frame_set(4)
    bare.render.filepath = str(files / "f12.png")
    bpy.ops.render.render(write_still=True)
    assert np.abs(pictures(files / "f12.png")[0] - pictures(files / "dubbed.mkv")[3]).mean() < 2
    assert_dubbed(pictures(files / "f12.png")[..., :3], pictures(files / "plate.mp4")[3:4])


def test_an_artist_can_go_on_working(files, add_on):
    add_on()
    open_file(files / "shot.blend")
    face = bpy.data.objects["Dub"].lipdub_face
    face.driver, face.cues, face.audio = "CUES", str(files / "cues.tsv"), ""
    assert bpy.ops.lipdub.dub() == {"FINISHED"}
    bpy.ops.wm.save_mainfile()
    open_file(files / "shot.blend")
    assert_the_artists_work_stays(bpy.context.scene)
    (rig,) = Shot(bpy.context.scene).rigs
    assert (len(rig.pins.frames), len(rig.choices.banned)) == (3, 1)
    export(files / "new.mkv", 1, 2)
    assert_dubbed(pictures(files / "new.mkv"), pictures(files / "plate.mp4")[:2])


def test_added_shape_keys_move_nothing_and_spare_the_others(bare):
    bare.frame_set(4)
    before, dub = contents(bare), bare.objects["Dub"]
    count = len(dub.data.shape_keys.key_blocks)
    wanted = [Parameter("Jaw Open", -5, 5), Parameter(OWN_KEY, -5, 5), Parameter("New", -1, 2)]
    for _ in range(2):
        mesh.add_missing_keys(dub, wanted)
    basis, *_, new = blocks = dub.data.shape_keys.key_blocks
    assert len(blocks) == count + 1
    assert (new.name, new.value, new.slider_min, new.slider_max) == ("New", 0, -1, 2)
    assert np.array_equal(points_of(new), points_of(basis))
    assert lost(before, bare) == []


def test_inserted_nodes_feed_every_reader_once(bare):
    before, tree = contents(bare), trees_of(bare)["material"]
    source = tree.nodes[OWN_NODE].inputs[0].links[0].from_socket
    muted = tree.nodes.new("ShaderNodeInvert").inputs["Color"]
    tree.links.new(source, muted).is_muted = True
    rightmost = max(node.location_absolute.x for node in tree.nodes if node.type != "FRAME")
    for _ in range(2):
        nodes.insert_after(source, "Halve", lambda new, given: new.vector("SCALE", given, 0.5))
    (inserted,) = (link.to_node for link in source.links)
    assert inserted.parent.label == "Halve" and inserted.location_absolute.x > rightmost
    readers = {(link.to_socket, link.is_muted) for link in inserted.outputs[0].links}
    assert readers == {(tree.nodes[OWN_NODE].inputs[0], False), (muted, True)}
    assert lost(before, bare) == []
    assert_the_artists_work_stays(bare)
