"""Cast and Lines: who is in the shot, and who says what."""

import bpy

from .. import actions
from ..current import face_number, shot_in
from ..operators.base import the_shot
from .parts import ShotPanel, counted, paragraph

_PORTRAIT_UNITS = 2.0
# The lines either side of the playhead's that are listed with it.
_NEIGHBOURS = 2


class LIPDUB_MT_merge(bpy.types.Menu):
    """Make the chosen face and another one person"""

    bl_label = "Merge With"

    def draw(self, context: bpy.types.Context) -> None:
        shot, self.layout.operator_context = the_shot(context), "INVOKE_DEFAULT"
        for number in (each for each in shot.face_numbers if each != face_number(context.scene)):
            text = shot.face_name(number)
            self.layout.operator("lipdub.merge_faces", text=text, translate=False).number = number


class LIPDUB_PT_cast(ShotPanel):
    bl_label = "Footage and Cast"

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        shot, chosen = shot_in(scene), face_number(scene)
        assert shot is not None
        row = layout.row()
        row.label(text=shot.plate_path.name, icon="FILE_MOVIE", translate=False)
        row.operator("lipdub.relink", text="", icon="FILE_FOLDER")
        facts = [f"{shot.space.width}x{shot.space.height}", counted(shot.count, "frame")]
        if cuts := len(shot.state.cuts) - 1:
            facts.append(counted(cuts, "cut"))
        layout.label(text=", ".join(facts), icon="BLANK1")
        portraits, numbers = shot.state.portraits, shot.face_numbers
        column = layout.column(align=True)
        for number in numbers:
            row, rig = column.row(align=True), shot.rig(number)
            if portrait := actions.portraits.icon_of(portraits.get(str(number))):
                row.template_icon(portrait, scale=_PORTRAIT_UNITS)
                row = row.row(align=True)
                row.scale_y = _PORTRAIT_UNITS
            icon = "USER" if rig is None else "SPEAKER" if rig.has_driver else "TRACKER"
            name = shot.state.names.get(str(number))
            text = f"{number}: {name}" if name else shot.face_name(number)
            row.operator(
                "lipdub.choose_face",
                text=text,
                icon=icon,
                depress=number == chosen,
                translate=False,
            ).number = number
            row.operator("lipdub.name_face", text="", icon="GREASEPENCIL").number = number
        row = layout.row(align=True)
        if len(numbers) > 1:
            row.menu(LIPDUB_MT_merge.__name__, text="Merge")
        row.operator("lipdub.split_face", text="Split")
        row.operator("lipdub.load", text="", icon="VIEWZOOM")
        row.operator("lipdub.remove_face", text="", icon="TRASH")
        if chosen is None and len(numbers) > 1:
            paragraph(layout, "Click a face, or LipDub takes whoever speaks")


class LIPDUB_PT_lines(ShotPanel):
    bl_label, bl_parent_id = "Lines", "LIPDUB_PT_tweak"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return (shot := shot_in(context.scene)) is not None and bool(shot.script.lines)

    def fill(self, layout: bpy.types.UILayout, scene: bpy.types.Scene) -> None:
        shot = shot_in(scene)
        assert shot is not None
        lines, here = shot.script.lines, actions.cast.line_at(shot, shot.seconds[shot.index]) or 0
        column = layout.column(align=True)
        for index in range(len(lines))[max(here - _NEIGHBOURS, 0) : here + _NEIGHBOURS + 1]:
            line, row = lines[index], column.split(factor=0.55, align=True)
            row.label(text=f"{line.start_seconds:.1f} s  {line.text}", translate=False)
            who = shot.face_name(line.face) if line.face else "Off Screen"
            row.operator(
                "lipdub.pick_line", text=who, depress=index == here, translate=False
            ).index = index
        paragraph(layout, f"{counted(len(lines), 'line')}. Click one here or on the timeline")
