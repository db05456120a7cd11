"""An edit changes the delivered frames near it alone, and never an approved one."""

import shutil

import bpy
import numpy as np
import pytest

import lipdub
from lipdub.core.face.parameters import lip_gap
from lipdub.core.geometry import Box
from lipdub.core.media import open_clip
from lipdub.lipdub_addon.commands import run
from lipdub.lipdub_addon.render.doubts import APPROVAL_LOST
from lipdub.lipdub_addon.render.textures import bake_shot, baker_for
from lipdub.lipdub_addon.scene import approval, curves
from lipdub.lipdub_addon.scene.baked_record import BakedRecord
from lipdub.lipdub_addon.scene.markers import checked_doubts, mark_doubts
from lipdub.lipdub_addon.scene.shot import Shot
from lipdub.lipdub_addon.scene.storage import write_blend
from support.artist import export, jaw, open_file, rig, set_range, settings, stale
from support.dubs import pictures
from support.footage import sample
from support.stage import film

FRAMES, HALF_SECOND, LIP = 50, 12, 17


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    frames = open_clip(sample("woman.mp4")).frames(236, 236 + FRAMES)
    film(folder / "actor.mp4", [each.view8(Box(280, 0, 360, 360), (160, 160)) for each in frames])
    outputs = {"lossless": True, "blend": folder / "shot.blend", "jobs": 1}
    text = "Maybe Bob saw two papers"
    lipdub.dub(folder / "actor.mp4", folder / "first.mkv", text=text, **outputs)
    return folder


@pytest.fixture
def folder(saved, tmp_path):
    open_file(shutil.copytree(saved, tmp_path / "shot") / "shot.blend")
    return tmp_path / "shot"


def shot():
    return Shot(bpy.context.scene)


def delivered(folder, first, last):
    export(folder / "out.mkv", first + 1, last + 1)
    return dict(enumerate(pictures(folder / "out.mkv"), first))


def differ(one, other):
    return np.flatnonzero((one != other).any(axis=(1, 2, 3)))


def slide(index, by=0.2, target="DUB"):
    bpy.context.scene.frame_set(index + 1)
    settings().target, settings().spread = target, 2
    settings().sliders.jaw_open += by
    return [index]


def frames_of(label, slack=0.0):
    return [round(25 * label.start_seconds), round(25 * (label.end_seconds + slack))]


def at(kind, index):
    labels = getattr(rig().performance(), kind)
    place = int(np.argmin([abs(25 * each.start_seconds - index) for each in labels]))
    return place, labels[place]


def move_word(index):
    place, word = at("words", index)
    bpy.ops.lipdub.drag_label(kind="words", index=place, start_shift=0.06, end_shift=0.06)
    return frames_of(word, 0.06)


def retype(kind, index, text):
    place, label = at(kind, index)
    bpy.ops.lipdub.edit_label(kind=kind, index=place, text=text)
    return frames_of(label)


def ban(index):
    baker = baker_for(rig())
    shown = [dict(baker.plan.at(at)) if baker.borrowed[at] else {} for at in range(FRAMES)]
    near = sorted({view for each in shown[index - 6 : index + 7] for view in each})
    uses = {view: [at for at in range(FRAMES) if view in shown[at]] for view in near}
    view = max(uses, key=lambda view: len(far_from(uses[view])))
    bpy.ops.lipdub.ban_view(view=baker.library.views[view].name)
    return uses[view]


def force(index):
    baker = baker_for(rig())
    set_range(settings().edit_frames, index + 1, index + 2)
    widest = np.argmax(baker.library.gaps * baker.library.fit)
    bpy.ops.lipdub.force_view(view=baker.library.views[widest].name)
    settings().edit_frames.use = False
    return [index, index + 1]


def refine(index):
    bpy.context.scene.frame_set(index + 1)
    place = rig().track().points_px(index)[LIP] + (0, 3)
    bpy.ops.lipdub.drag_pin(point="lower_lip_outer", place=place)
    bpy.ops.lipdub.refine()
    return [index]


EDITS = {
    "slider": slide,
    "slider of Tracked": lambda index: slide(index, target="TRACKED"),
    "moved word": move_word,
    "retyped word": lambda index: retype("words", index, "who"),
    "phone": lambda index: retype("phones", index, "AA"),
    "ban": ban,
    "force": force,
    "refine": refine,
}


def far_from(frames):
    """The frames that are over half a second from all of an edit's."""
    every = range(frames[0], frames[-1] + 1) if len(frames) == 2 else frames
    return {at for at in range(FRAMES) if min(abs(at - own) for own in every) > HALF_SECOND}


def signatures():
    """A frame is baked and checked again only if its own has changed."""
    baker = baker_for(rig())
    return [baker.inputs_signature(at) for at in range(FRAMES)]


def assert_local(folder, name, index, before):
    """`before` has the delivered pixels of some frames, by index."""
    known = signatures()
    far = far_from(EDITS[name](index))
    watched = sorted(far & before.keys())
    assert len(watched) >= 8, "the test would show too little"
    watched = max(np.split(watched, np.flatnonzero(np.diff(watched) > 1) + 1), key=len)
    after = delivered(folder, watched[0], watched[-1])
    assert all(np.array_equal(after[at], before[at]) for at in watched), name
    rebaked = {at for at, now in enumerate(signatures()) if now != known[at]}
    assert rebaked and not rebaked & far, name


@pytest.mark.parametrize("name", EDITS)
def test_an_edit_leaves_far_frames_as_they_were(folder, name):
    assert_local(folder, name, 36, dict(enumerate(pictures(folder / "first.mkv"))))


