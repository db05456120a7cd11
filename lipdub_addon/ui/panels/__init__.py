"""The LipDub tab of the viewport's sidebar, in the order of the work."""

import sys

import bpy

from .. import actions
from . import actor, cast, dub, overview, tweak

CLASSES = (
    overview.LIPDUB_PT_main,
    overview.LIPDUB_PT_preview,
    actor.LIPDUB_PT_footage,
    cast.LIPDUB_PT_cast,
    actor.LIPDUB_PT_fit,
    actor.LIPDUB_PT_shape,
    actor.LIPDUB_PT_reference,
    actor.LIPDUB_PT_track,
    actor.LIPDUB_PT_pins,
    actor.LIPDUB_PT_stages,
    dub.LIPDUB_PT_dub,
    cast.LIPDUB_PT_lines,
    dub.LIPDUB_PT_sound,
    dub.LIPDUB_PT_transfer,
    dub.LIPDUB_PT_speech,
    tweak.LIPDUB_PT_tweak,
    tweak.LIPDUB_PT_head,
    tweak.LIPDUB_PT_library,
    tweak.LIPDUB_PT_matte,
    dub.LIPDUB_PT_export,
    dub.LIPDUB_PT_cache,
)


def register() -> None:
    bpy.utils.register_class(cast.LIPDUB_MT_merge)
    bpy.types.STATUSBAR_HT_header.prepend(overview.draw_status)


def unregister() -> None:
    bpy.types.STATUSBAR_HT_header.remove(overview.draw_status)
    bpy.utils.unregister_class(cast.LIPDUB_MT_merge)
    if f"{actions.__name__}.portraits" in sys.modules:
        actions.portraits.forget()
