"""Lay out the LipDub workspace, and save it as the file that the add-on appends it from.

blender --factory-startup --enable-event-simulate -p 0 0 1600 900
    --python tools/write_workspace.py

Blender can arrange editors only in a window that it draws. Use the oldest Blender that LipDub
supports, since the later ones read its files.
"""

import sys
import traceback
from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path

import bpy

TARGET = Path(__file__).absolute().parents[1] / "lipdub_addon" / "ui" / "workspace.blend"
NAME = "LipDub"
# Shares of the window's height. The picture has the rest.
SOUND_SHARE, CURVES_SHARE = 0.245, 0.15
# The share of its width for Tweak, which is too tall for the viewport's sidebar.
COLUMN_SHARE = 0.2
SCENE_HEADER_PX = 48  # Down from the column's top.
# The Graph Editor lists the curves whose names hold one of these words. More would be a tangle.
CURVE_WORDS = "Jaw Width Pucker Press"
# The keys go from -1 to 1, but speech keeps to this. The ruler covers the top.
CURVE_RANGE = (-0.55, 1.5)
VIEWPORT_OFF = ("show_gizmo", "show_region_toolbar")
OVERLAYS_OFF = (
    *("show_floor", "show_axis_x", "show_axis_y", "show_ortho_grid", "show_cursor", "show_text"),
    *("show_object_origins", "show_relationship_lines", "show_outline_selected"),
)


def window() -> bpy.types.Window:
    return bpy.context.window_manager.windows[0]


def from_the_top() -> list[bpy.types.Area]:
    areas = (area for area in window().screen.areas if area.type != "PROPERTIES")
    return sorted(areas, key=lambda area: -area.y)


def part(area: bpy.types.Area, kind: str) -> bpy.types.Region:
    return next(region for region in area.regions if region.type == kind)


def inside(area: bpy.types.Area) -> AbstractContextManager[object]:
    return bpy.context.temp_override(window=window(), area=area, region=part(area, "WINDOW"))


def divide() -> Iterator[None]:
    for kind in ("OUTLINER", "PROPERTIES", "DOPESHEET_EDITOR"):
        with inside(next(area for area in window().screen.areas if area.type == kind)):
            bpy.ops.screen.area_close()
        yield
    with inside(from_the_top()[0]):
        bpy.ops.screen.area_split(direction="VERTICAL", factor=1 - COLUMN_SHARE)
    yield
    column = max(window().screen.areas, key=lambda area: area.x)
    column.ui_type = "PROPERTIES"
    yield
    column.spaces.active.context = "SCENE"
    column.spaces.active.show_region_header = False
    with inside(column):
        bpy.ops.screen.region_toggle(region_type="NAVIGATION_BAR")
    yield
    for share in (CURVES_SHARE, SOUND_SHARE / (1 - CURVES_SHARE)):
        with inside(from_the_top()[0]):
            bpy.ops.screen.area_split(direction="HORIZONTAL", factor=share)
        yield
    for area, kind in zip(from_the_top(), ("VIEW_3D", "TIMELINE", "FCURVES"), strict=True):
        area.ui_type = kind
        yield


def furnish() -> Iterator[None]:
    picture, sound, curves = (area.spaces.active for area in from_the_top())
    for owner, names in ((picture, VIEWPORT_OFF), (picture.overlay, OVERLAYS_OFF)):
        for name in names:
            setattr(owner, name, False)
    picture.show_region_ui = True
    # The timeline is for the sound and the words, and keys would lie hidden under them.
    sound.dopesheet.show_transforms = sound.dopesheet.show_shapekeys = False
    sound.dopesheet.show_scenes = sound.dopesheet.show_nodes = False
    curves.dopesheet.filter_text, curves.dopesheet.use_multi_word_filter = CURVE_WORDS, True
    curves.show_region_header = False
    curves.show_markers = curves.show_cursor = curves.show_extrapolation = False
    curves.use_only_selected_keyframe_handles = True
    for editor in (sound, curves):
        editor.show_region_channels = editor.show_region_ui = False
        editor.show_locked_time = True
        yield
    yield
    area = from_the_top()[2]
    view = part(area, "WINDOW").view2d
    low, high = (view.view_to_region(0, value, clip=False)[1] for value in CURVE_RANGE)
    with inside(area):
        bpy.ops.view2d.zoom_border(xmin=0, xmax=area.width, ymin=low, ymax=high)
    yield


def fold_scene_panel() -> Iterator[None]:
    """Blender's own panels follow LipDub's in the column. Only a click folds one."""
    column = max(window().screen.areas, key=lambda area: area.x)
    place = {"x": column.x + column.width // 2, "y": column.y + column.height - SCENE_HEADER_PX}
    for key, value in (("MOUSEMOVE", "NOTHING"), ("LEFTMOUSE", "PRESS"), ("LEFTMOUSE", "RELEASE")):
        window().event_simulate(key, value, **place)
        yield


def build() -> Iterator[None]:
    workspace = window().workspace
    bpy.data.batch_remove([each for each in bpy.data.workspaces if each != workspace])
    yield
    yield from divide()
    yield from furnish()
    yield from fold_scene_panel()
    workspace.name = window().screen.name = NAME
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.materials, *bpy.data.worlds])
    bpy.data.orphans_purge(do_recursive=True)
    paths = bpy.context.preferences.filepaths
    paths.save_version, paths.file_preview_type = 0, "NONE"
    bpy.ops.wm.save_as_mainfile(filepath=str(TARGET), compress=True)


def main() -> None:
    preferences, steps = bpy.context.preferences, build()
    preferences.view.show_splash = preferences.view.use_save_prompt = False
    preferences.view.smooth_view = 0

    def tick() -> float | None:
        try:
            next(steps)
        except StopIteration:
            bpy.ops.wm.quit_blender()
            return None
        except Exception:
            traceback.print_exc()
            sys.exit(1)
        return 0.5

    bpy.app.timers.register(tick, first_interval=1)


if __name__ == "__main__":
    main()
