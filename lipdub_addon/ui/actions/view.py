"""Show a shot in Blender's windows."""

from __future__ import annotations

from collections.abc import Iterator

import bpy
import numpy as np

from ....core.face.landmarks import LIPS
from ....core.geometry import Array
from ...scene.rig import Rig
from ...scene.shot import Shot
from ...scene.space import PlateSpace
from .. import workspace
from ..current import preferred
from ..viewport import zoom_width

# The share of the free part of a viewport that the framed picture takes up.
_FILL = 0.94


def main_window() -> bpy.types.Window | None:
    """The window of the running operator, unless that is a file browser's or the like."""
    window = bpy.context.window or next(iter(bpy.context.window_manager.windows), None)
    return window.parent or window if window else None


def show_shot(shot: Shot) -> None:
    """Switch to the shot's scene, and look at the plate in the largest viewport."""
    if (window := main_window()) is None:
        return
    window.scene = shot.scene
    if preferred("open_workspace") and not bpy.app.background and not workspace.is_shown(window):
        open_workspace(shot)
    else:
        _frame(shot, window)


def _frame(shot: Shot, window: bpy.types.Window) -> None:
    if area := viewport(window):
        look_at(shot, area, None)
    fit_timelines(window)


def open_workspace(shot: Shot | None) -> None:
    """Switch to the workspace, and frame the shot in it once Blender has laid it out."""
    window = main_window()
    assert window is not None
    is_new = workspace.NAME not in bpy.data.workspaces
    workspace.show(window)
    scene_id, place = shot and shot.scene.session_uid, window.as_pointer()

    def settle() -> None:
        windows = bpy.context.window_manager.windows
        window = next((each for each in windows if each.as_pointer() == place), None)
        if window is None or not workspace.is_shown(window):
            return
        if is_new:
            workspace.put_first(window)
        if area := viewport(window):
            workspace.open_tab(area)
        for scene in (each for each in bpy.data.scenes if each.session_uid == scene_id):
            window.scene = scene  # Leaving a workspace that pins its scene brings back another.
            _frame(Shot(scene), window)

    # Timers run before the switch in Blender's loop, so this lets one turn of it pass.
    bpy.app.timers.register(lambda: bpy.app.timers.register(settle, first_interval=0.05))


def _timelines(window: bpy.types.Window | None) -> Iterator[bpy.types.Region]:
    """Each one's main region, with the context set to it."""
    areas = window.screen.areas if window and not bpy.app.background else ()
    for area in (area for area in areas if area.type == "DOPESHEET_EDITOR"):
        region = next(region for region in area.regions if region.type == "WINDOW")
        with bpy.context.temp_override(window=window, area=area, region=region):
            yield region


def fit_timelines(window: bpy.types.Window | None) -> None:
    """Fill them with the preview range, or else with the whole shot."""
    for _ in _timelines(window):
        if bpy.ops.anim.scene_range_frame.poll():
            bpy.ops.anim.scene_range_frame()


def follow_playhead(window: bpy.types.Window | None) -> None:
    for region in _timelines(window):
        x = region.view2d.view_to_region(bpy.context.scene.frame_current, 0, clip=False)[0]
        if not 0 <= x < region.width:
            bpy.ops.action.view_frame()


def show_when_drawn(shot: Shot) -> None:
    """A file that has just been opened has no region sizes until it is first drawn."""
    scene_id = shot.scene.session_uid

    def show() -> None:
        scene = bpy.context.scene
        if scene.session_uid == scene_id:
            show_shot(Shot(scene))

    if not bpy.app.background:
        bpy.app.timers.register(show, first_interval=0.1)


def viewport(window: bpy.types.Window | None) -> bpy.types.Area | None:
    window = window or bpy.context.window_manager.windows[0]
    areas = (area for area in window.screen.areas if area.type == "VIEW_3D")
    return max(areas, key=lambda area: area.width * area.height, default=None)


def look_at(shot: Shot, area: bpy.types.Area, points_px: Array | None) -> None:
    """Look through the camera, and fill what the sidebar leaves with some points or the plate."""
    space, view = shot.space, area.spaces.active.region_3d
    view.view_perspective = "CAMERA"
    sizes = {region.type: np.array([region.width, region.height], float) for region in area.regions}
    whole = sizes["WINDOW"]
    if whole.min() <= 1:
        return
    overlaps = bpy.context.preferences.system.use_region_overlap
    left, right = (sizes[side][0] * overlaps for side in ("TOOLS", "UI"))
    if shot.scene.lipdub_settings.show_zoom and (
        points_px is not None or workspace.is_shown(main_window())
    ):
        left += zoom_width(*whole)
    top = (sizes["HEADER"][1] + sizes["TOOL_HEADER"][1]) * overlaps
    free = np.maximum(whole - (left + right, top), 0.3 * whole)
    corners = space.to_world(_corners(space) if points_px is None else points_px)
    low, high = corners.min(axis=0), corners.max(axis=0)
    pixels_per_unit = _FILL * (free / (high - low)).min()
    # Blender's zoom is on a square scale, and its offset is in doubled shares of the region.
    share = pixels_per_unit * shot.scene.camera.data.ortho_scale / whole[0]
    view.view_camera_zoom = np.clip((np.sqrt(4 * share) - np.sqrt(2)) * 50, -30, 600)
    share = (np.sqrt(2) + view.view_camera_zoom / 50) ** 2 / 4
    pixels_per_unit = share * whole[0] / shot.scene.camera.data.ortho_scale
    shift = (low + high) / 2 * pixels_per_unit + ((right - left) / 2, top / 2)
    view.view_camera_offset = shift / whole / (2 * share)


def points_of(rig: Rig, *, mouth_only: bool) -> Array:
    """Corners that frame a face or its mouth on this frame, with room round it."""
    points = rig.track().points_px(rig.plate.index)[list(LIPS) if mouth_only else slice(None)]
    margin = np.ptp(points, axis=0).max() * (0.5 if mouth_only else 0.15)
    return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])


def _corners(space: PlateSpace) -> Array:
    return np.array([[0, 0], [space.width, space.height]]) - 0.5


def open_editor(kind: str) -> bpy.types.Area:
    """A new window that shows one editor."""
    bpy.ops.wm.window_new()
    area = bpy.context.window_manager.windows[-1].screen.areas[0]
    area.ui_type = kind
    return area


def edit_mask(shot: Shot, *, show: bool) -> None:
    """Give the shot a mask if it has none, and open it over the plate."""
    settings = shot.scene.lipdub_settings
    if settings.mask is None:
        mask = bpy.data.masks.new("In Front")
        mask.frame_start, mask.frame_end = shot.scene.frame_start, shot.scene.frame_end
        settings.mask = mask
    if show:
        editor = open_editor("IMAGE_EDITOR").spaces.active
        background = shot.scene.camera.data.background_images[0]
        editor.image, editor.mode, editor.mask = background.image, "MASK", settings.mask
        for name in ("frame_start", "frame_duration", "frame_offset", "use_auto_refresh"):
            setattr(editor.image_user, name, getattr(background.image_user, name))
