"""Make a new scene from a solved dub. No other scene is touched."""

from __future__ import annotations

from pathlib import Path

import bpy
import numpy as np

from ...core.drivers.motion import Motion
from ...core.dub.solve import Solution, SolvedPart
from ...core.dub.transfer import MOST_EXAGGERATION
from ...core.face.parameters import EXPRESSION, MOUTH
from ...core.media import Clip
from ...core.media.playable import playable_path
from ...core.mouth.select.plan import Choices
from ...core.track.pins.points import load_pins
from ...core.track.track import FaceTrack
from .. import compat
from . import curves, material, mesh, projection, splice
from .curves import FIRST_FRAME
from .history import plan_afresh
from .libraries import library_is_stored, store_libraries
from .migrations import SHOT_FORMAT
from .plate import data_image
from .rig import ACTING, AMOUNT, CONFIDENCE, EXAGGERATION, OFFSET, Rig
from .shot import Shot
from .sources import note_contents
from .space import POSE_ROTATION_MODE, add_camera
from .stored import KEY

_CONTROLS = (
    (AMOUNT, 0.0, 1.0, 1.0, "0 is the actor's own speech, and 1 is the new"),
    (EXAGGERATION, 0.0, MOST_EXAGGERATION, 1.0, "Size of the new lip motion"),
    (OFFSET, -60.0, 60.0, 0.0, "Seconds by which the new lip motion is delayed"),
    (ACTING, 0.0, 1.0, 1.0, "How much of the actor's smile and other expression is kept"),
)


def build_shot(solution: Solution, folder: Path) -> Shot:
    """A keyed scene whose files go in `folder`. Its textures are not baked yet."""
    shot = new_shot(solution.clip, solution.parts[0].track)
    shot.set_face_boxes(solution.boxes)
    shot.state.language = solution.parts[0].part.driver.language
    shot.state.original = solution.original and solution.original.absolute()
    note_contents(shot, "original")
    if solution.script:
        shot.set_script(solution.script)
    for solved in solution.parts:
        apply_part(rig := add_rig(shot, solved.number, folder), solved)
        tracking = solved.part.tracking
        rig.state.stages, rig.state.fitted = sorted(tracking.stages), tracking.fit is not None
        if tracking.pins:
            rig.set_pins(load_pins(tracking.pins))
    shot.set_sound(solution.sound)
    return shot


def apply_part(rig: Rig, solved: SolvedPart, *, is_local: bool = False) -> None:
    """Key a solve on a rig, under any edits that it has.

    If it `is_local`, the rig keeps its track and its library, and its keys where it says the same.
    """
    if not is_local:
        rig.set_track(solved.track)
        plan_afresh(rig)
    rig.set_performance(solved.performance)
    rig.state.by_lines = solved.by_lines
    rig.set_transfer_options(solved.part.transfer)
    rig.retarget()
    _add_motion(rig, solved.motion)
    rig.state.keep_covers = solved.part.keep_covers
    rig.set_translator(solved.part.driver)
    rig.set_library_sources(solved.part.library)
    rig.note_library_contents()
    rig.state.teeth = solved.teeth
    if not (is_local and library_is_stored(rig)):
        rig.note_gathered()
        store_libraries(rig, solved.library, solved.translator_mouths)


def _add_motion(rig: Rig, motion: Motion) -> None:
    """Key a photo's head, eyes and brows. They lie over the solve as an artist's edits do."""
    upper_face = curves.key_channels(rig.dub)[len(MOUTH) : len(EXPRESSION)]
    channels = curves.transform_channels(rig.dub)[:6] + upper_face
    new = np.c_[motion.location, motion.rotation, motion.upper_face]
    new = np.where(rig.plate.approved[:, None], rig.added_motion(), new)
    for channel, change in zip(channels, (new - rig.added_motion()).T, strict=True):
        if change.any():
            curves.add(channel, change)
            rig.note_motion(new)


