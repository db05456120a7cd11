"""Build three cartoon heads that each speak a line: by ARKit keys, Rhubarb keys and a jaw bone.

blender -b --python characters.py -- OUT.blend
python -m lipdub.sample_scenes.characters OUT.blend
"""

import os
import sys
from importlib import import_module
from math import radians
from pathlib import Path
from typing import NamedTuple

import bpy
import numpy as np

LINES = {
    "ARKit": "Maybe Bob put five apples in a box.",
    "Rhubarb": "Who would want my blue shoes?",
    "Jaw": "Perhaps a happy puppet.",
}
_SEGMENTS, _HALF_WIDTH = 48, 0.33
# How far each ring of vertices is from the lips' line, in radians. The first four are inside.
_RINGS = np.r_[0, 0.1, 0.1, 0.01, 0.004, 0.04, 0.085, 0.11, np.linspace(0.2, np.pi, 22)]
_DEPTHS = np.r_[0.75, 0.6, 0.25, 0.06, 0, -0.035, -0.02, np.zeros(23)]
_MOUTH_PITCH, _HINGE = radians(24), np.array([0, 0.25, -0.1])
_COLOURS = {
    "Inside": (0.05, 0.005, 0.01),
    "Lips": (0.55, 0.12, 0.1),
    "Teeth": (0.9, 0.9, 0.85),
    "Tongue": (0.6, 0.1, 0.14),
    "Eyes": (0.01, 0.01, 0.02),
}
_SKINS = {"ARKit": (0.8, 0.5, 0.3), "Rhubarb": (0.4, 0.62, 0.3), "Jaw": (0.3, 0.48, 0.75)}


class Mouth(NamedTuple):
    """`jaw` is in degrees, `upper` and `lower` part the lips, and `left` and `right` widen them."""

    jaw: float = 0
    upper: float = 0
    lower: float = 0
    left: float = 0
    right: float = 0
    forward: float = 0
    tongue: float = 0
    side: int = 0
    """1 or -1 keeps the lips' opening to the character's left or right."""
    close: bool = False
    """The lips alone undo the `jaw`."""


_ARKIT_KEYS = {
    "jawOpen": Mouth(jaw=24),
    "mouthClose": Mouth(jaw=24, close=True),
    "mouthFunnel": Mouth(upper=0.05, lower=0.05, left=-0.07, right=-0.07, forward=0.1),
    "mouthPucker": Mouth(left=-0.19, right=-0.19, forward=0.14),
    "mouthRollLower": Mouth(lower=-0.01, forward=-0.03),
    "mouthStretchLeft": Mouth(left=0.14),
    "mouthStretchRight": Mouth(right=0.14),
    "mouthUpperUpLeft": Mouth(upper=0.08, side=1),
    "mouthUpperUpRight": Mouth(upper=0.08, side=-1),
    "mouthLowerDownLeft": Mouth(lower=0.1, side=1),
    "mouthLowerDownRight": Mouth(lower=0.1, side=-1),
}
_RHUBARB_KEYS = {
    "Mouth_A": Mouth(left=0.02, right=0.02, forward=-0.025),
    "Mouth_B": Mouth(jaw=1, upper=0.05, lower=0.06, left=0.05, right=0.05),
    "Mouth_C": Mouth(jaw=7, upper=0.05, lower=0.04, left=0.03, right=0.03),
    "Mouth_D": Mouth(jaw=14, upper=0.06, lower=0.04),
    "Mouth_E": Mouth(jaw=8, upper=0.04, lower=0.02, left=-0.1, right=-0.1, forward=0.06),
    "Mouth_F": Mouth(jaw=3, upper=0.03, lower=0.01, left=-0.2, right=-0.2, forward=0.14),
    "Mouth_G": Mouth(upper=0.06, forward=-0.03),
    "Mouth_H": Mouth(jaw=8, upper=0.05, lower=0.04, tongue=1),
}


def _grid() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each vertex's ring, and the cosine and sine of its place round the mouth."""
    angles = np.tile(np.arange(_SEGMENTS) * 2 * np.pi / _SEGMENTS, len(_RINGS))
    return np.repeat(_RINGS, _SEGMENTS), np.cos(angles), np.sin(angles)


