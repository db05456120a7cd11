"""The Live sub-panel."""

import bpy

from ..panels.parts import Panel, field, paragraph, plain
from .running import live

_SOURCE_FIELDS = {"CAMERA": ("camera",), "FILE": ("file", "loop"), "OSC": ("host", "port")}


class LIPDUB_PT_live(Panel):
    bl_label, bl_parent_id = "Live", "LIPDUB_PT_advanced"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        settings, session = scene.lipdub_live, live.session
        source = layout.column()
        source.enabled = session is None
        plain(source).prop(settings, "source", expand=True)
        for name in _SOURCE_FIELDS[settings.source]:
            field(source, settings, name)
        target = layout.column()
        target.enabled = session is None or session.take is None
        target.prop(settings, "target", placeholder="First Dub")
        target.prop(settings, "upper_face")
        layout.prop(settings, "damping")

        row = layout.row(align=True)
        row.scale_y = 1.4
        if session is None:
            row.operator("lipdub.live_start", icon="PLAY")
        else:
            row.operator("lipdub.live_stop", icon="SNAP_FACE")
            record = row.row(align=True)
            record.alert = session.take is not None
            text = "Record" if session.take is None else "End Take"
            record.operator("lipdub.live_record", text=text, icon="REC")
            layout.operator("lipdub.live_calibrate", icon="USER")
            paragraph(layout, session.status)
        if live.message:
            paragraph(layout, live.message, "ERROR" if live.has_failed else "INFO")
