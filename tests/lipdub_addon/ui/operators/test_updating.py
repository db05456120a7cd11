from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
import pytest

from lipdub.core.media import read_sound
from lipdub.lipdub_addon import compat
from lipdub.lipdub_addon.scene import curves
from lipdub.lipdub_addon.scene.approval import approved_ranges
from lipdub.lipdub_addon.ui.actions import strips, updating
from lipdub.lipdub_addon.ui.actions.long_action import LongAction
from lipdub.lipdub_addon.ui.current import rig_in
from lipdub.lipdub_addon.ui.sequencer.selection import (
    SHOT_TAG,
    Selection,
    every_strip,
    file_of,
    frames_of,
    timing,
)
from lipdub.lipdub_addon.ui.sequencer.survey import stale_dubs, surveys_of
from support.artist import rig, settings
from support.media import beep, beep_seconds, write_sound, write_video
from support.speech import spoken
from support.strips import movie, rendered, sound, trim

MOVED, SPEECH = "its original was moved or trimmed", "its speech has changed"


def ramp(path, first, stop):
    return write_video(path, [np.full((48, 48, 3), 6 * at, np.uint8) for at in range(first, stop)])


class Edit:
    """An actor on frames 110-130 with its speech, and a dub that is a copy of those pictures."""

    def __init__(self, scene, folder):
        self.scene, self.folder = scene, folder
        actor = movie(scene, ramp(folder / "ramp.mp4", 0, 40), 2, 100)
        self.actor = trim(actor, left_handle=110, right_handle=130)
        self.speech = sound(
            scene, write_sound(folder / "new.wav", beep(48000, 2, 0.7), 48000), 1, 105
        )
        cut = strips._cut_of(actor, Selection([actor], [self.speech]))
        self.tag, self.shot = cut.tag, LongAction.on(bpy.data.scenes.new("Shot"))
        self.shot.settings.strips.tag = cut.tag
        self.shot.settings.export.path = str(ramp(folder / "dub.mp4", 10, 30))
        cut.origin.store(self.shot.scene)
        strips._place(LongAction.on(scene), self.shot, cut)
        self.dub = compat.strips(scene)["ramp Dub"]

    @property
    def reason(self):
        return stale_dubs(self.scene).get(self.tag)

    @property
    def dubs(self):
        dubs = (each for each in every_strip(self.scene) if SHOT_TAG in each and not each.mute)
        return sorted((frames_of(each)[0], frames_of(each)[-1]) for each in dubs)

    def lay(self):
        """An update's last step."""
        updating._lay(LongAction.on(self.scene), self.shot, self.tag, file_of(self.dub))


def move(by, *some):
    for strip in some:
        trim(strip, content_start=timing(strip, "content_start") + by)


def split(strip, frame):
    return strip.split(frame, "SOFT")


@pytest.fixture
def cut(edit, tmp_path):
    return Edit(edit, tmp_path)


def test_a_dub_is_not_stale_while_it_fits(cut):
    assert cut.reason is None
    move(37, cut.actor, cut.dub, cut.speech)
    cut.actor.name, cut.speech.mute = "Renamed", True
    assert cut.reason is None
    for strip in (cut.actor, cut.dub, cut.speech):
        trim(strip, left_handle=150)
    split(cut.speech, 155)
    split(cut.actor, 158)
    trim(cut.dub, right_handle=164)
    assert cut.reason is None
    for strip in [each for each in every_strip(cut.scene) if each.channel == 2]:
        compat.strips(cut.scene).remove(strip)
    assert cut.reason is None
    move(1, cut.dub)
    assert cut.reason == SPEECH


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda cut: move(2, cut.speech), SPEECH),
        (lambda cut: setattr(cut.speech, "sound_offset", 0.01), SPEECH),
        (lambda cut: trim(cut.speech, right_handle=120), SPEECH),
        (lambda cut: write_sound(cut.folder / "new.wav", beep(48000, 2, 0.9), 48000), SPEECH),
        (lambda cut: compat.strips(cut.scene).remove(cut.speech), "its speech has been removed"),
        (lambda cut: move(3, cut.actor, cut.speech), MOVED),
        (lambda cut: trim(cut.actor, right_handle=125), MOVED),
        (lambda cut: trim(cut.actor, left_handle=108), "its original shows more frames"),
        (lambda cut: ramp(cut.folder / "ramp.mp4", 1, 41), "the footage has changed"),
        (lambda cut: setattr(cut.actor.transform, "scale_x", 2), "its original looks different"),
        (lambda cut: trim(cut.actor, right_handle=140, left_handle=133), "other pictures"),
        (lambda cut: setattr(cut.actor, "use_reverse_frames", True), "retimed or reversed"),
        (lambda cut: setattr(cut.scene.render, "fps", 30), "the frame rate has changed"),
    ],
)
def test_a_stale_dub_says_why(cut, change, reason):
    change(cut)
    assert reason in cut.reason


def test_a_dub_follows_its_original_apart_and_keeps_its_own_trim_and_keys(cut):
    trim(cut.dub, left_handle=112).keyframe_insert("blend_alpha", frame=114)
    move(50, split(cut.actor, 120), split(cut.speech, 120))
    move(-5, cut.actor, cut.speech)
    assert cut.reason == MOVED
    cut.lay()
    assert (cut.reason, cut.dubs) == (None, [(107, 114), (170, 179)])
    starts = [timing(each, "content_start") for each in every_strip(cut.scene) if SHOT_TAG in each]
    assert sorted(starts) == [105, 160]
    assert [curve.range()[0] for curve in compat.fcurves(cut.scene)] == [109]


