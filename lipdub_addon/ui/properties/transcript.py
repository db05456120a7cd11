"""The Transcript panel's settings, and what the fields for voices and models suggest."""

import bpy
from bpy.props import StringProperty

from .fields import file_field, switch
from .file_names import with_file_names


def suggest_voices(_group: object, _context: bpy.types.Context, typed: str) -> list[str]:
    """Completes the last entry of a field such as `1=en_US-john-medium | auto`."""
    from ....core.speech.voices.catalogue import published

    done = typed[: max(typed.rfind("="), typed.rfind("|")) + 1]
    return [done + name for name in ("auto", *published())]


def suggest_models(_group: object, _context: bpy.types.Context, _typed: str) -> list[str]:
    from ....core.speech.whisper_models import SIZES

    return list(SIZES)


@with_file_names
class LIPDUB_PG_transcript(bpy.types.PropertyGroup):
    path: file_field("File", "The .srt, .vtt or .json to write")
    language: StringProperty(
        name="Language", description="That of the plate, such as es. With none, it is detected"
    )
    translate: switch("Into English", "Translate each line, and keep its times and its speaker")
