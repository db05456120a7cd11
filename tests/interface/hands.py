"""An artist's hands and eyes, inside the Blender program. Each step yields to let Blender run."""

import json
import os
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path

import bpy
import numpy as np

PACKAGE = "bl_ext.user_default.lipdub"
LIMIT_SECONDS = 600
_OPTIONS = {}


def module(name):
    return import_module(f"{PACKAGE}.{name}")


def window():
    return bpy.context.window_manager.windows[0]


def area(kind="VIEW_3D"):
    return next(each for each in window().screen.areas if each.type == kind)


def region(part="WINDOW", kind="VIEW_3D"):
    return next(each for each in area(kind).regions if each.type == part)


def inside(kind="VIEW_3D"):
    return bpy.context.temp_override(window=window(), area=area(kind), region=region(kind=kind))


def scene():
    return window().scene


def activity():
    return module("lipdub_addon.ui.activity").activity


def rig():
    return module("lipdub_addon.ui.current").rig_in(scene())


def settings():
    return scene().lipdub_settings


def finished():
    yield from until(lambda: activity().job is None, "the job")
    yield from settle()


def settle(ticks=3):
    for each in window().screen.areas:
        each.tag_redraw()
    for _ in range(ticks):
        yield


def until(condition, what):
    started = time.monotonic()
    while not condition():
        assert time.monotonic() - started < LIMIT_SECONDS, f"gave up waiting for {what}"
        yield


def move(place):
    window().event_simulate("MOUSEMOVE", "NOTHING", x=round(place[0]), y=round(place[1]))
    yield


def send(key, value, place, **held):
    window().event_simulate(key, value, x=round(place[0]), y=round(place[1]), **held)
    yield


def press(key, place=None, **held):
    place = (region().x + 200, region().y + region().height / 2) if place is None else place
    yield from move(np.add(place, 1))
    yield from move(place)
    for value in ("PRESS", "RELEASE"):
        yield from send(key, value, place, **held)
    yield from settle(2)


def drag(start, end, meanwhile=None):
    yield from move(start)
    yield from send("LEFTMOUSE", "PRESS", start)
    for place in np.linspace(start, end, 4)[1:]:
        yield from move(place)
    yield from settle(2)
    if meanwhile:
        meanwhile()
    yield from send("LEFTMOUSE", "RELEASE", end)
    yield from settle(2)


def _command_under(place, owner, part):
    """What the button at a place would run, as Ctrl C copies it."""
    yield from move(place)
    with bpy.context.temp_override(window=window(), area=owner, region=part):
        if not bpy.ops.ui.copy_python_command_button.poll():
            return ""
        bpy.ops.ui.copy_python_command_button()
    return bpy.context.window_manager.clipboard


def find_buttons(*wanted, kind="VIEW_3D", part="UI", across=0.6):
    """Where each of LipDub's operators first has a button, down the visible part of a region."""
    owner, within, found = area(kind), region(part, kind), {}
    yield from settle()
    for down in range(14, within.height, 16):
        place = round(within.x + across * within.width), within.y + within.height - down
        command = yield from _command_under(place, owner, within)
        for name in (name for name in wanted if command.startswith(f"bpy.ops.lipdub.{name}(")):
            found.setdefault(name, place)
        if len(found) == len(wanted):
            return [found[name] for name in wanted]
    raise AssertionError(f"no button is in view for {set(wanted) - found.keys()}")


def click_button(name, **where):
    (place,) = yield from find_buttons(name, **where)
    yield from press("LEFTMOUSE", place)


def type_text(text):
    for letter in text:
        window().event_simulate("SPACE" if letter == " " else "A", "PRESS", unicode=letter)
        yield
    yield from settle()


def on_screen(point_px):
    """Where a pixel of the plate is in the window."""
    with inside():
        shot = module("lipdub_addon.ui.current").shot_in(scene())
        mapping = module("lipdub_addon.ui.viewport").Mapping.of(bpy.context, shot)
    return mapping.from_plate(np.array(point_px)) + np.array([region().x, region().y])


def open_sidebar():
    area().spaces.active.show_region_ui = True
    yield from settle(5)
    region("UI").active_panel_category = "LipDub"
    yield from settle()


