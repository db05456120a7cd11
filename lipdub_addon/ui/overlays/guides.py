"""Over the picture: the wireframe, pins and how far they are missed, and the faces' numbers."""

from __future__ import annotations

from functools import cache
from itertools import pairwise

import bpy
import numpy as np

from ....core.face import generic
from ....core.face.landmarks import LEFT_LIDS, LIPS_INNER, LIPS_OUTER, OUTLINE, RIGHT_LIDS
from ....core.geometry import Array
from ....core.track.pins.points import PIN_NAMES
from ...scene import curves
from ...scene.markers import DOUBTFUL_CONFIDENCE
from ...scene.rig import Rig
from ...scene.shot import Shot
from ..actions.pins import pins_here
from ..activity import activity
from ..current import face_number, rig_in, rig_in_view, shows_before
from ..viewport import Mapping, ui_scale
from . import evaluated, handles, pen, picture, wipe

_TRACKED, _DUB, _DOUBT = (0.2, 0.8, 1.0), (0.35, 1.0, 0.5), (1.0, 0.55, 0.1)
_MISS = (1.0, 0.9, 0.2, 1.0)
_CHOSEN, _OTHER = (0.28, 0.45, 0.7, 1.0), (0.35, 0.35, 0.35, 0.9)


@cache
def _outline_edges() -> Array:
    rings = [(*ring, ring[0]) for ring in (LIPS_INNER, LIPS_OUTER, OUTLINE)]
    return np.array([edge for row in (*rings, *LEFT_LIDS, *RIGHT_LIDS) for edge in pairwise(row)])


@cache
def _mesh_edges() -> Array:
    edges = generic.triangles()[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
    return np.unique(np.sort(edges, axis=1), axis=0)


def draw(context: bpy.types.Context, shot: Shot) -> None:
    mapping = Mapping.of(context, shot)
    if mapping is None:
        return
    is_drawn = picture.is_drawn(context, shot)
    tiles = picture.zoom_tiles(context, shot) if is_drawn else []
    if is_drawn:
        _hide_border(shot, mapping)
    _face_numbers(shot, mapping)
    rig = rig_in(shot.scene)
    if rig and rig.state.is_whole:
        _wireframe(context, rig, mapping)
    if is_drawn:
        picture.draw_zooms(context, shot)
    wipe.draw(context, shot)
    handles.draw(context, shot)
    is_stale = shot.index in activity.stale.get(shot.scene.session_uid, ())
    state = " (baking)" if shot.scene.lipdub_settings.auto_bake else " (not baked)"
    side = picture.shown_side(shot)
    if shot.index in shot.approved_patches:
        is_stale, state = True, " (approved)"
    own = side.title() + state * (is_stale and side != "BEFORE")
    zoomed = rig_in_view(shot.scene) if tiles and shot.face_numbers[1:] else None
    whose = f"{shot.face_name(zoomed.number)}: " if zoomed else ""
    for tile, title in zip(tiles, (whose + own, "Translator"), strict=False):
        pen.frame(tile, pen.DARK, 2)
        pen.tag(title, tile[0], tile[1], pen.DARK)
    if is_drawn and rig and not tiles and own != "After":
        x, y = picture.lower_left(context)
        pen.tag(own, x, y, pen.DARK)


def _hide_border(shot: Shot, mapping: Mapping) -> None:
    """Paint over the camera's dashed frame, which no setting turns off."""
    corners = np.array([[0, shot.space.height], [shot.space.width, 0]]) - 0.5
    left, bottom, right, top = mapping.from_plate(corners).ravel()
    sides = [(x, bottom, x, top) for x in (left, right)] + [
        (left, y, right, y) for y in (bottom, top)
    ]
    bars = np.array(sides) + np.array([-2, -2, 2, 2]) * ui_scale()
    pen.fill(bars, picture.SURROUND)


def _face_numbers(shot: Shot, mapping: Mapping) -> None:
    """Shown while there is a choice to make."""
    if shot.rigs and len(shot.face_numbers) < 2:
        return
    for number, box in shot.face_boxes(shot.index).items():
        corners = mapping.from_plate(box.reshape(2, 2)).ravel()
        colour = _CHOSEN if number == face_number(shot.scene) else _OTHER
        pen.frame(corners, colour, 2)
        pen.tag(shot.face_name(number), corners[0], corners[1], colour)


def _wireframe(context: bpy.types.Context, rig: Rig, mapping: Mapping) -> None:
    settings, before = context.scene.lipdub_settings, shows_before(context.scene)
    pinning = settings.pin_mode != "OFF"
    world = evaluated.mask_points(
        rig.tracked if before else rig.dub, context.evaluated_depsgraph_get()
    )
    if world is None or not (pinning or evaluated.is_present(rig)):
        return
    points = mapping.from_world(world)
    confidence = curves.value_at(rig.confidence_channel, context.scene.frame_current)
    colour = _DOUBT if confidence < DOUBTFUL_CONFIDENCE else _TRACKED if before else _DUB

    def edges(which: Array, opacity: float, width: float) -> None:
        pen.lines(points[which], (*colour, opacity), width)

    if pinning or settings.overlay == "MESH":
        edges(_mesh_edges(), 0.3, 1)
    # A wipe is for comparing the pixels at the lips' edges, which the outlines would cover.
    is_wiped = picture.shown_side(Shot.of(rig)) == "WIPE"
    if pinning or (settings.overlay != "NONE" and not is_wiped):
        edges(_outline_edges(), 0.8, 1.2)
    if pinning:
        pen.dots(points[list(PIN_NAMES.values())], 2.5, (*colour, 1))
        _pins(rig, points, mapping)


def _pins(rig: Rig, points: Array, mapping: Mapping) -> None:
    pins = pins_here(rig)
    if not pins:
        return
    places, followed = mapping.from_plate(np.array(list(pins.values()))), points[list(pins)]
    pen.lines(np.stack([places, followed], axis=1), _MISS, 2)
    pen.pins(places)
    worst = np.linalg.norm(places - followed, axis=1).max() * mapping.plate_length(1 / ui_scale())
    pen.tag(
        f"Pins missed by up to {worst:.1f} px", points[:, 0].min(), points[:, 1].max(), pen.DARK
    )
