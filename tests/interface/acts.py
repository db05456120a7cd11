"""What the artist does in the Blender program. `test_interface.py` starts this script there."""

import shutil
import sys
import threading
from pathlib import Path

import bpy
import numpy as np

sys.path.insert(0, str(Path(__file__).parent))
import sequencer_acts
import sidebar_acts
from hands import (
    PACKAGE,
    activity,
    area,
    browse,
    click_button,
    close_last_window,
    drag,
    drop,
    every_panel,
    finished,
    in_last_window,
    inside,
    module,
    on_screen,
    open_sidebar,
    perform,
    photograph,
    press,
    raise_timeline,
    region,
    restore_panels,
    rig,
    scene,
    send,
    settings,
    settle,
    show_panels,
    switch_workspace,
    until,
    window,
)

LOWER_LIP = 17
DAILY = ("main", "cast", "dub", "export")
PANEL_PICTURES = {
    "footage": ("main", "cast", "dub", "preview", "export"),
    "dub": ("dub", "dub_options", "sound"),
    "export": ("export", "export_options"),
    "tweak": ("tweak", "sliders"),
    "track": ("track", "pins"),
    "fit": ("advanced", "fit", "shape"),
    "live": ("advanced", "stages", "cache", "live"),
}
LOOSE_PICTURES = {"words": ("speech", "transfer", "head"), "library": ("library", "matte")}


def stale_frames():
    textures = module("lipdub_addon.render.textures")
    return textures.stale_frames(textures.baker_for(rig()), rig().folder)


def baked():
    tick = module("lipdub_addon.ui.handlers.upkeep").tick
    yield from settle()
    yield from until(lambda: not bpy.app.timers.is_registered(tick), "the textures")
    assert not activity().trouble
    assert stale_frames() == []


def look_at(subject):
    with inside():
        bpy.ops.lipdub.look(subject=subject)
    yield from settle()


def says_why_the_button_is_off():
    yield from open_sidebar()
    assert not bpy.ops.lipdub.dub_all.poll()
    assert bpy.types.LIPDUB_OT_dub_all.why_not(scene()) == "Choose the actor's footage"
    settings().footage = "actor.mp4"
    assert "translator" in bpy.types.LIPDUB_OT_dub_all.why_not(scene())
    settings().new_face.translator, settings().export.path = "translator.mp4", "button.mkv"
    settings().export.format = "FFV1"
    with inside():
        bpy.ops.ed.undo_push(message="Fill in")
    yield from settle()
    photograph("start")


def cancels_a_dub():
    yield from click_button("dub_all")
    yield from until(lambda: activity().job.share > 0, "progress")
    yield from settle(1)
    photograph("progress")
    yield from press("ESC")
    yield from finished()
    assert activity().worker.is_fit
    assert len(bpy.data.scenes) == 1
    assert not list(Path().glob("*button*"))
    assert "Stopped" in settings().messages[-1].text
    yield from click_button("dismiss", across=0.83)
    assert not settings().messages


def dubs_from_the_button():
    worker = activity().worker
    yield from click_button("dub_all")
    assert activity().job is not None
    yield from finished()
    assert window().workspace.name == "LipDub"
    assert region("UI").active_panel_category == "LipDub"
    assert not bpy.data.libraries
    assert rig().has_driver
    assert Path("button.mkv").exists()
    assert area().spaces.active.region_3d.view_perspective == "CAMERA"
    yield from baked()
    assert threading.active_count() == 1
    assert activity().worker is worker
    assert {each.name for each in bpy.data.scenes["Scene"].objects} == {"Camera", "Cube", "Light"}


def undoes_the_dub_in_one_step():
    yield from press("Z", ctrl=True)
    assert [each.name for each in bpy.data.scenes] == ["Scene"]
    assert settings().footage == "actor.mp4"
    yield from press("Z", ctrl=True, shift=True)
    assert rig().has_driver
    yield from baked()