def new_shot(clip: Clip, timing: FaceTrack) -> Shot:
    """A scene with the plate, its camera and the compositor, and the times and cuts of `timing`."""
    scene = bpy.data.scenes.new("LipDub")
    scene[KEY] = {}
    shot = Shot(scene)
    state = shot.state
    state.version, state.kind = SHOT_FORMAT.version, clip.kind
    state.width, state.height = clip.width, clip.height
    state.pixel_aspect, state.rate = float(clip.pixel_aspect), str(clip.rate)
    state.expected_frames, state.seconds = clip.expected_frames, timing.seconds
    state.cuts = [frames.start for frames in timing.shots]
    state.plate = data_image(
        "Plate", {"video": "MOVIE", "sequence": "SEQUENCE"}.get(clip.kind, "FILE")
    )
    scene.frame_start, scene.frame_end = FIRST_FRAME, FIRST_FRAME + shot.count - 1
    scene.render.fps = max(round(clip.rate), 1)
    scene.render.fps_base = scene.render.fps / float(clip.rate)
    scene.sync_mode = "AUDIO_SYNC"
    projection.use_exact_rendering(scene)
    # Cycles takes the cards chosen in the preferences, and the CPU when none is.
    scene.cycles.device = "GPU"
    camera = add_camera(scene, "Plate Camera").data
    shot.space.aim(scene, shot.space.bounds)

    # Blender knows nothing of EXIF rotation or CMYK, so it is shown an upright copy of a photo.
    shown = shot.state.shown = (
        data_image("Photo", "FILE") if clip.kind == "photo" else shot.plate_image
    )
    if clip.kind == "video" and playable_path(clip) != clip.path:
        shown = shot.state.shown = data_image("Plate Copy", "MOVIE")
    link_plate(shot, clip)
    note_contents(shot, "plate")
    first_number = clip.first_number if clip.kind == "sequence" else 1
    splice.build_compositor(scene, shown, first_number)
    camera.show_background_images = True
    background = camera.background_images.new()
    background.image, background.alpha = shown, 1
    splice.play_with_scene(background.image_user, scene, first_number)
    return shot


def link_plate(shot: Shot, clip: Clip) -> None:
    """Make the shot read `clip`, which `Shot.open_plate` has accepted."""
    shot.state.pattern = "" if clip.path.is_dir() else clip.path.name
    shot.plate_image.filepath = str(clip.files[0].absolute())
    shown, playable = shot.state.shown, playable_path(clip)
    if shown != shot.plate_image and (clip.kind == "video" or playable != clip.path):
        shown.filepath = str(playable.absolute())


def play_plate(shot: Shot, clip: Clip) -> None:
    """Make the camera and the compositor play the plate from its first picture to its last."""
    tree, shown = compat.compositor_tree(shot.scene), shot.state.shown
    users = [node for node in (tree.nodes if tree else ()) if getattr(node, "image", None) == shown]
    users += [
        background.image_user
        for background in shot.scene.camera.data.background_images
        if background.image in (shown, shot.state.backdrop)
    ]
    for user in users:
        user.frame_offset = clip.first_number - 1 if clip.kind == "sequence" else 0
        user.frame_duration = shot.count


def add_rig(shot: Shot, number: int, folder: Path) -> Rig:
    """The objects for face `number`, in a collection of their own, with no keyframes yet."""
    order = max((rig.state.order for rig in shot.rigs), default=0) + 1
    suffix = "" if order == 1 else f" {order}"
    tracked, dub = (mesh.new_face_object(name + suffix) for name in ("Tracked", "Dub"))
    window = bpy.data.objects.new("Window" + suffix, None)
    collection = bpy.data.collections.new(f"Face {number}")
    shot.scene.collection.children.link(collection)
    for each in (tracked, dub, window):
        each.rotation_mode = POSE_ROTATION_MODE
        collection.objects.link(each)
    tracked.hide_render, tracked.display_type, tracked[CONFIDENCE] = True, "WIRE", 1.0
    window.empty_display_size, window.hide_select = 0.02, True
    dub.parent = tracked

    images = [data_image(name + suffix, "SEQUENCE") for name in ("Window", "Mouth")]
    dub.data.materials.append(material.dub_material(images[0], images[1], shot.count))
    dub.modifiers.new("Projection", "NODES").node_group = projection.projection_group(
        tracked, window
    )
    for name, low, high, default, description in _CONTROLS:
        dub[name] = default
        dub.id_properties_ui(name).update(
            min=low, max=high, default=default, description=description
        )
    dub[KEY] = {}
    rig = Rig(shot, dub)
    state = rig.state
    state.number, state.order, state.keep_covers = number, order, True
    state.tracked_mesh, state.window_object = tracked, window
    state.window_image, state.mouth_image = images
    rig.set_choices(Choices())
    rig.point_at(folder.absolute() / f"face{number}")
    return rig
