"""The installed extension in the Blender program, under Xvfb. See docs/install.md."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from lipdub.core.media import open_clip
from support.environments import ROOT, run
from support.fixes import write_fixes
from support.footage import sample
from support.installed import assert_dubbed, short_pair
from support.scenes import new_track, scene
from support.speech import spoken
from support.stage import backdrop, film, with_head

BLENDER = shlex.split(os.environ.get("LIPDUB_BLENDER", ""))
pytestmark = [
    pytest.mark.skipif(not BLENDER, reason="set LIPDUB_BLENDER to the command that starts Blender"),
    pytest.mark.timeout(1800),
]

SCREEN = (1600, 900)
SESSION = [
    "says_why_the_button_is_off",
    "cancels_a_dub",
    "dubs_from_the_button",
    "undoes_the_dub_in_one_step",
    "previews_what_is_exported",
    "drags_a_pin_and_undoes_it",
    "follows_sliders_and_controls",
    "moves_a_word_on_the_timeline",
    "shows_only_the_picture_and_keeps_the_curves",
    "reviews_by_keys",
    "has_dub_tweak_and_export_in_reach",
    "keeps_its_buttons_still",
    "exports_by_f3_and_is_asked_before_overwriting",
    "browses_for_a_field",
    "picks_a_view_by_its_shape",
    "draws_every_panel",
    "renders_an_edit_by_f12",
    "saves_beside_the_file",
    "stops_playback_and_not_the_export",
    "solves_a_replaced_sound_again",
    "pins_a_reference_photo",
    "looks_into_edit_mode",
    "picks_files_in_the_browser",
    "draws_a_mask",
    "clears_the_cache",
    "clicks_a_face",
]
POSING = [
    "opens_the_shot",
    "mends_a_syllable_by_a_click_and_a_drag",
    "mends_a_syllable_by_two_clicks",
    "drags_in_the_zoom_and_takes_a_drag_back",
    "wipes_and_shows_the_matte",
    "chooses_a_phone_from_the_list",
    "splits_a_line_and_loops_a_word_from_the_menu",
    "slips_the_sound",
    "marks_what_is_edited_pinned_and_approved",
]
WAYS_IN = [
    "tries_the_demo",
    "zooms_on_the_face_in_view",
    "drops_a_clip_and_a_sound",
    "dubs_a_strip_and_opens_its_shot",
    "updates_a_stale_dub",
]


class Blender:
    """The program, with preferences and a cache of its own."""

    def __init__(self, folder):
        self.folder = folder
        self.variables = {
            "BLENDER_USER_RESOURCES": str(folder / "user"),
            "LIPDUB_CACHE": str(folder / "cache"),
            "PYTHONDONTWRITEBYTECODE": "",
        }

    def __call__(self, *arguments, **variables):
        environment = os.environ | self.variables | variables
        with (self.folder / "log.txt").open("w") as file:
            command = [*BLENDER, *map(str, arguments)]
            done = subprocess.run(command, env=environment, stdout=file, stderr=file, timeout=1500)
        log = (self.folder / "log.txt").read_text()
        assert done.returncode == 0, log
        assert "Traceback" not in log, log
        return log

    def act(self, names, *arguments, file="acts.py"):
        """Open a window, play the acts of these names in it, and return how each went."""
        server = ["Xvfb", "-displayfd", "1", "-nocursor", "-nolisten", "tcp", "-fbdir", self.folder]
        screen = ["-screen", "0", "{}x{}x24".format(*SCREEN)]
        window = ["-noaudio", "--enable-event-simulate", "-p", 0, 0, *SCREEN]
        script = ["--python", self.folder / file, "--", self.folder, *names]
        with subprocess.Popen([*server, *screen], stdout=subprocess.PIPE, text=True) as xvfb:
            try:
                self(*window, *arguments, *script, DISPLAY=f":{xvfb.stdout.readline().strip()}")
            finally:
                xvfb.terminate()
        return json.loads((self.folder / "outcomes.json").read_text())


@pytest.fixture(scope="module")
def blender(tmp_path_factory):
    """Everything is copied to the temporary folder, which a Blender in a chroot can see."""
    program = Blender(folder := tmp_path_factory.mktemp("interface"))
    (folder / "user").mkdir()
    for script in [*Path(__file__).parent.glob("*.py"), *ROOT.glob("sample_scenes/headless_*.py")]:
        shutil.copy(script, folder)
    setup = (
        "import bpy, sys; print('python', '%d.%d' % sys.version_info[:2]);"
        "bpy.context.preferences.view.show_splash = False; bpy.ops.wm.save_userpref()"
    )
    python = program("-b", "--python-expr", setup).split("python ")[1].split()[0]
    build = [sys.executable, ROOT / "tools" / "build_extension.py", "--platform", "linux-x64"]
    archive = run([*build, "--python", python, "-o", folder], folder).splitlines()[-1]
    program("-c", "extension", "install-file", "-r", "user_default", "-e", archive)
    for name, source, first in (("actor", "woman.mp4", 264), ("translator", "carphone.mp4", 0)):
        frames = open_clip(sample(source)).frames(first, first + 30)
        film(folder / f"{name}.mp4", [frame.view8() for frame in frames])
    pair = with_head(with_head(backdrop(), "woman", 0, (170, 180)), "smiler", 0, (470, 180))
    film(folder / "two.mp4", [pair] * 4)
    shutil.copy(spoken("Maybe so").sound, folder / "speech.wav")
    shutil.copy(spoken("How are you").sound, folder / "retake.wav")
    (folder / "samples").mkdir()
    for name in ("woman.mp4", "smile.mp4"):
        shutil.copy(sample(name), folder / "samples")
    return program


def keep_pictures(folder, *names):
    """For the manual, if that is asked for."""
    if target := os.environ.get("LIPDUB_SCREENSHOTS"):
        Path(target).mkdir(parents=True, exist_ok=True)
        for path in (path for name in names for path in folder.glob(f"{name}.ppm")):
            ending = ".png" if path.stem.startswith("panel-") else ".jpg"
            Image.open(path).save(Path(target, path.stem + ending), quality=88, optimize=True)


@pytest.fixture(scope="module")
def session(blender):
    outcomes = blender.act(SESSION)
    keep_pictures(blender.folder, "start", "preview", "pins", "sliders", "words", "panel-*")
    return outcomes


@pytest.fixture(scope="module")
def ways_in(blender):
    outcomes = blender.act(WAYS_IN)
    keep_pictures(blender.folder, "strips")
    return outcomes


@pytest.mark.parametrize("act", SESSION)
def test_the_artist(session, act):
    assert session[act] == "passed", session[act]


@pytest.mark.parametrize("act", WAYS_IN)
def test_the_ways_in(ways_in, act):
    assert ways_in[act] == "passed", ways_in[act]


def test_the_command_line_saves_a_shot_that_opens_well(blender):
    folder, act = blender.folder, "opens_a_shot_from_the_command_line"
    inputs = [folder / "actor.mp4", "--translator", folder / "translator.mp4"]
    blender("-b", "-c", "lipdub", "dub", *inputs, "-o", folder / "cli.blend")
    for options in ([], ["--factory-startup"]):
        assert blender.act([act], *options, folder / "cli.blend") == {act: "passed"}


def test_the_mouth_is_posed_and_the_timeline_is_worked_by_mouse(blender):
    folder, shot = blender.folder, blender.folder / "pose.blend"
    blender("-b", "-c", "lipdub", "dub", folder / "actor.mp4", "--text", "Buy a map", "-o", shot)
    outcomes = blender.act(POSING, shot, file="posing_acts.py")
    keep_pictures(folder, "posing", "marks")
    assert outcomes == dict.fromkeys(POSING, "passed")


def test_a_reviewers_fixes_are_loaded(blender):
    folder, act = blender.folder, "loads_fixes_from_the_browser_in_one_undo_step"
    inputs = [folder / "actor.mp4", "--translator", folder / "translator.mp4"]
    blender("-b", "-c", "lipdub", "dub", *inputs, "--no-bake", "-o", folder / "reviewed.blend")
    rows = ("approve", 1, 2), ("as filmed", 12, 14), ("comment", 20, 22, {"text": "Too wide"})
    write_fixes(folder / "fixes.json", inputs[0], *rows)
    assert blender.act([act], folder / "reviewed.blend", file="fixes_acts.py") == {act: "passed"}


def test_an_editors_cut_goes_through_the_panel(blender):
    act = "checks_and_dubs_a_cut"
    assert blender.act([act], file="cut_acts.py") == {act: "passed"}


def test_a_scene_is_dubbed_and_recast(blender):
    act = "dubs_a_scene_and_gives_a_line_away_on_the_timeline"
    for path in (scene(), new_track()):
        shutil.copy(path, blender.folder)
    assert blender.act([act]) == {act: "passed"}


def test_words_are_clicked_and_lines_are_checked(blender):
    act = "clicks_words_to_replace_and_checks_the_lines"
    shutil.copy(scene(), blender.folder)
    assert blender.act([act]) == {act: "passed"}


def test_a_character_is_baked_from_its_panel(blender):
    folder, act = blender.folder, "bakes_a_line_in_the_background_and_undoes_it"
    script, blend = shutil.copy(ROOT / "sample_scenes/characters.py", folder), folder / "cast.blend"
    blender("-b", "--python-exit-code", 1, "--python", script, "--", blend)
    assert blender.act([act], blend, file="character_acts.py") == {act: "passed"}
    keep_pictures(folder, "panel-character")


@pytest.mark.parametrize("name", ["operators", "api"])
def test_the_headless_samples(blender, tmp_path, name):
    actor, translator = short_pair(tmp_path)
    script = ["--python-exit-code", 1, "--python", blender.folder / f"headless_{name}.py"]
    blender("-b", *script, "--", actor, translator, tmp_path)
    assert_dubbed(actor, tmp_path / f"{name}.mp4")