def seen_on_screen(box):
    """The viewport's picture of a box of the plate, pixel for pixel."""
    import cv2

    picture = photograph("seen")[::-1]
    grid = np.dstack(np.meshgrid(range(box.left, box.right), range(box.top, box.bottom)))
    places = (on_screen(grid) - 0.5).astype(np.float32)
    return cv2.remap(np.ascontiguousarray(picture), places, None, cv2.INTER_LINEAR).astype(float)


def previews_what_is_exported():
    index = int(np.abs(rig().values() - rig().track().values)[:, 0].argmax())
    scene().frame_set(index + 1)
    lips = rig().track().points_px(index)[list(module("core.face.landmarks").LIPS)]
    box = module("core.geometry").Box.around(lips, 8)
    settings().overlay, settings().show_zoom = "NONE", False
    yield from look_at("MOUTH")
    misses = {}
    for compare in ("BEFORE", "AFTER"):
        settings().compare = compare
        yield from settle()
        seen = seen_on_screen(box)
        for name in ("actor.mp4", "button.mkv"):
            frame = next(module("core.media").open_clip(Path(name)).frames_at([index]))
            misses[compare, name] = np.abs(seen - frame.read(box) * 255).mean()
    print("preview misses", misses)
    settings().overlay, settings().show_zoom = "OUTLINES", True
    assert misses["BEFORE", "actor.mp4"] < 4
    assert misses["AFTER", "button.mkv"] < min(4, misses["AFTER", "actor.mp4"] / 2)


def drags_a_pin_and_undoes_it():
    yield from show_panels(*DAILY, "track", "pins")
    settings().pin_mode = "TRACK"
    with inside():
        bpy.ops.ed.undo_push(message="Pins")
    yield from look_at("FACE")
    index = rig().plate.index
    before = rig().track().points_px(index)[LOWER_LIP]
    wanted, live = before + np.array([0, 4]), []

    def meanwhile():
        live.append(rig().track().points_px(index)[LOWER_LIP])
        photograph("pins")

    yield from drag(on_screen(before), on_screen(wanted), meanwhile)
    assert np.abs(live[0] - wanted).max() < 1, "the mesh follows before the button is let go"
    assert np.abs(rig().pins.frames[index][LOWER_LIP] - wanted).max() < 1
    yield from press("Z", ctrl=True)
    assert not rig().pins.frames
    assert np.allclose(rig().track().points_px(index)[LOWER_LIP], before, atol=0.01)
    assert settings().pin_mode == "TRACK"
    settings().pin_mode = "OFF"


def follows_sliders_and_controls():
    yield from show_panels(*DAILY, "tweak", "sliders")
    index = rig().plate.index
    mouth = rig().folder / f"mouth.{index + 1:06d}.tif"
    before = mouth.read_bytes()
    settings().sliders.jaw_open = 0.45
    yield from baked()
    assert mouth.read_bytes() != before
    photograph("sliders")
    rig().dub["Dub Amount"] = 0.0
    rig().dub.update_tag()
    settings().auto_bake, far = False, (index + 10) % rig().plate.count
    old, new = rig().track().values[far], rig().values()[far]
    yield from until(lambda: np.allclose(rig().values()[far], old, atol=1e-4), "the old speech")
    rig().dub["Dub Amount"] = 1.0
    rig().dub.update_tag()
    yield from until(lambda: np.allclose(rig().values()[far], new, atol=1e-4), "the new speech")
    assert abs(settings().sliders.jaw_open - 0.45) < 1e-4


