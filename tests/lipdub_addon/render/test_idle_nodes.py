"""A render that leaves idle nodes out has the pixels of one that keeps them all."""

import shutil

import bpy
import numpy as np
import pytest

import lipdub
from lipdub.lipdub_addon.render import window
from lipdub.lipdub_addon.scene import splice
from lipdub.lipdub_addon.scene.nodes import insert_after
from support import dubs
from support.artist import open_file


@pytest.fixture
def render(tmp_path, monkeypatch):
    """Gives some frames, and whether each had the compositor and the lean material."""
    blend = shutil.copytree(dubs.first_dub(), tmp_path / "shot") / "shot.blend"
    open_file(blend)
    usual, used = window.render_still, []

    def noted(scene, scratch):
        used.append((scene.render.use_compositing, bool(scene.view_layers[0].material_override)))
        return usual(scene, scratch)

    def frames(name):
        used.clear()
        monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path / name))
        bpy.ops.wm.save_mainfile()
        lipdub.render(blend, tmp_path / f"{name}.mkv", lossless=True, frames=(9, 11), jobs=1)
        return np.array(dubs.pictures(tmp_path / f"{name}.mkv"), int), list(used)

    monkeypatch.setattr(window, "render_still", noted)
    yield frames
    bpy.ops.wm.read_homefile(use_factory_startup=True)


def keep_every_node(monkeypatch):
    monkeypatch.setattr(window, "is_stock_splice", lambda _: False)
    monkeypatch.setattr(window, "frontal_material", lambda *_: None)


def test_the_pixels_are_the_same_even_with_an_edited_material(render, monkeypatch):
    stock, used = render("stock")
    assert used == [(False, True)] * 3
    tree = bpy.data.objects["Dub"].material_slots[0].material.node_tree
    colour = next(node for node in tree.nodes if node.type == "EMISSION").inputs[0].links[0]
    insert_after(colour.from_socket, "Dim", lambda nodes, given: nodes.vector("SCALE", given, 0.5))
    lean, _ = render("lean")
    keep_every_node(monkeypatch)
    whole, used = render("whole")
    assert used == [(True, False)] * 3
    assert np.array_equal(lean, whole) and np.abs(lean - stock).max() > 40


def test_the_compositor_runs_in_just_the_frames_whose_controls_are_not_at_rest(render, monkeypatch):
    amount = splice.find_splice(bpy.context.scene).inputs["Amount"]
    for frame, value in ((9, 1), (10, 0.5), (11, 1)):
        amount.default_value = value
        amount.keyframe_insert("default_value", frame=frame)
    lean, used = render("lean")
    assert [spliced for spliced, _ in used] == [False, True, False]
    keep_every_node(monkeypatch)
    assert np.array_equal(lean, render("whole")[0])


def test_an_edited_splice_group_is_never_left_out(render):
    group = splice.find_splice(bpy.context.scene).node_tree
    next(node for node in group.nodes if getattr(node, "blend_type", "") == "ADD").mute = True
    assert all(spliced for spliced, _ in render("edited")[1])
