"""The live preview: the plate with the dub on it, and a zoom on the mouth and the translator's."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import bpy
import gpu
import numpy as np
from mathutils import Matrix

from ....core.geometry import Array
from ...jobs.filmstrip import FILMSTRIP_FILE, ZOOM_SPANS, Filmstrip, load_filmstrip, zoom_centre
from ...scene import curves
from ...scene.mesh import read_face
from ...scene.rig import OFFSET, Rig, texture_name
from ...scene.shot import Shot
from ...scene.space import PlateSpace
from ...scene.viewing import shows_light
from ..current import rig_in_view, shows_before
from ..viewport import Mapping, ui_scale, zoom_width
from . import evaluated, pen
from .mask_image import clear_of
from .shader import ENCODED, LIGHT, LIGHT_OF_ENCODED, Sheet, texture_of

_GAP_PX = 8
_MASK_PX = 720  # The mask is drawn anew at every redraw, so no larger than this.
SURROUND = (0.075, 0.075, 0.075, 1.0)
_drawn: list[Callable[[Matrix, Array], None]] = []
"""Within one redraw: what shows the picture again, for the zoom."""


def is_drawn(context: bpy.types.Context, shot: Shot) -> bool:
    """Material Preview and Rendered shading show Blender's own view of the scene."""
    is_solid = context.space_data.shading.type in ("SOLID", "WIREFRAME")
    has_plate = shot.state.backdrop is not None and not shot.plate_is_missing
    return is_solid and has_plate and Mapping.of(context, shot) is not None


def shown_side(shot: Shot) -> str:
    """As `compare`, unless pins or edits of the tracking hold the picture on "BEFORE"."""
    return "BEFORE" if shows_before(shot.scene) else shot.scene.lipdub_settings.compare


def _plate_bounds(space: PlateSpace) -> Array:
    return space.to_world(np.array([[0, space.height], [space.width, 0]]) - 0.5).ravel()


def wipe_x(shot: Shot) -> float:
    """Where the dub starts, in the world."""
    left, _, right, _ = _plate_bounds(shot.space)
    return float(left + shot.scene.lipdub_settings.wipe * (right - left))


class View(NamedTuple):
    """One showing of the plate, and the box of the region that it fills."""

    mapping: Mapping
    box: Array


def views(context: bpy.types.Context, shot: Shot) -> list[View]:
    """The zoom if there is one, and then the whole picture, which lies under it."""
    if not is_drawn(context, shot) or (mapping := Mapping.of(context, shot)) is None:
        return []
    whole = View(mapping, mapping.from_world(_plate_bounds(shot.space).reshape(2, 2)).ravel())
    if not ((rig := rig_in_view(shot.scene)) and (tiles := zoom_tiles(context, shot))):
        return [whole]
    seen, tile = _mouth_bounds(rig, context.evaluated_depsgraph_get()), tiles[0]
    scale = (tile[2:] - tile[:2]) / (seen[2:] - seen[:2])
    return [View(Mapping(shot.space, scale, tile[:2] - seen[:2] * scale), tile), whole]


def view_at(shown: list[View], place: Array) -> View | None:
    """The one that is seen at a place in the region."""
    hits = (each for each in shown if ((each.box[:2] <= place) & (place <= each.box[2:])).all())
    return next(hits, None)


def draw(context: bpy.types.Context, shot: Shot) -> None:
    if not is_drawn(context, shot):
        return
    # Blender has just drawn this image behind the camera, so its texture is of this frame.
    backdrop, space = shot.state.backdrop, shot.space
    plate = gpu.texture.from_image(backdrop)
    coding = LIGHT if shows_light(shot) else LIGHT_OF_ENCODED
    bounds = _plate_bounds(space)
    depsgraph = context.evaluated_depsgraph_get()
    side = shown_side(shot)
    dubbed = [] if side == "BEFORE" else (rig for rig in shot.rigs if rig.state.is_whole)
    sheets = [sheet for rig in dubbed if (sheet := _sheet(rig, depsgraph, bounds))]
    sheets = [replace(sheet, as_matte=side == "MATTE") for sheet in sheets]
    if sheets and (mask := shot.scene.lipdub_settings.mask):
        sheets.append(_masked_plate(mask, space, bounds))
    gpu.state.depth_test_set("NONE")
    _hide_the_scene()

    def show(matrix: Matrix, seen: Array) -> None:
        Sheet.flat(bounds).draw(plate, coding, matrix, seen)
        after = np.r_[max(seen[0], wipe_x(shot)), seen[1:]] if side == "WIPE" else seen
        for sheet in sheets:
            sheet.draw(plate, coding, matrix, after)

    show(context.region_data.perspective_matrix, bounds)
    _drawn[:] = [show]


def draw_zooms(context: bpy.types.Context, shot: Shot) -> None:
    """After `draw`, and after Blender has drawn the camera's frame, which would cross them."""
    rig, tiles = rig_in_view(shot.scene), zoom_tiles(context, shot)
    show = _drawn.pop() if _drawn else None
    if rig and tiles and show:
        seen = _mouth_bounds(rig, context.evaluated_depsgraph_get())
        pen.fill(tiles[0], SURROUND)
        show(_onto(context, seen, tiles[0]), seen)
    if rig and len(tiles) > 1 and (picture := _translator_picture(rig)) is not None:
        unit = np.array([0.0, 0, 1, 1])
        texture = texture_of(np.dstack([picture / 255, np.ones(picture.shape[:2])]))
        Sheet.flat(unit).draw(texture, ENCODED, _onto(context, unit, tiles[1]), unit)