def moves_a_word_on_the_timeline():
    face = rig().dub.lipdub_face
    face.driver, face.text = "TEXT", "Maybe tomorrow"
    yield from restore_panels()
    with inside():
        bpy.ops.lipdub.dub("INVOKE_DEFAULT", True)
    yield from finished()
    with inside("DOPESHEET_EDITOR"):
        boxes = list(module("lipdub_addon.ui.overlays.timeline")._boxes(bpy.context))
    (box,) = (box for kind, index, _, box in boxes if (kind, index) == ("words", 1))
    timeline = region(kind="DOPESHEET_EDITOR")
    middle = (box[:2] + box[2:]) / 2 + (timeline.x, timeline.y)
    word, jaw = rig().performance().words[1], rig().values()[:, 0]
    yield from drag(middle, middle + np.array([60, 0]))
    assert rig().performance().words[1].start_seconds > word.start_seconds + 0.03
    assert np.abs(rig().values()[:, 0] - jaw).max() > 0.05
    settings().auto_bake = True
    with inside():
        settings().edit_frames.use = True
        bpy.ops.lipdub.clear_edits()
        settings().edit_frames.use = False
    scene().frame_set(int(rig().values()[:, 0].argmax()) + 1)
    yield from baked()
    settings().messages.clear()
    yield from look_at("PLATE")
    photograph("preview")
    photograph("words", area("DOPESHEET_EDITOR"))


def shows_only_the_picture_and_keeps_the_curves():
    settings().show_zoom, space = False, rig().plate.space
    yield from settle()
    (left, top), (right, bottom) = on_screen([(0, 0), (space.width, space.height)]).astype(int)
    picture = photograph("surround")[::-1]
    beside = picture[bottom:top, region().x + 20 : left], picture[top + 1 : top + 6, left:right]
    assert all(part.size and np.ptp(part) <= 2 for part in beside)
    settings().show_zoom = True
    yield from press("LEFTMOUSE", on_screen((20, 20)))
    with inside("GRAPH_EDITOR"):
        names = [curve.data_path.split('"')[1] for curve in bpy.context.visible_fcurves]
    assert sorted(names) == ["Jaw Open", "Mouth Width", "Press", "Pucker"]


def reviews_by_keys():
    def middle(kind):
        part = region(kind=kind)
        return part.x + part.width / 2, part.y + part.height / 2

    for kind, side in (("VIEW_3D", "BEFORE"), ("GRAPH_EDITOR", "AFTER")):
        yield from press("DOWN_ARROW", middle(kind), alt=True)
        assert settings().compare == side
    shown, scene().sync_mode = (
        scene().frame_current,
        "NONE",
    )  # With no sound card, time stands still.
    for is_on in (True, False):
        yield from press("UP_ARROW", middle("DOPESHEET_EDITOR"), alt=True)
        assert scene().use_preview_range == window().screen.is_animation_playing == is_on
    curves, count = module("lipdub_addon.scene.curves"), rig().plate.count
    confidence = curves.read(rig().confidence_channel, count)
    curves.write(rig().confidence_channel, np.where(np.arange(count) == 2, 0.45, confidence))
    yield from until(lambda: 3 in rig().plate.state.markers.values(), "the marker")
    scene().frame_set(2)
    yield from press("RIGHT_ARROW", alt=True)
    assert scene().frame_current == 3
    scene().frame_set(4)
    yield from press("LEFT_ARROW", alt=True)
    assert scene().frame_current == 3
    curves.write(rig().confidence_channel, confidence)
    scene().frame_set(shown)
    yield from baked()


def draws_every_panel():
    panels = every_panel()
    yield from switch_workspace("Layout")
    bpy.context.preferences.system.use_region_overlap = False
    drawn = set()
    for panel in panels:

        def fill(self, layout, shown, original=panel.fill):
            original(self, layout, shown)
            drawn.add(type(self))

        panel.fill = fill
    for name, names in PANEL_PICTURES.items():
        yield from show_panels(*names)
        photograph(f"panel-{name}", region("UI"))
    for panel in panels:
        if getattr(panel, "bl_parent_id", "").startswith("LIPDUB_PT_tweak"):
            panel.bl_parent_id = ""
    for name, names in LOOSE_PICTURES.items():
        yield from show_panels(*names)
        photograph(f"panel-{name}", region("UI"))
    settings().messages.add().text = "A note"
    yield from show_panels(*(panel.__name__.removeprefix("LIPDUB_PT_") for panel in panels))
    yield from switch_workspace("LipDub")
    # Only a scene has lines, and a shot has no more need of the Footage panel.
    unseen = {"LIPDUB_PT_lines", "LIPDUB_PT_footage"}
    expected = {each.__name__ for each in panels if each.bl_space_type == "VIEW_3D"}
    assert {each.__name__ for each in drawn} == expected - unseen


