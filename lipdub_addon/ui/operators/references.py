"""Pin points on the reference photos by hand."""

import bpy
from bpy.props import FloatVectorProperty

from .. import actions
from ..current import face_settings, reference_in
from ..properties.face import PIN_POINTS
from ..properties.fields import choice
from .base import Action

_PHOTOS = (("front", "Front", "The front photo"), ("side", "Side", "The side photo"))


class LIPDUB_OT_show_reference(Action):
    """Open the photo in a window of its own, to pin points on it or to check the fit"""

    bl_idname, bl_label, bl_options = "lipdub.show_reference", "Show Photo", {"INTERNAL"}
    view: choice("View", "What to show", (*_PHOTOS, ("fit", "Fit", "The mesh over the photos")))

    def run(self, context: bpy.types.Context) -> None:
        actions.references.show(face_settings(context.scene), self.view)


class LIPDUB_OT_pin_reference(Action):
    """Pin a point of the face to this place in a reference photo"""

    bl_idname, bl_label = "lipdub.pin_reference", "Pin Reference"
    view: choice("View", "Which photo", _PHOTOS)
    point: choice("Point", "Which point of the face", PIN_POINTS)
    place: FloatVectorProperty(name="Place", description="In the photo's pixels", size=2)

    def run(self, context: bpy.types.Context) -> None:
        x, y = self.place
        actions.references.pin(face_settings(context.scene), self.view, self.point, (x, y))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        view = reference_in(context)
        if view is None:
            return {"PASS_THROUGH"}
        across, up = context.region.view2d.region_to_view(
            event.mouse_region_x, event.mouse_region_y
        )
        if not (0 <= across <= 1 and 0 <= up <= 1):
            return {"PASS_THROUGH"}
        width, height = context.space_data.image.size
        self.view, self.point = view, context.scene.lipdub_settings.reference_point
        self.place = across * width - 0.5, (1 - up) * height - 0.5
        return self.execute(context)


class LIPDUB_OT_clear_reference(Action):
    """Take the pins off this photo, so that its points are found automatically"""

    bl_idname, bl_label = "lipdub.clear_reference", "Clear Pins"
    view: choice("View", "Which photo", _PHOTOS)

    def run(self, context: bpy.types.Context) -> None:
        actions.references.set_reference_pins(face_settings(context.scene), self.view, {})


CLASSES = (LIPDUB_OT_show_reference, LIPDUB_OT_pin_reference, LIPDUB_OT_clear_reference)
