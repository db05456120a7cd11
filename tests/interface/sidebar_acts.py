"""Acts that judge the sidebar, on the shot that `acts.py` has dubbed."""

from pathlib import Path

import bpy
import numpy as np
from hands import (
    activity,
    area,
    find_buttons,
    finished,
    in_last_window,
    inside,
    module,
    photograph,
    press,
    region,
    restore_panels,
    rig,
    scene,
    send,
    settings,
    settle,
    show_panels,
    type_text,
)

COLUMN = {"kind": "PROPERTIES", "part": "WINDOW"}


def has_dub_tweak_and_export_in_reach():
    """Cues has the most fields."""
    yield from restore_panels()
    face = rig().dub.lipdub_face
    driver, face.driver = face.driver, "CUES"
    yield from settle()
    yield from find_buttons("dub", "export")
    face.driver = driver
    yield from find_buttons("pose_shape", "approve", "thin", **COLUMN, across=0.25)


def keeps_its_buttons_still():
    def buttons():
        """Under the status, the sidebar's left edge shows where each panel starts and ends."""
        yield from settle()
        sidebar = region("UI")
        picture = photograph("still")[::-1]
        edge = picture[sidebar.y : sidebar.y + sidebar.height - 62, sidebar.x + 12].astype(int)
        return np.flatnonzero(np.abs(np.diff(edge, axis=0)).max(axis=1) > 6)

    yield from send("MOUSEMOVE", "NOTHING", (300, 600))
    settings().messages.clear()
    quiet = yield from buttons()
    for level in ("INFO", "WARNING", "ERROR"):
        note = settings().messages.add()
        note.level, note.text = level, "A note that goes on and on. " * len(settings().messages) * 3
        assert np.array_equal((yield from buttons()), quiet)
    (before,) = yield from find_buttons("export")
    settings().export.path = "still.mkv"
    yield from press("LEFTMOUSE", before)
    assert activity().job is not None
    assert np.array_equal((yield from buttons()), quiet)
    assert activity().job is not None
    yield from finished()
    assert len(quiet) >= 5


def exports_by_f3_and_is_asked_before_overwriting():
    settings().export.path, settings().export.format = "", "NAME"
    frames = settings().export.frames
    frames.use, frames.first, frames.last = True, 1, 2
    (old := Path("actor_dub.mp4")).write_text("an earlier export")
    place = region().x + 300, region().y + 200
    for answer, written in (("ESC", None), ("K", "actor_dub.001.mp4"), ("O", old.name)):
        settings().export.path = ""
        yield from press("F3", place)
        yield from type_text("lipdub export the dub")
        yield from send("RET", "PRESS", place)
        yield from settle(5)
        photograph("overwrite")
        assert activity().job is None and old.read_text() == "an earlier export"
        yield from send(answer, "PRESS", place)
        yield from settle()
        yield from finished()
        assert not written or settings().messages[-1].text.startswith(f"Wrote {written}")
    assert old.stat().st_size > 1000
    frames.use, settings().export.format = False, "FFV1"


def browses_for_a_field():
    settings().export.path = str(Path("first.mkv").absolute())
    (export,) = yield from find_buttons("export")
    yield from press("LEFTMOUSE", (region("UI").x + 243, export[1] + 22))
    yield from settle(8)
    browser = bpy.context.window_manager.windows[-1].screen.areas[0].spaces.active.params
    assert (Path(browser.directory.decode()), browser.filename) == (Path.cwd(), "first.mkv")
    browser.filename = "second.mkv"
    yield from in_last_window("RET")
    assert Path(settings().export.path) == Path("second.mkv").absolute()
    assert settings().export.path_name == "second.mkv"


def picks_a_view_by_its_shape():
    yield from show_panels("main", "tweak", "library")
    groups = module("lipdub_addon.ui.actions.gallery").groups(scene())
    (title,) = yield from find_buttons("show_shape", **COLUMN, across=0.5)
    yield from press("LEFTMOUSE", title)
    before = settings().view
    assert before in (view[0] for view in groups["A"])
    tile = title[0], title[1] + 50
    yield from press("LEFTMOUSE", tile)
    photograph("views")
    yield from press("LEFTMOUSE", (tile[0] - 200, tile[1] - 120))
    assert settings().view in {view[0] for view in groups["A"]} - {before}
    yield from restore_panels()


def zooms_on_the_face_in_view():
    """The demo opens on face 2 alone."""
    shot = module("lipdub_addon.ui.current").shot_in(scene())
    assert [bool(shot.rig(number).track().present[10]) for number in (1, 2)] == [False, True]
    scene().frame_set(11)
    settings().overlay, zooms = "NONE", []
    for settings().face in (1, 2):
        yield from settle(4)
        with inside():
            tiles = module("lipdub_addon.ui.overlays.picture").zoom_tiles(bpy.context, shot)
        left, bottom, right, top = np.round(tiles[0] + [area().x, area().y] * 2).astype(int)
        picture = photograph(f"zoom-{settings().face}")[::-1]
        zooms.append(picture[bottom + 30 : top, left:right].astype(int))
    settings().overlay = "OUTLINES"
    assert np.abs(zooms[0] - zooms[1]).mean() < 1.5 and zooms[1].std() > 10


ACTS = [
    has_dub_tweak_and_export_in_reach,
    keeps_its_buttons_still,
    exports_by_f3_and_is_asked_before_overwriting,
    browses_for_a_field,
    picks_a_view_by_its_shape,
]
