"""Blender reads a .blend past its checksum, and drops that when it saves."""

import bpy
import numpy as np
import pytest

from lipdub.core.errors import InputError
from lipdub.core.storage.blend_checksum import add_checksum, check_checksum
from support.damage import flipped


@pytest.fixture
def blend(tmp_path):
    mesh = bpy.data.meshes.new("Large")
    mesh.vertices.add(200_000)  # For several frames of a megabyte.
    mesh.vertices[-1].co.x = 7
    bpy.data.libraries.write(
        str(path := tmp_path / "a.blend"), {mesh}, fake_user=True, compress=True
    )
    bpy.data.meshes.remove(mesh)
    add_checksum(path)
    yield path
    bpy.ops.wm.read_homefile(use_factory_startup=True)


def test_blender_appends_opens_and_saves_it(blend):
    check_checksum(blend)
    with bpy.data.libraries.load(str(blend)) as (_, taken):
        taken.meshes = ["Large"]
    assert taken.meshes[0].vertices[-1].co.x == 7
    bpy.ops.wm.open_mainfile(filepath=str(blend))
    assert bpy.data.meshes["Large"].vertices[-1].co.x == 7
    bpy.ops.wm.save_mainfile()
    check_checksum(blend)


def test_a_flipped_bit_is_noticed(blend):
    content, rng = blend.read_bytes(), np.random.default_rng(0)
    mark = content.rindex(b"LipDub CRC-32") - 8
    for _ in range(20):
        blend.write_bytes(flipped(content[:mark], rng) + content[mark:])
        with pytest.raises(InputError, match=r"a\.blend: is damaged"):
            check_checksum(blend)
