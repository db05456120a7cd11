"""The LipDub tab of the viewport's sidebar, in the order of the work."""

import sys

import bpy

from .. import actions
from . import (
    actor,
    cast,
    column,
    cut,
    dub,
    fixes,
    library,
    overview,
    script,
    sequencer,
    status,
    tweak,
)

CLASSES = (
    status.LIPDUB_PT_main,
    actor.LIPDUB_PT_footage,
    cast.LIPDUB_PT_cast,
    dub.LIPDUB_PT_dub,
    dub.LIPDUB_PT_dub_options,
    dub.LIPDUB_PT_sound,
    dub.LIPDUB_PT_transcript,
    script.LIPDUB_PT_check,
    overview.LIPDUB_PT_preview,
    dub.LIPDUB_PT_export,
    dub.LIPDUB_PT_export_options,
    fixes.LIPDUB_PT_fixes,
    tweak.LIPDUB_PT_tweak,
    tweak.LIPDUB_PT_sliders,
    cast.LIPDUB_PT_lines,
    dub.LIPDUB_PT_speech,
    dub.LIPDUB_PT_transfer,
    tweak.LIPDUB_PT_head,
    library.LIPDUB_PT_library,
    tweak.LIPDUB_PT_matte,
    actor.LIPDUB_PT_track,
    actor.LIPDUB_PT_pins,
    actor.LIPDUB_PT_advanced,
    actor.LIPDUB_PT_fit,
    actor.LIPDUB_PT_shape,
    actor.LIPDUB_PT_stages,
    dub.LIPDUB_PT_cache,
    cut.LIPDUB_PT_cut,
    cut.LIPDUB_PT_cut_options,
    actor.LIPDUB_PT_reference,
    sequencer.LIPDUB_PT_strips,
    sequencer.LIPDUB_PT_strip,
)
COLUMN = column.panels_for(CLASSES)
_OTHERS = (cast.LIPDUB_MT_merge, status.LIPDUB_PT_notes, *COLUMN)


def register() -> None:
    for each in _OTHERS:
        bpy.utils.register_class(each)
    bpy.types.STATUSBAR_HT_header.prepend(status.draw_status_bar)
    bpy.types.VIEW3D_HT_tool_header.prepend(overview.draw_bar)
    bpy.types.SEQUENCER_MT_strip.append(sequencer.draw_menu)


def unregister() -> None:
    bpy.types.SEQUENCER_MT_strip.remove(sequencer.draw_menu)
    bpy.types.VIEW3D_HT_tool_header.remove(overview.draw_bar)
    bpy.types.STATUSBAR_HT_header.remove(status.draw_status_bar)
    for each in reversed(_OTHERS):
        bpy.utils.unregister_class(each)
    if f"{actions.__name__}.portraits" in sys.modules:
        actions.portraits.forget()