def renders_an_edit_by_f12():
    settings().auto_bake = False
    settings().sliders.jaw_open = 0.1
    assert rig().plate.index in stale_frames()
    done, filled = [], []
    main = module("lipdub_addon.ui.panels.status").LIPDUB_PT_main

    def fill(self, layout, shown, original=main.fill):
        filled.append(bpy.app.is_job_running("RENDER"))
        original(self, layout, shown)

    main.fill = fill
    bpy.app.handlers.render_complete.append(lambda *_: done.append(len(filled)))
    bpy.context.preferences.view.render_display_type = "NONE"
    yield from press("F12")
    yield from until(lambda: done and not bpy.app.is_job_running("RENDER"), "the render")
    assert rig().plate.index not in stale_frames()
    yield from settle(5)
    assert len(filled) > done[0]
    assert not any(filled), "the panels keep off the shot while it renders"


def saves_beside_the_file():
    with inside():
        bpy.ops.wm.save_as_mainfile(filepath=str(Path("saved.blend").absolute()))
    assert rig().images[0].filepath.startswith("//saved_lipdub")
    assert stale_frames() == []
    yield


def stops_playback_and_not_the_export():
    settings().export.path = "played.mkv"
    with inside():
        bpy.ops.lipdub.export("INVOKE_DEFAULT")
        bpy.ops.screen.animation_play()
    assert window().screen.is_animation_playing
    yield from press("ESC")
    yield from finished()
    assert not window().screen.is_animation_playing
    assert settings().messages[-1].text.startswith("Wrote played.mkv")


def solves_a_replaced_sound_again():
    face, seen = rig().dub.lipdub_face, module("lipdub_addon.ui.watching").seen_changes
    face.driver, face.audio = "AUDIO", str(shutil.copy("speech.wav", "take.wav"))
    with inside():
        bpy.ops.lipdub.dub()
        bpy.ops.lipdub.dismiss()
    before = rig().values()
    shutil.copy("retake.wav", "take.wav")
    yield from restore_panels()
    yield from until(lambda: seen(rig().plate), "the changed file")
    yield from settle()
    photograph("panel-changed", region("UI"))
    yield from click_button("solve_again", across=0.25)
    yield from finished()
    assert not seen(rig().plate) and not np.allclose(rig().values(), before, atol=0.005)


def picks_files_in_the_browser():
    browser = yield from browse(bpy.ops.lipdub.write_file, kind="TRACK")
    assert Path(browser.directory.decode()) == Path.cwd()
    yield from in_last_window("RET")
    assert Path("track.json").exists()
    Path("clips").mkdir()
    clips = [Path(shutil.copy("actor.mp4", f"clips/{name}.mp4")).absolute() for name in "ab"]
    browser = yield from browse(bpy.ops.lipdub.add_library)
    browser.directory = bytes(clips[0].parent)
    yield from settle(10)
    yield from in_last_window("A")
    yield from in_last_window("RET")
    assert rig().library_sources == clips
    rig().set_library_sources([])


def looks_into_edit_mode():
    """The log is searched for tracebacks, which is all that a failed overlay leaves."""
    for mode in ("EDIT_MESH", "OBJECT"):
        yield from press("TAB")
        photograph(mode.lower())
        assert bpy.context.mode == mode


def draws_a_mask():
    with inside():
        bpy.ops.lipdub.edit_mask()
    yield from settle(10)
    yield from in_last_window("LEFTMOUSE", ctrl=True)
    yield from in_last_window("ESC")
    yield from close_last_window()
    (point,) = settings().mask.layers[0].splines[0].points
    assert np.abs(np.subtract(point.co, 0.5)).max() < 0.1


