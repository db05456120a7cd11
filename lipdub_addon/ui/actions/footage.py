"""Start a shot from footage, give it rigs, and keep it linked to its files."""

from __future__ import annotations

import re
import uuid
from pathlib import Path

import bpy
import numpy as np

from ....core.dub.script import Script
from ....core.dub.transfer import TransferOptions
from ....core.errors import InputError
from ....core.face.model import KEY_NAMES, Face
from ....core.face.pose import Pose
from ....core.geometry import Array
from ....core.media import Clip, has_sound
from ....core.storage.cache import cache_folder
from ....core.track.track import FaceTrack
from ...jobs.order import Order
from ...jobs.tasks import Footage, Found, find_faces
from ...scene import build, curves
from ...scene.cast import add_portraits, mix_soundtrack, stems_of
from ...scene.contents import content_of
from ...scene.markers import mark_doubts
from ...scene.mask import link_mask
from ...scene.rig import Rig
from ...scene.shot import Shot
from ...scene.sources import note_contents
from ...scene.viewing import dress, select, show_plate
from ..current import face_number, path_of, shot_in
from ..field_values import copy_fields
from . import view
from .long_action import LongAction, Steps


def footage_of(action: LongAction) -> Footage:
    """The shot's plate, or else the one that the Footage panel names."""
    if action.has_shot:
        return Footage.of(action.shot)
    settings = action.settings
    path = path_of(settings.footage)
    if path is None:
        raise InputError("choose the actor's footage")
    return Footage(sequence_of(path) if settings.is_sequence else path, settings.rate or None)


def sequence_of(image: Path) -> Path:
    """The pattern of the sequence that one image belongs to."""
    if not image.is_file():
        return image
    match = re.fullmatch(r"(.*?)([0-9]+)([^0-9]*)", image.stem)
    if match is None:
        raise InputError(f"{image}: has no frame number in its name, so it is not of a sequence")
    return image.with_name(f"{match[1]}{'#' * len(match[2])}{match[3]}{image.suffix}")


def still_track(seconds: Array, shots: tuple[range, ...], pose: Pose | None = None) -> FaceTrack:
    """The generic face, absent from every frame."""
    count = len(seconds)
    pose = pose or Pose.from_angles(np.zeros((1, 3)), np.zeros((1, 2)), np.ones(1))
    values = np.zeros((count, len(KEY_NAMES)))
    return FaceTrack(Face(), seconds, pose[np.zeros(count, int)], values, np.zeros(count), shots)


def start_shot(action: LongAction, clip: Clip, found: Found) -> None:
    """Make a scene for the plate, carry the panel's settings there, and show it."""
    _new_shot(action, clip, found, inherits=True)
    view.show_shot(action.shot)


def start_afresh(action: LongAction, footage: Footage, *, show: bool) -> Steps:
    """Load footage that the panel does not name, into a shot that has the default settings."""
    clip = footage.open()
    found = yield Order(find_faces, None, {"footage": footage})
    _new_shot(action, clip, found, inherits=False)
    action.number = None
    if show:
        view.show_shot(action.shot)


def _new_shot(action: LongAction, clip: Clip, found: Found, *, inherits: bool) -> None:
    shot = build.new_shot(clip, still_track(found.seconds, found.shots))
    shot.scene.name = f"LipDub {clip.path.stem.strip('#._ ')}"
    shot.set_face_boxes(found.boxes)
    add_portraits(shot, found.portraits)
    shot.note_home()
    shot.scene.cursor.location.xy = shot.space.to_world(np.array([-0.5, -0.5]))  # Off the face.
    settings = shot.scene.lipdub_settings
    if inherits:
        copy_fields(action.settings, settings)
    for frames in (settings.track_frames, settings.dub_frames, settings.edit_frames):
        frames.last = shot.count
    if not settings.export.frames.use:
        settings.export.frames.last = shot.count
    action.scene_id, action.changed = shot.scene.session_uid, True
    dress(shot)


