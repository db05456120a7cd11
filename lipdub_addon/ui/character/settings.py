"""Bake to Character's settings, which are saved with the scene."""

import bpy
from bpy.props import FloatProperty, IntProperty, PointerProperty

from ...character.members import Character
from ..properties.face import DRIVERS, LIPDUB_PG_face
from ..properties.fields import choice, switch
from ..properties.file_names import with_file_names

_DRIVER_FIELDS = (
    *("translator", "translator_face", "translator_pins", "correct_offset", "audio", "audio_track"),
    *("text", "text_name", "cues", "language", "voice", "transcribe", "encoding", "speech_model"),
)


def _can_speak(_settings: bpy.types.PropertyGroup, each: bpy.types.Object) -> bool:
    has_keys = getattr(each.data, "shape_keys", None) is not None
    return has_keys or each.type == "ARMATURE" or bool(each.children)


@with_file_names
class LIPDUB_PG_character(bpy.types.PropertyGroup):
    __annotations__ = {
        "target": PointerProperty(
            name="Character",
            description="A mesh with shape keys, or its armature. Empty means the active object",
            type=bpy.types.Object,
            poll=_can_speak,
        ),
        "driver": choice("From", "Where the lip motion comes from", DRIVERS, default="AUDIO"),
        **{name: LIPDUB_PG_face.__annotations__[name] for name in _DRIVER_FIELDS},
        "start_frame": IntProperty(
            name="Start Frame", description="Where the sound starts", default=1, options=set()
        ),
        "exaggeration": FloatProperty(
            name="Exaggeration",
            description="The size of the motion",
            default=1,
            min=0,
            max=3,
            options=set(),
        ),
        "stepped": switch("Stepped", "Show one viseme or Rhubarb shape at a time, as drawings do"),
        "sound_strip": switch("Add Sound", "Put the line's sound in the scene", True),
    }


def character_in(scene: bpy.types.Scene) -> Character | None:
    """The chosen one, or else the active object's."""
    chosen = scene.lipdub_character.target
    if chosen is None and scene == bpy.context.scene:
        chosen = bpy.context.view_layer.objects.active
    return Character.of(chosen) if chosen and chosen.name in scene.objects else None