def _masked_plate(mask: bpy.types.Mask, space: PlateSpace, bounds: Array) -> Sheet:
    """The plate again, over the dub, inside the artist's mask."""
    shrink = max(space.width / _MASK_PX, space.height / _MASK_PX, 1)
    held = 1 - clear_of(mask, round(space.width / shrink), round(space.height / shrink))
    cover = texture_of(np.dstack([held] * 4))
    return replace(Sheet.flat(bounds), cover=cover, window=(*bounds[:2], *bounds[2:] - bounds[:2]))


def _hide_the_scene() -> None:
    """Paint over the grid, and the boxes that stand for the meshes."""
    with gpu.matrix.push_pop(), gpu.matrix.push_pop_projection():
        gpu.matrix.load_identity()
        gpu.matrix.load_projection_matrix(Matrix())
        pen.fill(np.array([-1, -1, 1, 1]), SURROUND)


def _changed_ns(path: Path) -> int:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return 0


@lru_cache(maxsize=8)
def _baked(path: Path, _changed_ns: int) -> Array | None:
    return evaluated.read_rgba(path)


def _texture(rig: Rig, kind: str) -> gpu.types.GPUTexture | None:
    path = rig.folder / texture_name(kind, rig.plate.index)
    pixels = _baked(path, _changed_ns(path))
    return None if pixels is None else texture_of(pixels)


def _sheet(rig: Rig, depsgraph: bpy.types.Depsgraph, bounds: Array) -> Sheet | None:
    corners = evaluated.dub_corners(rig, depsgraph) if evaluated.is_present(rig) else None
    if corners is None or not len(corners.position):
        return None
    window = rig.window.evaluated_get(depsgraph)
    return Sheet(
        corners.position,
        (corners.source - bounds[:2]) / (bounds[2:] - bounds[:2]),
        corners.mouth_place,
        corners.moved,
        corners.own,
        _texture(rig, "mouth"),
        _texture(rig, "window"),
        (*window.location.xy, *window.scale.xy),
    )


def lower_left(context: bpy.types.Context) -> Array:
    """The corner of the viewport's free part, in the region's pixels."""
    overlaps = context.preferences.system.use_region_overlap
    tools = next(region.width for region in context.area.regions if region.type == "TOOLS")
    return np.array([tools * overlaps, 0]) + _GAP_PX * ui_scale()


def zoom_tiles(context: bpy.types.Context, shot: Shot) -> list[Array]:
    """The boxes, in the region's pixels, of the actor's zoom and then the translator's."""
    rig = rig_in_view(shot.scene)
    if not (rig and shot.scene.lipdub_settings.show_zoom and rig.state.is_whole):
        return []
    width = zoom_width(context.region.width, context.region.height)
    first = np.array([0, 0, width, width * ZOOM_SPANS[1] / ZOOM_SPANS[0]])
    first += np.tile(lower_left(context), 2)
    beside = first + np.array([0, 1, 0, 1]) * first[3]
    return [first, beside] if _translator_picture(rig) is not None else [first]


def _mouth_bounds(rig: Rig, depsgraph: bpy.types.Depsgraph) -> Array:
    matrix = rig.tracked.evaluated_get(depsgraph).matrix_world
    centre = np.array(matrix) @ np.r_[zoom_centre(read_face(rig.tracked).rest)[0], 1]
    half = np.array(ZOOM_SPANS) * matrix.median_scale / 2
    return np.r_[centre[:2] - half, centre[:2] + half]


def _onto(context: bpy.types.Context, seen: Array, tile: Array) -> Matrix:
    """The matrix that shows a box of the world in a box of the region."""
    corners = tile.reshape(2, 2) / (context.region.width, context.region.height) * 2 - 1
    scale = (corners[1] - corners[0]) / (seen[2:] - seen[:2])
    shift = corners[0] - seen[:2] * scale
    return Matrix.Translation((*shift, 0)) @ Matrix.Diagonal((*scale, 1, 1))


@lru_cache(maxsize=2)
def _filmstrip(folder: Path, _changed_ns: int) -> Filmstrip | None:
    return load_filmstrip(folder)


def _translator_picture(rig: Rig) -> Array | None:
    # A filmstrip starts with the plate, which a replaced line does not.
    if not rig.translator or rig.state.filmed != rig.translator.name or rig.state.by_lines:
        return None
    strip = _filmstrip(rig.folder, _changed_ns(rig.folder / FILMSTRIP_FILE))
    if strip is None:
        return None
    offset = curves.value_at(
        curves.Channel(rig.dub, f'["{OFFSET}"]'), rig.plate.scene.frame_current
    )
    takes = (take for take in Shot.of(rig).takes if take.face == rig.number)
    offset += next((take.driver.offset_seconds for take in takes), 0)
    index = strip.index_at(rig.plate.state.seconds[rig.plate.index] - offset)
    return None if index is None else strip.picture(index)
