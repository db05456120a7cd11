"""What reviewers have asked for."""

import bpy

from ..current import shot_in
from .parts import RigPanel, counted, paragraph

_MOST_LISTED = 8


class LIPDUB_PT_fixes(RigPanel):
    bl_label, bl_parent_id = "Review Fixes", "LIPDUB_PT_export"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        from ...scene.fixes import applied_fixes

        layout.operator("lipdub.load_fixes", icon="IMPORT")
        fixes = applied_fixes(shot) if (shot := shot_in(scene)) else []
        now = scene.frame_current
        fixes.sort(key=lambda fix: max(fix.first - now, now - fix.last))
        for fix in sorted(fixes[:_MOST_LISTED], key=lambda fix: fix.first):
            row, is_here = layout.column(align=True), fix.first <= now <= fix.last
            text = f"{fix.frames_text}: {'Comment' if fix.text else fix.label}"
            row.operator("lipdub.go_to_fix", text=text, depress=is_here).frame = fix.first
            if fix.text:
                paragraph(row, fix.label, "TEXT")
        if fixes[_MOST_LISTED:]:
            paragraph(layout, f"{counted(len(fixes) - _MOST_LISTED, 'other')} further away")
