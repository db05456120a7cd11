import bpy
import numpy as np
import pytest

from lipdub.core.media import read_sound
from lipdub.core.speech.phones import PHONES, SILENCE
from lipdub.lipdub_addon.scene import markers
from lipdub.lipdub_addon.scene.cast import lines_of
from lipdub.lipdub_addon.ui.current import shot_in
from lipdub.lipdub_addon.ui.phone_list import PHONE_GROUPS
from support.artist import jaw, rig, settings
from support.media import beep, write_sound


def shot():
    return shot_in(bpy.context.scene)


def loudest_seconds():
    return np.abs(np.concatenate(list(read_sound(shot().sound, 8000)))).argmax() / 8000


def texts(kind):
    return [label.text for label in getattr(rig().performance(), kind)]


@pytest.fixture
def spoken(dubbed):
    """Two words that were typed in, over a sound with a beep."""
    (dubbed / "rest.tsv").write_text("0.00\tX\n0.48\tX\n")
    face = rig().dub.lipdub_face
    face.driver, face.cues = "CUES", str(dubbed / "rest.tsv")
    face.audio = str(write_sound(dubbed / "beep.wav", beep(48000, 0.48, 0.15), 48000))
    bpy.ops.lipdub.dub()
    bpy.ops.lipdub.edit_label(kind="words", text="ah", start=0.04, end=0.2)
    bpy.ops.lipdub.edit_label(kind="words", text="me", start=0.24, end=0.36)


def test_a_slip_moves_sound_words_and_lips_and_a_new_dub_agrees(spoken):
    widest, heard = jaw()[:6].argmax(), loudest_seconds()
    bpy.ops.lipdub.split_line(frame=6)
    bpy.ops.lipdub.slip_sound(seconds=0.08)
    for _ in range(2):
        assert loudest_seconds() - heard == pytest.approx(0.08, abs=0.002)
        assert rig().performance().words[0].start_seconds == pytest.approx(0.12)
        assert jaw()[:8].argmax() - widest == pytest.approx(2, abs=1)
        assert [line.text for line in lines_of(shot())] == ["ah", "me"]
        assert shot().takes[0].driver.offset_seconds == 0.08
        bpy.ops.lipdub.dub()
    settings().sliders.pucker = 0.5
    bpy.ops.lipdub.slip_sound(seconds=-0.04)
    assert "keys stay on their frames" in settings().messages[0].text
    with pytest.raises(RuntimeError, match="a slip must be"):
        bpy.ops.lipdub.slip_sound(seconds=-3)


def test_a_word_is_looped_and_then_its_line(spoken):
    scene = bpy.context.scene
    scene.frame_set(9)
    bpy.ops.lipdub.loop_word()
    assert (scene.frame_preview_start, scene.frame_preview_end) == (5, 12)
    bpy.ops.lipdub.loop_word(frame=2)
    assert (scene.frame_preview_start, scene.frame_preview_end) == (1, 8)
    bpy.ops.lipdub.loop_line()
    assert (scene.use_preview_range, scene.frame_preview_end) == (True, 12)
    for is_on in (True, False):
        bpy.ops.lipdub.loop_word()
        assert scene.use_preview_range == is_on


def test_the_list_has_every_phone_once():
    listed = [phone for group in PHONE_GROUPS.values() for phone in group]
    assert sorted([SILENCE, *listed]) == sorted(PHONES)


def test_doubts_that_start_on_one_frame_share_a_marker():
    long = {f"Unlike any filmed mouth 9-{last}": 9 for last in (10, 11, 12, 13)}
    joined = markers._one_to_a_frame({"Flicker 3": 3, "Odd colour 3-4": 3, "Tear 5": 5} | long)
    assert list(joined)[:2] == ["Flicker 3; Odd colour 3-4", "Tear 5"]
    assert list(joined.values()) == [3, 5, 9]
    assert list(joined)[2].endswith("; more") and len(list(joined)[2]) < 64