def rig_for(action: LongAction, number: int) -> Rig:
    """The rig of face `number`, which is made if need be and becomes the action's face."""
    shot, action.number, action.changed = action.shot, number, True
    if (rig := shot.rig(number)) is not None:
        return rig
    rigs = shot.rigs
    folder = rigs[0].folder.parent if rigs else unsaved_folder()
    rig = build.add_rig(shot, number, folder)
    rig.set_transfer_options(TransferOptions())
    rig.state.teeth = "actor"
    # The background bake keys the Window. An action made then, outside any undo step, would be
    # freed by the next undo while the Window still used it, and Blender would crash.
    curves.write(curves.transform_channels(rig.window)[0], np.zeros(1), curves.CONSTANT)
    copy_fields(action.settings.new_face, rig.dub.lipdub_face)
    action.settings.face = number
    adopt_rig(rig)
    select(shot, rig.dub)
    return rig


def unsaved_folder() -> Path:
    """Until the file is saved its textures lie with the rendered frames, and are trimmed alike."""
    return cache_folder("patches") / f"shot-{uuid.uuid4().hex}"


def adopt_rig(rig: Rig) -> None:
    """From now on the add-on draws the wireframe, and the panel's settings are the rig's own."""
    rig.state.adopted = True
    rig.tracked.display_type = "BOUNDS"


def show_result(shot: Shot) -> None:
    dress(shot)
    mark_doubts(shot)
    shot.scene.frame_set(shot.scene.frame_current)


def other_face_at(shot: Shot, place_px: Array) -> int | None:
    """The number of the face under a click, unless the click is on the chosen one."""
    boxes = shot.face_boxes(shot.index).items()
    hits = [n for n, box in boxes if (box[:2] <= place_px).all() and (place_px <= box[2:]).all()]
    return hits[0] if hits and face_number(shot.scene) not in hits else None


def remove_face(rig: Rig) -> None:
    """This also clears away a face of which the artist has deleted a part."""
    shot, state, number = Shot.of(rig), rig.state, rig.number
    objects = list(filter(None, [rig.dub, state.tracked_mesh, state.window_object]))
    groups = [each.node_group for each in rig.dub.modifiers if each.type == "NODES"]
    owned = [*(each.data for each in objects), *rig.dub.data.materials, *groups]
    owned += [state.window_image, state.mouth_image]
    collections = [each for each in rig.dub.users_collection if set(each.objects) <= set(objects)]
    bpy.data.batch_remove([*objects, *(each for each in collections if not each.is_embedded_data)])
    for block in filter(None, owned):
        if not block.users:
            bpy.data.batch_remove([block])
    shot.set_takes(take for take in shot.takes if take.face != number)
    has_lines = any(other.state.by_lines for other in shot.rigs)
    shot.set_script(shot.script.recast(number, None) if has_lines else Script())
    mix_soundtrack(shot, stems_of(shot))
    mark_doubts(shot)


def relink(shot: Shot, path: Path) -> bool:
    """Point the shot at a plate of the same size and length. Returns whether it is the same one.

    The artist has chosen it, so the keys are kept for it whatever it holds.
    """
    clip = shot.open_plate(sequence_of(path) if shot.state.kind == "sequence" else path)
    if clip.kind != shot.state.kind:
        raise InputError(f"{path}: is a {clip.kind}, but the shot was made on a {shot.state.kind}")
    shot.note_home()
    build.link_plate(shot, clip)
    build.play_plate(shot, clip)
    shot.note_home()
    tracked_on = shot.state.contents.get("plate")
    note_contents(shot, "plate")
    show_plate(shot)
    shot.scene.update_tag()
    return tracked_on in (None, shot.state.contents.get("plate"))


def relink_sound(shot: Shot, path: Path) -> None:
    if not has_sound(path):
        raise InputError(f"{path}: has no sound")
    missing = shot.sound
    for rig in shot.rigs:
        if rig.sound and missing and rig.sound.name == missing.name:
            rig.state.sound = path
    # A take follows its file to the new place, and is not swapped for a final mix.
    found = content_of(path)
    shot.set_takes(
        take.moved(lambda old: path if old == missing else old)
        if found in take.contents.values()
        else take
        for take in shot.takes
    )
    shot.set_sound(path)


def use_mask(scene: bpy.types.Scene, mask: bpy.types.Mask | None) -> None:
    if shot := shot_in(scene):
        link_mask(shot, mask)
