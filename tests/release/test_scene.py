"""The second release's files open whole. New bakes need not equal its pixels, but must obey it."""

import json

import bpy
import numpy as np
import pytest

import lipdub
from lipdub.core.face.model import KEY_NAMES
from lipdub.core.mouth.measure.library_file import load_library
from lipdub.core.report import FORMAT as REPORT_FORMAT
from lipdub.core.storage.files import read_json
from lipdub.core.track.storage import load_face, load_track
from lipdub.lipdub_addon.render.textures import baker_for
from lipdub.lipdub_addon.scene import curves
from lipdub.lipdub_addon.scene.migrations import SHOT_FORMAT
from lipdub.lipdub_addon.scene.shot import Shot
from lipdub.lipdub_addon.scene.storage import append_shot
from support.artist import JAW, open_file
from support.dubs import pictures
from support.media import decode_sound
from support.released import feeds_an_output, keys_and_nodes

HAND_KEYS = (
    (1, "dub", JAW, 3, 0.25),
    (2, "dub", 'key_blocks["Tongue"].value', 7, 0.25),
    (2, "tracked", 'key_blocks["Corner Left"].value', 8, 0.2),
)


def contents(scene):
    dubs = [each for each in scene.objects if "lipdub" in each]
    trees = {(dub.name, "material"): dub.active_material.node_tree for dub in dubs}
    trees |= {(dub.name, "projection"): dub.modifiers[0].node_group for dub in dubs}
    return keys_and_nodes([*dubs, *(dub.parent for dub in dubs)], trees)


def changed_mouths(result, plate):
    """(frames, 2): whether the left and the right face differ. No eye may."""
    changed = np.abs(pictures(result) - pictures(plate)).max(axis=3) > 30
    assert not changed[:, :65].any()
    return changed.any(axis=1).reshape(len(changed), 2, -1).any(axis=2)


def assert_the_artists_work_stays(shot):
    for face, role, path, frame, change in HAND_KEYS:
        channel = curves.Channel(getattr(shot.rig(face), role).data.shape_keys, path)
        (key,) = (key for key in channel.fcurve.keyframe_points if key.co.x == frame)
        assert (key.interpolation, key.handle_left_type) == ("BEZIER", "FREE")
        assert curves.hand_edit(channel)[frame - 1] == pytest.approx(change, abs=1e-4)
    assert feeds_an_output(shot.rig(1).dub.active_material.node_tree.nodes["Own Node"])
    assert shot.rig(1).performance().phones[0].text == "M"
    assert shot.face_name(2) == "Right"

    baker = baker_for(shot.rig(2))
    (banned,), ((first, last, forced),) = shot.rig(2).choices.banned, shot.rig(2).choices.forced
    names = [view.name for view in baker.library.views]
    used = [[names[view] for view, _ in baker.plan.at(index)] for index in range(shot.count)]
    assert (first, last) == (6, 7) and used[6][0] == used[7][0] == forced
    assert banned in names and not any(banned in each for each in used)


@pytest.mark.parametrize("name", ["scene.blend", "line.blend"])
@pytest.mark.parametrize("way", ["appended", "with the add-on"])
def test_a_shot_opens_whole(scene_files, add_on, name, way):
    open_file(scene_files / name)
    bare = bpy.context.scene
    before, stored = contents(bare), bare["lipdub"].to_dict()
    labels = {
        each["lipdub"]["number"]: json.loads(each["lipdub"]["performance"]["labels"])
        for each in bare.objects
        if "lipdub" in each
    }
    assert stored["version"] == 3
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    if way == "appended":
        shot = append_shot(scene_files / name)
    else:
        add_on()
        open_file(scene_files / name)
        shot = Shot(bpy.context.scene)

    assert shot.state.version == SHOT_FORMAT.version
    assert before.items() <= contents(shot.scene).items()
    assert (shot.count, shot.plate_path) == (10, scene_files / "plate.mkv")
    assert shot.sound.is_file() and shot.face_numbers == sorted(labels)
    script = json.loads(stored["script"])
    for kind in ("lines", "old_lines"):
        lines = [[*line.span, line.face, line.text] for line in getattr(shot.script, kind)]
        assert lines == [row[:4] for row in script[kind]] != []
    assert shot.script.keeps_sound == (name == "line.blend")
    assert {rig.number for rig in shot.rigs} == set(labels)
    for rig in shot.rigs:
        assert rig.state.by_lines and rig.sound.is_file()
        phones = [phone.text for phone in rig.performance().phones]
        assert phones == [row[0] for row in labels[rig.number]["phones"]]
    if name == "scene.blend":
        assert_the_artists_work_stays(shot)
    else:
        assert shot.rig(1).library_sources == [scene_files / "library.npz"]


