"""What the panels edit: `Scene.lipdub_settings`, and `Object.lipdub_face` on each Dub."""

import bpy

from .cut import LIPDUB_PG_cut
from .face import LIPDUB_PG_face
from .fields import LIPDUB_PG_frames
from .preferences import LIPDUB_AP_preferences
from .settings import LIPDUB_PG_export, LIPDUB_PG_message, LIPDUB_PG_settings, LIPDUB_PG_strips
from .sliders import LIPDUB_PG_sliders
from .transcript import LIPDUB_PG_transcript
from .views import LIPDUB_PG_views

CLASSES = (
    LIPDUB_PG_frames,
    LIPDUB_PG_face,
    LIPDUB_PG_sliders,
    LIPDUB_PG_transcript,
    LIPDUB_PG_cut,
    LIPDUB_PG_views,
    LIPDUB_PG_export,
    LIPDUB_PG_strips,
    LIPDUB_PG_message,
    LIPDUB_PG_settings,
    LIPDUB_AP_preferences,
)


def register() -> None:
    bpy.types.Scene.lipdub_settings = bpy.props.PointerProperty(type=LIPDUB_PG_settings)
    bpy.types.Object.lipdub_face = bpy.props.PointerProperty(type=LIPDUB_PG_face)


def unregister() -> None:
    del bpy.types.Object.lipdub_face
    del bpy.types.Scene.lipdub_settings
