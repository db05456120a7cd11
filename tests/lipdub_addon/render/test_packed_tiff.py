"""A shot's stored textures are small, and Cycles and the preview read them rightly."""

import bpy
import cv2
import numpy as np
import pytest
from PIL import Image

from lipdub.core.mouth.compose.window import oversampled
from lipdub.lipdub_addon import compat
from lipdub.lipdub_addon.render.packed_tiff import lossless_tiff, texture_tiff
from lipdub.lipdub_addon.render.stills import ready_for_stills, render_still
from lipdub.lipdub_addon.scene.nodes import NodeBuilder
from lipdub.lipdub_addon.scene.plate import data_image
from lipdub.lipdub_addon.scene.projection import use_exact_rendering
from lipdub.lipdub_addon.scene.space import PlateSpace, add_camera
from lipdub.lipdub_addon.scene.temporary import temporary_data
from lipdub.lipdub_addon.ui.overlays.evaluated import read_rgba
from support import dubs


def window(kind, channels):
    """A real mouth, with a soft round hole in its alpha."""
    rgb = oversampled(np.ascontiguousarray(dubs.actor_pictures()[-1][170:251, 70:173]))
    clear = cv2.circle(np.ones(rgb.shape[:2], np.float32), (70, 80), 40, 0, cv2.FILLED)
    image = np.dstack([rgb, np.rint(254 * cv2.GaussianBlur(clear, (0, 0), 1.5))])[..., :channels]
    return (image if kind == "u1" else image / 200 - 0.1).astype(kind)


def seen_by_cycles(path, shape):
    (height, width, channels), found = shape, []
    with temporary_data():
        scene, space = bpy.data.scenes.new("Test"), PlateSpace(width, height)
        add_camera(scene, "Test")
        use_exact_rendering(scene)
        ready_for_stills(scene)
        space.aim(scene, space.bounds)
        mesh, material = bpy.data.meshes.new("Test"), bpy.data.materials.new("Test")
        corners = [(x, y, 0) for x, y in ((-9, -9), (9, -9), (9, 9), (-9, 9))]
        mesh.from_pydata(corners, [], [range(4)])
        mesh.materials.append(material)
        scene.collection.objects.link(bpy.data.objects.new("Test", mesh))
        nodes, image = NodeBuilder(compat.material_tree(material)), data_image("Test", "FILE")
        image.filepath = str(path)
        nodes.tree.nodes.clear()
        place = {0: nodes.node("ShaderNodeTexCoord").outputs["Window"]}
        texture = nodes.node("ShaderNodeTexImage", place, image=image, interpolation="Closest")
        light = nodes.node("ShaderNodeEmission")
        nodes.node("ShaderNodeOutputMaterial", {0: light.outputs[0]})
        for output, count in zip(texture.outputs, (3, channels - 3), strict=True):
            nodes.tree.links.new(output, light.inputs[0])
            found += render_still(scene, path.parent)[:count]
    return np.dstack(found)


@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize("kind", ["u1", "f4"])
@pytest.mark.parametrize("is_window", [True, False])
def test_cycles_and_the_preview_read_a_stored_texture(kind, channels, is_window, tmp_path):
    image, path = window(kind, channels), tmp_path / "a.tif"
    path.write_bytes(texture_tiff(image, is_window=is_window))
    wanted, seen = image / (255 if kind == "u1" else 1), seen_by_cycles(path, image.shape)
    errors = 255 * (seen - wanted)
    if kind == "u1" and is_window:
        assert errors[..., :3].std() < 1.3 and np.abs(errors).max() < 10
        assert path.stat().st_size < 0.4 * len(lossless_tiff(image))
    else:
        assert np.abs(errors).max() < (0.04 if kind == "f4" else 1e-3)
    if channels == 4:
        assert np.abs(read_rgba(path) - seen).max() < 1.01 / 255
    if channels == 4 and kind == "u1":
        assert seen[..., 3].max() < 254.5 / 255, "or the material would not look for the matte"
        assert not seen[60:100, 50:90, 3].any() and np.abs(errors[:, 130:, 3]).max() < 1e-3


@pytest.mark.parametrize("kind", ["u1", "f4"])
def test_a_photo_is_stored_without_loss(kind):
    image = window(kind, 3)
    read = cv2.imdecode(np.frombuffer(lossless_tiff(image), np.uint8), cv2.IMREAD_UNCHANGED)
    assert np.array_equal(read[..., ::-1], image)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_preview_reads_a_texture_that_a_worker_is_writing_again(tmp_path, monkeypatch):
    image = np.random.default_rng(0).integers(0, 256, (64, 64, 4), np.uint8)
    path, whole, usual = tmp_path / "a.tif", texture_tiff(image, is_window=False), Image.open
    for length in (0, 4, 100, len(whole) - 40):
        path.write_bytes(whole[:length])
        assert read_rgba(path) is None

    def open_and_truncate(file):
        opened = usual(file)
        path.write_bytes(b"")
        return opened

    path.write_bytes(whole)
    monkeypatch.setattr(Image, "open", open_and_truncate)
    assert np.abs(read_rgba(path) - image / 255).max() < 1e-6