def test_an_edit_leaves_the_frames_of_earlier_edits(folder):
    for name in ("moved word", "refine", "slider"):
        EDITS[name](44)
    before = delivered(folder, 38, FRAMES - 1)
    assert (before[44] != pictures(folder / "first.mkv")[44]).any()
    for name in ("phone", "refine", "slider"):
        assert_local(folder, name, 12, before)


def test_thinned_curves_change_only_nearby(folder):
    bpy.ops.lipdub.thin()
    for name, index in (("moved word", 8), ("slider", 40), ("phone", 30), ("refine", 12)):
        before = rig().values()
        far = sorted(far_from(EDITS[name](index)))
        bpy.ops.lipdub.follow_controls()
        assert np.array_equal(rig().values()[far], before[far]), name
        assert np.abs(rig().values() - before).max() > 0.02, name
    assert len(curves.key_channels(rig().dub)[0].fcurve.keyframe_points) < 0.8 * FRAMES


def test_a_ban_that_is_lifted_gives_the_first_views_back(folder):
    first = baker_for(rig()).plan
    ban(20)
    bake_shot(shot(), only=())
    bpy.ops.lipdub.ban_view(view=rig().choices.banned[0])
    again = baker_for(rig()).plan
    assert [again.at(at) for at in range(FRAMES)] == [first.at(at) for at in range(FRAMES)]


def test_approved_frames_outlast_every_edit_and_a_new_dub(folder, monkeypatch, tmp_path):
    locked = slice(19, 30)
    first, keys = pictures(folder / "first.mkv"), rig().values()[locked]
    bpy.ops.lipdub.approve(first=20, last=30)
    textures = {path: path.read_bytes() for path in rig().folder.glob("*.00002?.tif")}
    for edit in EDITS.values():
        edit(24)
    bpy.ops.lipdub.thin()
    rig().dub["Exaggeration"], rig().dub["Dub Amount"] = 1.3, 0.8
    face = rig().dub.lipdub_face
    face.driver, face.text, face.teeth = "TEXT", "Who are you to know all our ways", "model"
    bpy.ops.lipdub.dub()
    assert any("stay as they are: 20-30" in each.text for each in settings().messages)
    assert np.allclose(rig().values()[locked], keys, atol=1e-5)
    assert np.flatnonzero(approval.edited_frames(rig())[locked]).tolist() == [5, 6], "the forced"
    bake_shot(shot(), only=range(19, 31))
    write_blend(shot(), folder / "later.blend")
    assert all(path.read_bytes() == content for path, content in textures.items())

    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path / "empty"))
    report = lipdub.render(
        folder / "later.blend", folder / "out.mkv", lossless=True, frames=(19, 31), jobs=1
    )
    changed = 18 + differ(first[18:31], pictures(folder / "out.mkv"))
    assert changed.tolist() == [18, 30]
    assert report.frames_approved == [[20, 30]]
    doubted = (range(a, b + 1) for ranges in report.frames_doubtful.values() for a, b in ranges)
    assert {frame for each in doubted for frame in each} <= {19, 31}
    monkeypatch.undo()

    bpy.ops.lipdub.unapprove(first=20, last=30)
    assert np.abs(lip_gap(rig().values()[locked]) - lip_gap(keys)).max() > 0.02
    assert set(range(19, 30)) <= set(stale())


def test_approval_alone_changes_nothing_but_the_doubts(folder):
    record = BakedRecord.read(rig().folder)
    record.doubts = dict.fromkeys((4, 5, 6), ("flicker",))
    record.write(rig().folder)
    mark_doubts(shot())
    values = jaw()
    bpy.ops.lipdub.approve(first=1, last=6)
    assert np.flatnonzero(checked_doubts(rig())["flicker"]).tolist() == [6]
    assert [name for name in shot().state.markers if "Flicker" in name] == ["Flicker 7"]
    assert not stale()
    bpy.ops.lipdub.unapprove(first=1, last=6)
    assert "Flicker 5-7" in shot().state.markers
    assert np.array_equal(jaw(), values) and not stale()


def test_the_command_locks_frames_and_tells_of_a_lost_picture(folder, monkeypatch, capsys):
    blend, output = folder / "locked.blend", folder / "out.mkv"
    given = [str(folder / "shot.blend"), "--frames", "3-4,9", "-o", str(blend), "--jobs", "1"]
    assert run(["approve", *given]) == 0
    assert "Approved frames: 3-4, 9" in capsys.readouterr().err
    open_file(blend)
    for key in curves.key_channels(rig().dub)[0].fcurve.keyframe_points:
        key.co.y += 0.2  # As in a Blender without the add-on.
    rig().state.teeth = "model"
    write_blend(shot(), blend)
    monkeypatch.setenv("LIPDUB_CACHE", str(folder / "empty"))
    layers = folder / "layers.####.exr"
    options = {"lossless": True, "frames": (3, 5), "jobs": 1}
    lipdub.render(blend, output, layers=layers, **options)
    first = pictures(folder / "first.mkv")[2:5]
    assert differ(first, pictures(output)).tolist() == [2]

    shutil.rmtree(rig().folder.parent / "approved")
    assert lipdub.render(blend, output, **options).frames_doubtful[APPROVAL_LOST] == [[3, 4]]
    report = lipdub.approve(blend, blend, frames=(1, 4), remove=True, bake=False)
    assert report.frames_approved == [[9, 9]]
