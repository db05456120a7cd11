"""A stand-in gives the pixels of Dub itself, and is used only where it does."""

import bpy
import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lipdub
from lipdub.lipdub_addon import compat
from lipdub.lipdub_addon.render import stand_in, stock, window
from lipdub.lipdub_addon.scene import splice
from lipdub.lipdub_addon.scene.nodes import insert_after
from lipdub.lipdub_addon.scene.shot import Shot
from support import dubs


@pytest.fixture
def render(blend, tmp_path, monkeypatch):
    """Gives some frames, and what each was rendered from."""
    usual, used = window.render_still, []

    def noted(scene, scratch):
        own = "stand-in" if "Stand-In" in scene.name else "dub"
        used.append("spliced" if scene.render.use_compositing else own)
        return usual(scene, scratch)

    def frames(name, cache=None):
        used.clear()
        monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path / (cache or name)))
        bpy.ops.wm.save_mainfile()
        lipdub.render(blend, tmp_path / f"{name}.mkv", lossless=True, frames=(9, 11), jobs=1)
        return np.array(dubs.pictures(tmp_path / f"{name}.mkv"), int), list(used)

    for module in (window, stand_in):
        monkeypatch.setattr(module, "render_still", noted)
    return frames


def keep_every_node(monkeypatch):
    monkeypatch.setattr(window, "is_stock_splice", lambda _: False)


def is_alike(first, second):
    """A rare value may be rounded either way. A step each of luma and chroma is three of blue."""
    return np.abs(first - second).max() <= 4 and np.mean(first != second) < 2e-4


def material():
    return bpy.data.objects["Dub"].material_slots[0].material.node_tree


def node_called(label):
    return next(node for node in material().nodes if node.label == label)


def mask_the_left():
    picture = bpy.data.images.new("Mask", dubs.HEAD.width, dubs.HEAD.height)
    mask = np.ones((dubs.HEAD.height, dubs.HEAD.width, 4), np.float32)
    mask[:, 120:, :3] = 0
    picture.pixels.foreach_set(mask.ravel())
    picture.pack()
    tree = compat.compositor_tree(bpy.context.scene)
    node = tree.nodes.new("CompositorNodeImage")
    node.image = picture
    tree.links.new(node.outputs[0], splice.find_splice(bpy.context.scene).inputs["Occlusion"])


def shift_the_mouths_texture():
    places = bpy.data.objects["Dub"].data.uv_layers[0].uv
    values = np.empty(2 * len(places), np.float32)
    places.foreach_get("vector", values)
    places.foreach_set("vector", values + np.float32(0.05))


def turn_the_head():
    bpy.data.objects["Dub"].rotation_euler[1] = 0.5


@pytest.mark.parametrize("edit", [None, mask_the_left, shift_the_mouths_texture, turn_the_head])
def test_a_stand_in_gives_the_pixels_of_the_whole_scene(edit, render, monkeypatch):
    if edit:
        edit()
    quick, used = render("quick")
    assert used == ["stand-in"] * 3
    keep_every_node(monkeypatch)
    whole, used = render("whole")
    assert used == ["spliced"] * 3
    assert is_alike(quick, whole)
    assert np.abs(quick - dubs.pictures(dubs.plate())[8:11]).max() > 40


def test_an_edited_material_is_rendered_on_dub_itself(render, monkeypatch):
    before, _ = render("before")
    colour = next(n for n in material().nodes if n.type == "EMISSION").inputs[0].links[0]
    insert_after(colour.from_socket, "Dim", lambda nodes, given: nodes.vector("SCALE", given, 0.5))
    edited, used = render("edited")
    assert used == ["dub"] * 3 and np.abs(edited - before).max() > 40
    keep_every_node(monkeypatch)
    assert np.array_equal(edited, render("whole")[0])


def test_a_change_inside_a_curves_node_is_not_taken_from_the_cache(render):
    colour = next(n for n in material().nodes if n.type == "EMISSION").inputs[0].links[0]

    def graded(nodes, given):
        return nodes.node("ShaderNodeRGBCurve", {1: given}, "Grade").outputs[0]

    insert_after(colour.from_socket, "Curves", graded)
    before, _ = render("before", "one")
    node_called("Grade").mapping.curves[3].points[1].location = (1, 0.5)
    assert np.abs(render("after", "one")[0] - before).max() > 40


@pytest.mark.parametrize(
    "edit",
    [
        lambda dub: setattr(node_called("Skin"), "interpolation", "Cubic"),
        lambda dub: setattr(node_called("Skin").image_user, "frame_offset", 1),
        lambda dub: setattr(node_called("Skin").texture_mapping, "translation", (0.1, 0, 0)),
        lambda dub: setattr(node_called("Mouth"), "image", bpy.data.images.new("Own", 4, 4)),
        lambda dub: setattr(node_called("Mouth").image, "alpha_mode", "STRAIGHT"),
        lambda dub: node_called("Kept").inputs[2].keyframe_insert("default_value"),
        lambda dub: dub.modifiers.new("Finer", "SUBSURF"),
        lambda dub: setattr(dub, "is_holdout", True),
    ],
)
def test_any_edit_to_the_look_is_noticed(edit, blend):
    rig = Shot(bpy.context.scene).rigs[0]
    node_called("Skin").location.x += 50
    assert stock.has_stock_look(rig)
    edit(rig.dub)
    assert not stock.has_stock_look(rig)


@given(st.integers(0, 2**32 - 1))
def test_no_triangle_that_reads_a_texel_goes_without_the_mouth(seed):
    random, size = np.random.default_rng(seed), np.array([24, 18])
    texture = np.zeros((*size[::-1], 4), np.float32)
    texture[..., 3] = random.random(size[::-1]) < 0.02
    places = (random.uniform(-0.2, 1.2, (60, 1, 2)) + random.normal(0, 0.04, (60, 3, 2))).astype(
        "f4"
    )
    inside = random.dirichlet([0.3] * 3, 50) @ places
    texels = ((inside * (1, -1) + (0, 1)) * size - 0.5).astype("f4")
    is_read = cv2.remap(texture, texels, None, cv2.INTER_LINEAR)[..., 3].any(axis=1)
    found = stand_in.shows_texture(places, texture)
    assert found[is_read].all() and not found.all()


def test_the_compositor_runs_in_just_the_frames_whose_controls_are_not_at_rest(render, monkeypatch):
    amount = splice.find_splice(bpy.context.scene).inputs["Amount"]
    for frame, value in ((9, 1), (10, 0.5), (11, 1)):
        amount.default_value = value
        amount.keyframe_insert("default_value", frame=frame)
    lean, used = render("lean")
    assert used == ["stand-in", "spliced", "stand-in"]
    keep_every_node(monkeypatch)
    assert is_alike(lean, render("whole")[0])


def test_an_edited_splice_group_is_never_left_out(render):
    group = splice.find_splice(bpy.context.scene).node_tree
    next(node for node in group.nodes if getattr(node, "blend_type", "") == "ADD").mute = True
    assert render("edited")[1] == ["spliced"] * 3