def _on_head(across: np.ndarray, up: np.ndarray, radius: np.ndarray | float) -> np.ndarray:
    """Points of a sphere, by their angles from the middle of the mouth."""
    angle = np.hypot(across, up)
    x, y, z = across * np.sinc(angle / np.pi), -np.cos(angle), up * np.sinc(angle / np.pi)
    cos, sin = np.cos(_MOUTH_PITCH), np.sin(_MOUTH_PITCH)
    return np.c_[x, cos * y - sin * z, sin * y + cos * z] * np.reshape(radius, (-1, 1))


def _arch(low: float, high: float, radius: float) -> np.ndarray:
    """A strip behind the lips, as pairs of vertices."""
    across = np.repeat(np.linspace(-0.36, 0.36, 9), 2)
    return _on_head(across, np.tile([low, high], 9), radius - 0.5 * across**2)


def _jaw_weights() -> np.ndarray:
    ring, _, sin = _grid()
    below = np.maximum(-sin, 0) ** 0.8 * np.clip((2 - ring) / 1.2, 0, 1)
    return np.r_[below, np.zeros(18), np.ones(36)]


def _vertices(mouth: Mouth) -> np.ndarray:
    """The skin, the upper teeth, the lower teeth and the tongue."""
    ring, cos, sin = _grid()
    near = np.exp(-((ring / 0.4) ** 2))
    share = 0.5 + 0.5 * mouth.side * np.tanh(3 * cos) if mouth.side else 1
    half = _HALF_WIDTH * (1 - ring / np.pi) ** 3 + np.where(cos > 0, mouth.left, mouth.right) * near
    parted = np.where(sin > 0, mouth.upper, mouth.lower) * near * share
    depths = np.repeat(_DEPTHS, _SEGMENTS)
    radius = 1 - depths + mouth.forward * near * (depths < 0.1)
    skin = _on_head((ring + half) * cos, (ring + parted) * sin, radius)
    tongue = _arch(-0.2, 0.03 + 0.2 * mouth.tongue, 0.8 + 0.04 * mouth.tongue) * (0.6, 1, 1)
    points = np.r_[skin, _arch(-0.01, 0.12, 0.92), _arch(-0.12, -0.015, 0.9), tongue]
    cos, sin = np.cos(radians(mouth.jaw)), np.sin(radians(mouth.jaw))
    turned = (points - _HINGE) @ np.array([[1, 0, 0], [0, cos, sin], [0, -sin, cos]]) + _HINGE
    weights = _jaw_weights() * (-np.r_[near, np.zeros(54)] if mouth.close else 1)
    return points + weights[:, None] * (turned - points)


def _faces() -> list[tuple[tuple[int, ...], int]]:
    """Each with its material: the skin, and then those of `_COLOURS`."""
    faces: list[tuple[tuple[int, ...], int]] = []
    for ring in range(len(_RINGS) - 1):
        for step in range(_SEGMENTS):
            here, beside = ring * _SEGMENTS + step, ring * _SEGMENTS + (step + 1) % _SEGMENTS
            corners = here, here + _SEGMENTS, beside + _SEGMENTS, beside
            faces.append((corners, 1 if ring < 3 else 2 if ring < 6 else 0))
    for strip, material in enumerate((3, 3, 4)):
        first = len(_RINGS) * _SEGMENTS + 18 * strip
        faces += [((at, at + 2, at + 3, at + 1), material) for at in range(first, first + 16, 2)]
    return faces


def _material(name: str, colour: tuple[float, float, float]) -> bpy.types.Material:
    if name not in bpy.data.materials:
        bpy.data.materials.new(name).diffuse_color = (*colour, 1)
    return bpy.data.materials[name]


def _add(name: str, data: bpy.types.ID | None, **settings: object) -> bpy.types.Object:
    made = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(made)
    for field, value in settings.items():
        setattr(made, field, value)
    return made


