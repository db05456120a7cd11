"""After any edit to a shot, an export has new pixels, and never the old ones from the cache."""

import bpy
import cv2
import numpy as np
import pytest

from lipdub.core.errors import OutputError
from lipdub.core.media import OutputOptions
from lipdub.core.report import Report
from lipdub.core.storage.cache import cache_folder
from lipdub.lipdub_addon.render.export import ExportOptions, export_shot
from lipdub.lipdub_addon.scene.mesh import MOUTH_UV
from lipdub.lipdub_addon.scene.splice import find_splice
from lipdub.lipdub_addon.verbs.render import opened_shot
from support import dubs

FRAME = 11


@pytest.fixture
def shot():
    with opened_shot(dubs.first_dub() / "shot.blend", Report()) as opened:
        yield opened


@pytest.fixture
def export(shot, tmp_path):
    def run():
        options, report = ExportOptions(OutputOptions(lossless=True), (FRAME, FRAME)), Report()
        export_shot(shot, tmp_path / "out.mkv", options, report)
        return dubs.pictures(tmp_path / "out.mkv"), report.frames_rendered

    return run


def assert_shows(edit, export):
    before = export()[0]
    edit()
    after, rendered = export()
    assert rendered == 1 and dubs.decibels(before, after) < 45
    assert export()[1] == 0


def emission(shot):
    tree = shot.rigs[0].dub.active_material.node_tree
    return tree, next(node for node in tree.nodes if node.type == "EMISSION")


def test_the_mouths_uvs(shot, export):
    def edit():
        mesh = shot.rigs[0].dub.data
        for corner in mesh.attributes[MOUTH_UV].data:
            corner.vector.y += 0.05
        mesh.update()

    assert_shows(edit, export)


def test_an_image_in_the_material_as_its_file_changes_and_as_it_is_painted(shot, export, tmp_path):
    def save(level):
        cv2.imwrite(str(tmp_path / "tint.png"), np.full((2, 2, 3), level, np.uint8))

    def replace():
        save(160)
        node.image.reload()

    def paint():
        node.image.pixels[:] = [0.2, 0.2, 0.2, 1] * 4
        node.image.update()

    save(250)
    tree, light = emission(shot)
    node = tree.nodes.new("ShaderNodeTexImage")
    node.image = bpy.data.images.load(str(tmp_path / "tint.png"))
    tree.links.new(node.outputs[0], light.inputs["Strength"])
    assert_shows(replace, export)
    node.image = bpy.data.images.new("Paint", 2, 2)
    node.image.generated_color = (1, 1, 1, 1)
    assert_shows(paint, export)


def in_material(shot):
    return emission(shot)[1].inputs["Strength"]


def in_splice(shot):
    tree = find_splice(shot.scene).node_tree
    matte = next(node for node in tree.nodes if node.type == "GROUP_OUTPUT").inputs[1]
    source, scale = matte.links[0].from_socket, tree.nodes.new(matte.links[0].from_node.bl_idname)
    scale.operation = "MULTIPLY"
    tree.links.new(source, scale.inputs[0])
    tree.links.new(scale.outputs[0], matte)
    return scale.inputs[1]


@pytest.mark.parametrize("find_socket", [in_material, in_splice])
def test_a_keyframe_on_another_frame(shot, export, find_socket):
    socket = find_socket(shot)

    def key(frame, value):
        socket.default_value = value
        socket.keyframe_insert("default_value", frame=frame)
        socket.default_value = 1

    key(1, 1)
    assert_shows(lambda: key(FRAME + 1, 0.3), export)


def test_what_cannot_be_keyed_is_rendered_each_time(shot, export):
    tree, _ = emission(shot)
    tree.nodes.new("ShaderNodeTexCoord").object = shot.rigs[0].tracked
    assert [export()[1], export()[1]] == [1, 1]


def test_a_render_that_a_full_drive_cuts_short_stops_the_export(shot, export, tmp_path):
    def cut(scene, *_):
        path = tmp_path / scene.render.frame_path(frame=scene.frame_start)
        path.write_bytes(path.read_bytes()[:-2000])

    in_material(shot).default_value = 0.77
    before = set(cache_folder("patches").glob("*.patch"))
    bpy.app.handlers.render_write.append(cut)
    try:
        with pytest.raises(OutputError, match=r"drive is full.*cut short"):
            export()
    finally:
        bpy.app.handlers.render_write.remove(cut)
    assert set(cache_folder("patches").glob("*.patch")) == before
    assert not (tmp_path / "out.mkv").exists()