def clears_the_cache():
    cache = module("core.storage.cache")
    assert cache.cache_size() > 0
    with inside():
        bpy.ops.lipdub.clear_cache("INVOKE_DEFAULT")
    assert cache.cache_size() == 0
    settings().auto_bake, settings().sliders.jaw_open = True, 0.3
    yield from baked()


def clicks_a_face():
    window().scene = bpy.data.scenes["Scene"]
    settings().footage = "two.mp4"
    with inside():
        bpy.ops.lipdub.load()
    yield from settle()
    for number, place in ((2, (470, 180)), (1, (170, 180))):
        yield from press("LEFTMOUSE", on_screen(place))
        assert settings().face == number


def dubs_a_scene_and_gives_a_line_away_on_the_timeline():
    def speakers():
        return [line.face for line in rig().plate.script.lines]

    yield from raise_timeline()
    bpy.context.preferences.addons[PACKAGE].preferences.open_workspace = False
    yield from show_panels("main", "footage", "cast", "dub", "tweak", "lines")
    settings().footage, settings().scope, settings().auto_bake = "scene.mkv", "SPEAKERS", False
    settings().new_face.driver, settings().new_face.audio = "AUDIO", "new.wav"
    with inside():
        bpy.ops.lipdub.dub_all("INVOKE_DEFAULT", True)
    yield from finished()
    assert window().workspace.name == "Layout"
    assert speakers() == [1, 2, None]
    bpy.ops.lipdub.name_face(number=1, name="Ann")
    settings().show_zoom = False
    scene().frame_set(15)
    yield from look_at("PLATE")
    with inside("DOPESHEET_EDITOR"):
        boxes = list(module("lipdub_addon.ui.overlays.timeline")._boxes(bpy.context))
    (box,) = (box for kind, index, _, box in boxes if (kind, index) == ("lines", 2))
    timeline = region(kind="DOPESHEET_EDITOR")
    middle = (box[:2] + box[2:]) / 2 + (timeline.x, timeline.y)
    yield from press("LEFTMOUSE", middle)
    yield from settle()
    photograph("scene")
    assert speakers() == [1, 2, None]
    yield from send("A", "PRESS", middle)  # The menu's key for Ann.
    yield from until(lambda: speakers() == [1, 2, 1], "the line to move")
    yield from finished()
    settings().scope = "LINE"
    yield from show_panels("dub", "dub_options", "sound", "export")
    photograph("line")
    yield from show_panels(*(panel.__name__.removeprefix("LIPDUB_PT_") for panel in every_panel()))


def clicks_words_to_replace_and_checks_the_lines():
    script = module("lipdub_addon.ui.actions.script")
    settings().footage, settings().scope, settings().new_face.driver = "scene.mkv", "LINE", "CUES"
    said = [
        "Bob",
        "may",
        "buy",
        "a",
        "map.",
        "My",
        "papa",
        "bought",
        "a",
        "bomb,",
        "maybe",
        "by",
        "May.",
    ]
    rows = [(word, 0.3 * at, 0.3 * (at + 1)) for at, word in enumerate(said)]
    script._keep(script.LongAction.on(scene()), "plate_words", rows)
    yield from show_panels("dub")
    yield from click_button("pick_word", across=0.11)
    assert len(script.picked(scene())) == 1
    cue = "00:00:0{},200 --> 00:00:0{},400\n{}\n\n".format
    Path("lines.srt").write_text(cue(0, 1, "Bob may buy a map") + cue(3, 3, "Far too long"))
    settings().new_face.cues = "lines.srt"
    with inside():
        bpy.ops.lipdub.check_lines("INVOKE_DEFAULT", True)
    yield from finished()
    assert [row["length"] for row in script.checked_lines(scene())] == ["fits", "too long"]
    yield from show_panels("dub", "dub_options", "sound", "check")
    photograph("script")
    yield from show_panels(*(panel.__name__.removeprefix("LIPDUB_PT_") for panel in every_panel()))


