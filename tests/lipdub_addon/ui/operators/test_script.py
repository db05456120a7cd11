"""Replacing the plate's words, checking lines, and the Sound panel."""

import bpy
import numpy as np
import pytest

import lipdub
from lipdub.core.media import open_clip, read_sound
from lipdub.core.storage.cache import cache_folder
from lipdub.lipdub_addon.commands import run
from lipdub.lipdub_addon.ui import actions
from lipdub.lipdub_addon.ui.actions.dubbing import is_mixed_as_set
from lipdub.lipdub_addon.ui.actions.long_action import LongAction
from lipdub.lipdub_addon.ui.current import shot_in
from support.artist import open_file, settings
from support.media import decode_sound, write_video
from support.scenes import RATE_HZ, SHOT_FRAMES, SIZE, scene
from support.speech import spoken, spoken_afresh

pytestmark = pytest.mark.usefixtures("whisper_tiny")
TEXT = "Please open every window."


@pytest.fixture
def talk():
    path = cache_folder("test") / "please.mkv"
    if not path.exists():
        pictures = [
            each.view8() for each in open_clip(scene()).frames(SHOT_FRAMES, 2 * SHOT_FRAMES)
        ]
        sound = 0.2 * np.concatenate(list(read_sound(spoken_afresh(TEXT), RATE_HZ)))
        sound += np.random.default_rng(0).normal(0, 0.001, len(sound)).astype("f4")
        pictures += pictures[:-11:-1]
        write_video(path, pictures, codec="ffv1", size=SIZE, sound=sound, sound_codec="flac")
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    settings().footage = str(path)
    return path


def test_clicked_words_are_replaced_and_a_dubbed_line_is_checked(talk, tmp_path):
    settings().scope, settings().new_face.driver, settings().new_face.text = "LINE", "TEXT", "Shut"
    bpy.ops.lipdub.hear_words()
    for index, picked in ((3, "window."), (1, "open"), (2, "open every"), (2, "open")):
        bpy.ops.lipdub.pick_word(index=index)
        assert settings().line_words == picked
    bpy.ops.lipdub.dub_all()
    shot, word = shot_in(bpy.context.scene), spoken(TEXT).words[1]
    (line,) = shot.script.lines
    assert line.text == "Shut" and actions.script.picked(bpy.context.scene) == range(1, 2)
    assert line.span == pytest.approx((word.start_seconds, word.end_seconds), abs=0.1)
    old, new = decode_sound(talk)[0], decode_sound(shot.sound)[0]
    differs = np.flatnonzero(old != new) / RATE_HZ
    assert differs[[0, -1]] == pytest.approx(np.add(line.span, (-0.03, 0.03)), abs=0.002)
    assert new[old != new].std() == pytest.approx(old[RATE_HZ // 5 : RATE_HZ].std(), rel=0.3)

    action = LongAction.on(bpy.context.scene)
    settings().sound_steps = {"fades"}
    assert not is_mixed_as_set(action)
    bpy.ops.lipdub.mix_sound()
    assert is_mixed_as_set(action) and not np.array_equal(decode_sound(shot.sound)[0], new)
    shot.state.sound_steps = None  # As an earlier version left it.
    settings().property_unset("sound_steps")
    assert is_mixed_as_set(action)

    (tmp_path / "a.srt").write_text("1\n00:00:00,200 --> 00:00:01,500\nNo\n")
    action.face.driver, action.face.cues, settings().scope = "CUES", str(tmp_path / "a.srt"), "FACE"
    bpy.ops.lipdub.check_lines()
    (row,) = actions.script.checked_lines(bpy.context.scene)
    assert (row["text"], row["face"], row["length"]) == ("No", 1, "short")


def test_words_are_replaced_from_the_command_line(talk, tmp_path, capsys):
    flags = ["dub", str(talk), "--text", "door", "--no-bake", "-o", str(tmp_path / "a.blend")]
    assert run([*flags, "--replace", "gate"]) == 2 and not list(tmp_path.iterdir())
    assert "'gate' is not heard. The words are: Please (0." in capsys.readouterr().err
    with pytest.raises(lipdub.InputError, match="not both"):
        lipdub.dub(talk, tmp_path / "a.mp4", text="door", replace="window", until=1)
    assert run([*flags, "--replace", "WINDOW"]) == 0
    open_file(tmp_path / "a.blend")
    (line,) = shot_in(bpy.context.scene).script.lines
    assert line.start_seconds == pytest.approx(spoken(TEXT).words[3].start_seconds, abs=0.1)