def add_head(name: str, keys: dict[str, Mouth], skin: str = "ARKit") -> bpy.types.Object:
    faces, mesh = _faces(), bpy.data.meshes.new(name)
    mesh.from_pydata(_vertices(Mouth()).tolist(), [], [corners for corners, _ in faces])
    mesh.polygons.foreach_set("material_index", [material for _, material in faces])
    mesh.shade_smooth()
    for each in {f"{skin} Skin": _SKINS[skin], **_COLOURS}.items():
        mesh.materials.append(_material(*each))
    head = _add(name, mesh)
    for key, mouth in ({"Basis": Mouth()} | keys if keys else {}).items():
        block = head.shape_key_add(name=key, from_mix=False)
        block.data.foreach_set("co", _vertices(mouth).ravel())
        block.value = 0
    for side in (-1, 1):
        bpy.ops.mesh.primitive_uv_sphere_add(radius=0.12, location=(0.33 * side, -0.86, 0.25))
        eye = bpy.context.object
        eye.name, eye.parent = f"{name} Eye", head
        eye.data.materials.append(bpy.data.materials["Eyes"])
        eye.data.shade_smooth()
    return head


def add_rig(name: str, head: bpy.types.Object) -> bpy.types.Object:
    """An armature with a head bone and a jaw bone, which deforms `head`."""
    rig = bpy.context.view_layer.objects.active = _add(name, bpy.data.armatures.new(name))
    bpy.ops.object.mode_set(mode="EDIT")
    skull, jaw = (rig.data.edit_bones.new(each) for each in ("head", "jaw"))
    skull.head, skull.tail = (0, 0, -1), (0, 0, 1)
    jaw.head, jaw.tail, jaw.parent = _HINGE, (0, -0.7, -0.7), skull
    bpy.ops.object.mode_set(mode="OBJECT")
    groups = [head.vertex_groups.new(name=each) for each in ("head", "jaw")]
    for index, weight in enumerate(_jaw_weights().tolist()):
        groups[0].add([index], 1 - weight, "REPLACE")
        groups[1].add([index], weight, "REPLACE")
    head.parent, head.modifiers.new("Armature", "ARMATURE").object = rig, rig
    return rig


def build() -> None:
    """Replace the open file by the three characters, who sway but do not yet speak."""
    bpy.ops.wm.read_homefile(use_empty=True)
    heads = (
        add_head("ARKit", _ARKIT_KEYS),
        add_head("Rhubarb", _RHUBARB_KEYS, "Rhubarb"),
        add_rig("Jaw", add_head("Jaw Head", {}, "Jaw")),
    )
    for place, head in enumerate(heads, -1):
        head.location.x = 2.4 * place
        for frame in range(1, 242, 40):
            head.rotation_euler.z = 0.15 * np.sin(frame + place)
            head.keyframe_insert("rotation_euler", index=2, frame=frame)
    scene, camera = bpy.context.scene, bpy.data.cameras.new("Camera")
    camera.lens = 70
    scene.camera = _add("Camera", camera, location=(0, -15, -1.3), rotation_euler=(1.655, 0, 0))
    _add("Sun", bpy.data.lights.new("Sun", "SUN"), rotation_euler=(1.3, 0, 0.4)).data.energy = 3
    scene.world = bpy.data.worlds.new("World")
    scene.world.color = (0.3, 0.3, 0.3)
    scene.render.resolution_x, scene.render.resolution_y = 1280, 480
    scene.view_settings.view_transform, scene.sync_mode = "Standard", "AUDIO_SYNC"
    for area in (area for screen in bpy.data.screens for area in screen.areas):
        if area.type == "VIEW_3D":
            area.spaces[0].region_3d.view_perspective = "CAMERA"


def speak() -> None:
    """Each says a line in turn, with the button that the Character panel has."""
    scene = bpy.context.scene
    settings = scene.lipdub_character
    settings.driver = "TEXT"
    for name, words in LINES.items():
        settings.target, settings.text = scene.objects[name], words
        bpy.ops.lipdub.animate()
        settings.start_frame += 72
    scene.frame_end = settings.start_frame


def main(output: Path) -> None:
    build()
    if not hasattr(bpy.context.scene, "lipdub_character"):
        if not __package__:
            sys.exit("install and enable the LipDub extension first")
        import_module(__package__.rpartition(".")[0]).register()
    speak()
    bpy.ops.wm.save_as_mainfile(filepath=str(output))


if __name__ == "__main__":
    if not sys.argv[-1].endswith(".blend"):
        sys.exit(__doc__)
    main(Path(sys.argv[-1]).absolute())
    if __package__:
        os._exit(0)  # Blender as a Python module can hang while it shuts down.
