"""Live mode's settings, which are saved with the scene."""

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ....core.live.address import DEFAULT_PORT, LOOPBACK
from ..properties.file_names import with_file_names

_SOURCES = (
    ("CAMERA", "Camera", "A camera on this computer"),
    ("FILE", "File", "A video, played at its own rate"),
    ("OSC", "OSC", "What `lipdub live` sends from elsewhere"),
)


def _has_shape_keys(_settings: bpy.types.PropertyGroup, target: bpy.types.Object) -> bool:
    return getattr(target.data, "shape_keys", None) is not None


@with_file_names
class LiveSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        "source": EnumProperty(name="Source", items=_SOURCES),
        "camera": IntProperty(name="Camera", description="Counted from 0", min=0, max=99),
        "file": StringProperty(name="Video", subtype="FILE_PATH"),
        "loop": BoolProperty(name="Loop", description="Play the video over and over", default=True),
        "host": StringProperty(
            name="Listen On",
            description=f"{LOOPBACK} hears only this computer. 0.0.0.0 hears the whole network",
            default=LOOPBACK,
        ),
        "port": IntProperty(name="Port", default=DEFAULT_PORT, min=1, max=2**16 - 1),
        "target": PointerProperty(
            name="Target",
            description="A mesh with LipDub's or ARKit's shape keys. Empty means the first Dub",
            type=bpy.types.Object,
            poll=_has_shape_keys,
        ),
        "damping": FloatProperty(
            name="Damping",
            description="More is steadier, and later",
            default=0.25,
            min=0,
            max=1,
            subtype="FACTOR",
        ),
        "upper_face": BoolProperty(name="Eyes and Brows", description="Drive these too"),
    }
