"""How a shot looks in the viewport. Nothing here changes a render."""

from __future__ import annotations

from pathlib import Path

import bpy

from ...core.errors import InputError
from .shot import Shot


def dress(shot: Shot) -> None:
    """Show the plate in its own colours under a wireframe, with or without the add-on."""
    scene = shot.scene
    # Stale textures are baked as a render starts, and nothing may draw them meanwhile.
    scene.render.use_lock_interface = scene.use_audio_scrub = True
    if scene.camera is None:
        raise InputError(f"the camera of the shot '{scene.name}' has been deleted")
    scene.camera.hide_select, scene.camera.data.show_passepartout = True, False
    for rig in shot.rigs:
        if not rig.state.dressed:
            rig.state.dressed = True
            rig.dub.display_type = "BOUNDS"
            rig.window.hide_set(True, view_layer=_synced_layer(scene))
    select(shot)
    show_plate(shot)


def _synced_layer(scene: bpy.types.Scene) -> bpy.types.ViewLayer:
    layer = scene.view_layers[0]
    len(layer.objects)  # Reading the list makes Blender add newly linked objects to it.
    return layer


def select(shot: Shot, target: bpy.types.Object | None = None) -> None:
    """Select one object, so that the animation editors show its curves.

    With no `target`, the first Dub is selected unless something else is active.
    """
    layer = _synced_layer(shot.scene)
    if target is None and (layer.objects.active or not shot.rigs):
        return
    layer.objects.active = target = target or shot.rigs[0].dub
    for each in layer.objects:
        each.select_set(each == target, view_layer=layer)


def show_plate(shot: Shot) -> None:
    """Point the camera's background at the plate.

    The plate's own image is plain data, to pass through a render unchanged, and the viewport would
    show that washed out. So the background is a second image of the same file.
    """
    shown = shot.state.shown
    backdrop = shot.state.backdrop
    if backdrop is None:
        backdrop = shot.state.backdrop = bpy.data.images.new("Plate View", 1, 1)
        backdrop.source = shown.source
        for background in shot.scene.camera.data.background_images:
            if background.image == shown:
                background.image = backdrop
    # A photo's upright copy is written with the first bake.
    path = shown.filepath or shot.plate_image.filepath
    if backdrop.filepath != path:
        backdrop.filepath = path
        backdrop.colorspace_settings.name = _usual_space(linear=shows_light(shot))


def shows_light(shot: Shot) -> bool:
    """Whether the camera's background holds linear light, and not display values."""
    return Path(shot.state.backdrop.filepath).suffix.lower() == ".exr" or (
        shot.state.kind == "photo" and shot.plate_path.suffix.lower() == ".exr"
    )


def _usual_space(*, linear: bool) -> str:
    """The name that this OpenColorIO configuration gives to float images, or to 8-bit ones."""
    probe = bpy.data.images.new("LipDub Probe", 1, 1, float_buffer=linear)
    name = probe.colorspace_settings.name
    bpy.data.images.remove(probe)
    return name
