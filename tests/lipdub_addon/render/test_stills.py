"""Pixels pass into Blender and out of it unchanged, in the files between the stages."""

import bpy
import numpy as np
import pytest

from lipdub.lipdub_addon import compat
from lipdub.lipdub_addon.render.plain_tiff import write_plain_tiff
from lipdub.lipdub_addon.render.stills import ready_for_stills, render_still
from lipdub.lipdub_addon.scene.space import add_camera
from lipdub.lipdub_addon.scene.temporary import temporary_data
from lipdub.lipdub_addon.ui.overlays.evaluated import read_rgba


@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize("kind", ["u1", "f4"])
def test_a_texture_comes_back_from_the_compositor(kind, channels, tmp_path):
    values = np.random.default_rng(0).random((45, 70, channels))
    image = (255 * values if kind == "u1" else 3 * values - 1).astype(kind)
    image[..., 3:] = 255 if kind == "u1" else 1
    write_plain_tiff(tmp_path / "a.tif", image)
    with temporary_data():
        scene = bpy.data.scenes.new("Test")
        add_camera(scene, "Test")
        scene.render.resolution_x, scene.render.resolution_y = 70, 45
        scene.render.compositor_device = "CPU"
        ready_for_stills(scene)
        tree = compat.new_compositor_tree(scene)
        node = tree.nodes.new("CompositorNodeImage")
        node.image = bpy.data.images.load(str(tmp_path / "a.tif"))
        node.image.colorspace_settings.name = "Non-Color"
        tree.links.new(node.outputs[0], compat.compositor_output(tree))
        found = np.dstack(render_still(scene, tmp_path)[:channels])
    assert np.abs(found - image / (255 if kind == "u1" else 1)).max() < 1e-6


@pytest.mark.parametrize("size", [(4, 4), (45, 70), (120, 160), (48, 50), (32, 64)])
@pytest.mark.parametrize("kind", ["u1", "f4"])
def test_the_preview_reads_a_draft_of_any_size(kind, size, tmp_path):
    values = np.random.default_rng(0).random((*size, 4))
    image = (255 * values if kind == "u1" else values).astype(kind)
    write_plain_tiff(tmp_path / "a.tif", image)
    assert np.abs(read_rgba(tmp_path / "a.tif") - image / (255 if kind == "u1" else 1)).max() < 1e-6