def tries_the_demo():
    """Blender is offline, so the button is off until the clips are in the cache."""
    yield from open_sidebar()
    assert "Allow Online Access" in bpy.types.LIPDUB_OT_demo.why_not(scene())
    shutil.copytree("samples", "cache/samples", dirs_exist_ok=True)
    yield from settle()
    yield from click_button("demo")
    assert activity().job is not None
    yield from finished()
    settings().auto_bake = False
    assert [line.face for line in rig().plate.script.lines] == [2, 1, None]
    waveform = module("lipdub_addon.ui.overlays.waveform")
    yield from until(lambda: waveform.waveform_of(rig().plate.sound).peaks.any(), "the waveform")
    yield from settle()
    band = photograph("demo", region(kind="DOPESHEET_EDITOR"))[32:42].astype(int)
    assert (band[..., 2] - band[..., 0] > 30).mean() > 0.03, "the sound shows above the lines"


def drops_a_clip_and_a_sound():
    yield from drop("actor.mp4")
    yield from send("A", "PRESS", (region().x + 300, region().y + 200))  # Actor, not translator.
    yield from settle()
    yield from finished()
    assert module("lipdub_addon.ui.current").shot_in(scene()).count == 30
    yield from drop("speech.wav")
    assert Path(settings().new_face.audio).name == "speech.wav"
    assert bpy.ops.lipdub.dub_all.poll()


def pins_a_reference_photo():
    face = rig().dub.lipdub_face
    face.front, settings().reference_point = "actor.mp4", "chin"
    with inside():
        bpy.ops.lipdub.show_reference(view="front")
    yield from settle(10)
    second = bpy.context.window_manager.windows[-1]
    parts = {each.type: each for each in second.screen.areas[0].regions}
    parts["UI"].active_panel_category = "LipDub"
    x, y = parts["WINDOW"].view2d.view_to_region(0.25, 0.25)
    for key, value in (("MOUSEMOVE", "NOTHING"), ("LEFTMOUSE", "PRESS"), ("LEFTMOUSE", "RELEASE")):
        second.event_simulate(key, value, x=x + parts["WINDOW"].x, y=y + parts["WINDOW"].y)
        yield from settle()
    photograph("reference")
    (place,) = module("lipdub_addon.ui.actions.references").reference_pins(face, "front").values()
    assert np.abs(np.subtract(place, (160, 270))).max() < 3
    yield from close_last_window()


def opens_a_shot_from_the_command_line():
    yield from settle(10)
    assert scene().camera.data.background_images[0].image.size[0] == 640
    assert area().spaces.active.region_3d.view_perspective == "CAMERA"
    if hasattr(scene(), "lipdub_settings"):
        assert window().workspace.name == "LipDub"
        assert rig().dub.lipdub_face.translator.endswith("translator.mp4")
        yield from baked()
    photograph("opened" if hasattr(scene(), "lipdub_settings") else "opened-without")


perform(
    [
        says_why_the_button_is_off,
        cancels_a_dub,
        dubs_from_the_button,
        undoes_the_dub_in_one_step,
        opens_a_shot_from_the_command_line,
        previews_what_is_exported,
        drags_a_pin_and_undoes_it,
        follows_sliders_and_controls,
        moves_a_word_on_the_timeline,
        shows_only_the_picture_and_keeps_the_curves,
        reviews_by_keys,
        *sidebar_acts.ACTS,
        draws_every_panel,
        renders_an_edit_by_f12,
        saves_beside_the_file,
        stops_playback_and_not_the_export,
        solves_a_replaced_sound_again,
        pins_a_reference_photo,
        looks_into_edit_mode,
        picks_files_in_the_browser,
        draws_a_mask,
        clears_the_cache,
        clicks_a_face,
        dubs_a_scene_and_gives_a_line_away_on_the_timeline,
        clicks_words_to_replace_and_checks_the_lines,
        tries_the_demo,
        sidebar_acts.zooms_on_the_face_in_view,
        drops_a_clip_and_a_sound,
        *sequencer_acts.ACTS,
    ]
)