def in_last_window(key, **held):
    """Press a key in the middle of the newest window. It is not let go, as the window may close."""
    last = bpy.context.window_manager.windows[-1]
    place = {"x": last.width // 2, "y": last.height // 2}
    last.event_simulate("MOUSEMOVE", "NOTHING", **place)
    yield from settle(2)
    last.event_simulate(key, "PRESS", **place, **held)
    yield from settle(5)


def browse(operator, **arguments):
    """Open an operator's file browser, and return its settings."""
    with inside():
        operator("INVOKE_DEFAULT", True, **arguments)
    yield from settle(8)
    return bpy.context.window_manager.windows[-1].screen.areas[0].spaces.active.params


def close_last_window():
    with bpy.context.temp_override(window=bpy.context.window_manager.windows[-1]):
        bpy.ops.wm.window_close()
    yield from settle()


def every_panel():
    return (
        *module("lipdub_addon.ui.panels").CLASSES,
        module("lipdub_addon.ui.live.panel").LIPDUB_PT_live,
        *module("lipdub_addon.ui.character.panel").CLASSES[1:],
    )


def switch_workspace(name):
    window().workspace = bpy.data.workspaces[name]
    yield from settle(6)


def drop(*names):
    """As a drop from the desktop does. Blender has its own uses for a clip, so it offers a menu."""
    yield from move(place := (region().x + 300, region().y + 200))
    files = [{"name": name} for name in names]
    with inside():
        outcome = bpy.ops.wm.drop_import_file(
            "INVOKE_DEFAULT", True, directory=str(Path.cwd()), files=files
        )
    yield from settle()
    if outcome == {"INTERFACE"}:
        yield from send("D", "PRESS", place)  # The menu's key for Dub with LipDub.
        yield from settle()


def raise_timeline():
    edge = np.array([400, area().y - 1])
    yield from move(edge + np.array([0, 20]))
    yield from drag(edge, edge + np.array([0, 60]))


def restore_panels():
    """Show the tab as a new user has it."""
    yield from show_panels(
        *(each.__name__.removeprefix("LIPDUB_PT_") for each in every_panel()), unfold=False
    )


def show_panels(*names, unfold=True):
    """Show only these panels. Blender remembers what is folded, so they get new names."""
    panels = (*every_panel(), *module("lipdub_addon.ui.panels").COLUMN)
    names = {*names, "column"}
    for twin in (each for each in panels if each.__name__.endswith("_column")):
        own, parent = (
            name.removeprefix("LIPDUB_PT_").rstrip("_0123456789")
            for name in (twin.__name__, getattr(twin, "bl_parent_id", ""))
        )
        if own.removesuffix("_column") in names and parent in names:
            names.add(own)
    for panel in reversed(panels):
        if panel.is_registered:
            bpy.utils.unregister_class(panel)
    stamp = str(time.monotonic_ns())
    for panel in panels:
        if panel.__name__.removeprefix("LIPDUB_PT_") in names:
            panel.bl_idname = f"{panel.__name__}_{stamp}"
            options = _OPTIONS.setdefault(panel, panel.bl_options)
            panel.bl_options = options - {"DEFAULT_CLOSED"} if unfold else options
            if parent := getattr(panel, "bl_parent_id", ""):
                panel.bl_parent_id = f"{parent.rstrip('_0123456789')}_{stamp}"
            bpy.utils.register_class(panel)
    yield from open_sidebar()


def photograph(name, part=None):
    """Save the screen, or one region of it, and return its pixels with the top row first."""
    dump = Path("Xvfb_screen0").read_bytes()  # Xvfb keeps its pixels in this XWD file.
    header = np.frombuffer(dump, ">u4", 25)
    width, height, first = header[4], header[5], header[0] + 12 * header[19]
    picture = np.frombuffer(dump, np.uint8, offset=first).reshape(height, width, 4)[..., 2::-1]
    if part is not None:
        top = height - part.y - part.height
        picture = picture[top : top + part.height, part.x : part.x + part.width]
        is_used = np.ptp(picture[:-8, 8:-40], axis=1).any(axis=1)
        picture = picture[: np.flatnonzero(is_used)[-1] + 12]
    size = f"{picture.shape[1]} {picture.shape[0]}"
    Path(f"{name}.ppm").write_bytes(f"P6 {size} 255\n".encode() + picture.tobytes())
    return picture


def perform(acts):
    """Play the acts that the command line names after `--`, and leave each one's outcome."""
    folder, *names = sys.argv[sys.argv.index("--") + 1 :]
    os.chdir(folder)
    outcomes = {}

    def play():
        yield from settle(5)
        for act in (act for act in acts if act.__name__ in names):
            try:
                yield from act()
                outcomes[act.__name__] = "passed"
                print(f"{act.__name__}: done after {time.process_time():.0f} s of CPU")
            except Exception:
                outcomes[act.__name__] = traceback.format_exc()
                photograph(f"failed-{act.__name__}")
            Path("outcomes.json").write_text(json.dumps(outcomes))

    steps = play()

    def tick():
        try:
            next(steps)
        except StopIteration:
            with bpy.context.temp_override(window=window()):
                bpy.ops.wm.quit_blender()
            return None
        return 0.1

    preferences = bpy.context.preferences
    preferences.use_preferences_save = preferences.view.use_save_prompt = False
    preferences.view.show_splash = preferences.view.show_tooltips = False
    preferences.view.smooth_view, preferences.system.viewport_aa = 0, "OFF"
    bpy.app.timers.register(tick, first_interval=0.5, persistent=True)