def test_a_new_grade_is_copied_unless_the_dub_has_its_own(cut):
    cut.actor.modifiers.new("Grade", "BRIGHT_CONTRAST").bright = 9
    cut.actor.transform.keyframe_insert("offset_x", frame=115)
    cut.lay()
    assert (cut.reason, cut.dub.modifiers["Grade"].bright) == (None, 9)
    cut.dub.color_saturation, cut.actor.modifiers["Grade"].bright = 0.5, 3
    cut.lay()
    assert (cut.reason, cut.dub.modifiers["Grade"].bright) == (None, 9)
    assert "of its own" in cut.shot.messages[-1][1]


def test_any_moves_and_trims_are_mended_by_laying_the_dub_again(cut):
    random = np.random.default_rng(5)
    for _ in range(40):
        move(int(random.integers(-30, 30)), cut.actor, cut.speech)
        first, last = np.sort(random.choice(21, 2, replace=False)) + 10
        start = int(timing(cut.actor, "content_start"))
        left, right = start + int(first), start + int(last)
        trim(cut.actor, right_handle=start + 40, left_handle=left)
        trim(cut.actor, right_handle=right)
        cut.lay()
        assert (cut.reason, cut.dubs) == (None, [(left, right - 1)])
        assert timing(cut.dub, "content_start") == start + 10
        assert cut.dub.channel > cut.actor.channel


def test_the_speech_of_parts_that_were_pulled_apart_is_cut_as_each_hears_it(cut):
    move(50, split(cut.actor, 116))
    move(48, split(cut.speech, 116))
    path = updating._speech_order(surveys_of(cut.scene)[cut.tag], cut.folder).run_here(warnings=[])
    heard = beep_seconds(np.concatenate(list(read_sound(path, 48000))), 48000)
    assert heard == pytest.approx(0.7 - (5 + 2) / 25, abs=0.002)


def test_a_dub_of_an_earlier_release_is_never_stale_and_says_why_it_cannot_be_updated(cut):
    cut.shot.settings.strips.origin = ""
    move(2, cut.speech)
    assert cut.reason is None
    cut.scene.sequence_editor.active_strip = cut.dub
    with pytest.raises(RuntimeError, match="another version of LipDub"):
        bpy.ops.lipdub.update_strips()


def test_an_update_keeps_the_shot_and_its_fixes_on_their_pictures(edit, tmp_path):
    actor = trim(movie(edit, tmp_path / "actor.mp4", 2, 20), left_handle=23, right_handle=30)
    speech = sound(edit, Path(spoken("See these").sound), 1, 17)
    actor.select = speech.select = True
    edit.sequence_editor.active_strip = actor
    bpy.ops.lipdub.dub_strips()
    dub, edit.frame_current = compat.strips(edit)["actor Dub"], 25
    first_take, scenes = file_of(dub), set(bpy.data.scenes)

    bpy.ops.lipdub.open_shot()
    shot = bpy.context.scene
    assert shot.frame_current == 3
    settings().spread = 0
    for shot.frame_current in (1, 3):
        settings().sliders.pucker += 0.25
    rig().set_pins(replace(rig().pins, frames={2: {17: (150.0, 200.0)}}))
    bpy.ops.lipdub.approve(first=6, last=6)
    assert list(stale_dubs(edit).values()) == ["its shot has fixes that are not exported"]
    bpy.ops.lipdub.export()
    assert not stale_dubs(edit)
    shot.frame_set(5)
    bpy.ops.lipdub.open_edit()
    assert (bpy.context.scene, edit.frame_current) == (edit, 27)
    approved, old_take = rendered(edit, 28, tmp_path), file_of(dub)

    trim(actor, left_handle=21, right_handle=31)
    move(1, speech)
    assert stale_dubs(edit)
    assert bpy.ops.lipdub.update_strips() == {"FINISHED"}
    assert not stale_dubs(edit) and set(bpy.data.scenes) == scenes
    assert (frames_of(dub), timing(dub, "content_start")) == (range(21, 31), 21)
    assert file_of(dub) not in (first_take, old_take) and old_take.exists()
    face = rig_in(shot)
    pucker = next(each for each in curves.key_channels(face.dub) if "Pucker" in each.path)
    assert curves.hand_edit(pucker) == pytest.approx([0, 0, 0.25, 0, 0.25, 0, 0, 0, 0, 0], abs=1e-3)
    assert (list(face.pins.frames), approved_ranges(face.plate)) == ([4], [(8, 8)])
    assert np.array_equal(rendered(edit, 28, tmp_path), approved)
    assert face.sound.name == "actor_speech.002.wav"
    assert any("keys stay on their frames" in note.text for note in settings().messages)
    dubbed, dub.mute = rendered(edit, 21, tmp_path), True
    changed = np.abs(rendered(edit, 21, tmp_path) - dubbed).max(axis=2) > 12
    assert changed[130:].sum() > 50 and not changed[:100].any()