def test_the_scene_renders_each_speaker_and_is_only_read(scene_files):
    blend, out = scene_files / "scene.blend", scene_files / "new.mkv"
    saved = blend.read_bytes()
    report = lipdub.render(blend, out, lossless=True)
    released = read_json(scene_files / "report.json", REPORT_FORMAT)
    assert [{k: line[k] for k in released["lines"][0]} for line in report.lines] == released[
        "lines"
    ]
    left, right = changed_mouths(out, scene_files / "plate.mkv").T
    assert left[:4].any() and right[5:].any() and not left[6:].any()
    assert np.array_equal(decode_sound(out)[0], decode_sound(scene_files / "dubbed.mkv")[0])
    assert blend.read_bytes() == saved


def test_the_replaced_line_renders_and_the_rest_stays(scene_files):
    out, plate = scene_files / "new.mkv", scene_files / "plate.mkv"
    lipdub.render(scene_files / "line.blend", out, lossless=True)
    left, right = changed_mouths(out, plate).T
    assert left[:4].any() and not left[6:].any() and not right.any()
    (new, rate_hz), (old, _) = decode_sound(out), decode_sound(plate)
    assert np.array_equal(new[rate_hz:], old[rate_hz:]) and not np.array_equal(new, old)


def test_the_scene_renders_without_the_add_on(scene_files):
    open_file(scene_files / "scene.blend")
    bpy.context.scene.frame_set(7)
    bpy.context.scene.render.filepath = str(scene_files / "f12.png")
    bpy.ops.render.render(write_still=True)
    rendered, released = pictures(scene_files / "f12.png")[0], pictures(scene_files / "dubbed.mkv")
    assert np.abs(rendered[..., :3] - released[6]).mean() < 2


def test_an_artist_can_replace_the_line_again(scene_files, add_on):
    add_on()
    open_file(scene_files / "scene.blend")
    bpy.ops.lipdub.choose_face(number=2)
    Shot(bpy.context.scene).rig(2).dub.lipdub_face.text = "Blue"
    assert bpy.ops.lipdub.dub() == {"FINISHED"}
    bpy.ops.wm.save_mainfile()
    open_file(scene_files / "scene.blend")
    shot = Shot(bpy.context.scene)
    assert [(line.face, line.text) for line in shot.script.lines] == [(1, ""), (2, "Blue")]
    assert_the_artists_work_stays(shot)


@pytest.mark.parametrize("lossless", [True, False], ids=["encoded chunks", "patches"])
def test_chunks_join(scene_files, lossless):
    """Only a lossless output can take the encoded chunks as they are."""
    out = scene_files / ("new.mkv" if lossless else "new.mp4")
    lipdub.join(scene_files / "scene.blend", scene_files / "chunks", out, lossless=lossless)
    error = np.abs(pictures(out) - pictures(scene_files / "dubbed.mkv"))
    assert error.max() == 0 if lossless else error.mean() < 2


def test_a_face_and_a_track(scene_files):
    stored, track = (
        json.loads((scene_files / f"{name}.json").read_text(encoding="utf-8"))
        for name in ("face", "track")
    )
    assert stored["version"] == track["version"] == 2
    face = load_face(scene_files / "face.json")
    assert np.allclose(face.rest, stored["rest"])
    for name, moves in stored["keys"].items():
        assert np.allclose(face.keys[KEY_NAMES.index(name)], moves), name
    values = load_track(scene_files / "track.json").values
    columns = [KEY_NAMES.index(name) for name in track["key_names"]]
    assert np.allclose(values[:, columns], [frame["values"] for frame in track["frames"]])


@pytest.mark.parametrize("name", ["library.npz", "scene_lipdub/face2/library.npz"])
def test_a_mouth_library(scene_files, name):
    library = load_library(scene_files / name)
    with np.load(scene_files / name) as stored:
        assert stored["version"] == 2
        assert [view.name for view in library.views] == stored["names"].tolist()
        for index, view in enumerate(library.views):
            assert np.array_equal(view.image, stored[f"image.{index}"])
            assert np.allclose(view.points_px, stored["points_px"][index])
        assert library.portrait == stored["portrait"].tobytes()
