"""A slider for each keyed parameter. It reads the F-curve, and keys the frame as it is dragged."""

import bpy
from bpy.props import FloatProperty, FloatVectorProperty

from ....core.face.parameters import EXPRESSION, INSIDE, Parameter
from .. import actions
from .fields import Field

_HELP = "Dragging keys this frame, and eases the change over the spread"


def slider_name(parameter_name: str) -> str:
    return parameter_name.lower().replace(" ", "_")


def _key_slider(key: Parameter) -> Field:
    return FloatProperty(
        name=key.name,
        description=_HELP,
        min=key.low,
        max=key.high,
        precision=3,
        options=set(),
        get=lambda group: actions.tweak.key_value(group.id_data, key.name),
        set=lambda group, value: actions.tweak.set_key(group.id_data, key.name, value),
    )


def _head_slider(path: str, name: str, **looks: object) -> Field:
    return FloatVectorProperty(
        name=name,
        description=_HELP,
        options=set(),
        get=lambda group: actions.tweak.head_values(group.id_data, path),
        set=lambda group, values: actions.tweak.set_head(group.id_data, path, values),
        **looks,
    )


class LIPDUB_PG_sliders(bpy.types.PropertyGroup):
    __annotations__ = {
        **{slider_name(key.name): _key_slider(key) for key in (*EXPRESSION, *INSIDE)},
        "location": _head_slider("location", "Position", subtype="XYZ", step=0.2, precision=3),
        "rotation_euler": _head_slider("rotation_euler", "Rotation", subtype="EULER", step=10),
        "scale": _head_slider("scale", "Size", subtype="XYZ", step=0.2, precision=3),
    }
