from pathlib import Path

import bpy
import numpy as np
import pytest

from lipdub.core.errors import InputError
from lipdub.core.media import read_sound
from lipdub.core.progress import no_progress
from lipdub.lipdub_addon import compat
from lipdub.lipdub_addon.jobs.excerpts import cut_pictures, cut_sound
from lipdub.lipdub_addon.ui.sequencer import reading
from lipdub.lipdub_addon.ui.sequencer.selection import file_of, frames_of, selection_in, timing
from support.artist import rig, settings
from support.media import beep, beep_seconds, decode, shown, write_sound, write_video
from support.speech import spoken
from support.strips import movie, rendered, sound, trim


def add_at_its_own_speed(scene, path, start):
    window = bpy.context.window_manager.windows[0]
    (area := window.screen.areas[0]).type = "SEQUENCE_EDITOR"
    if compat.BLENDER_5:
        window.workspace.sequencer_scene = scene
    with bpy.context.temp_override(window=window, area=area):
        options = {"use_framerate": False, "set_view_transform": False}
        bpy.ops.sequencer.movie_strip_add(filepath=str(path), frame_start=start, **options)
    return compat.strips(scene)[0]


@pytest.mark.parametrize(("rate", "keeps_speed"), [(30, True), (30, False), (20, True)])
def test_the_cut_has_the_frames_that_blender_shows(edit, tmp_path, rate, keeps_speed):
    ramp = [np.full((300, 300, 3), 8 * index, np.uint8) for index in range(30)]
    path = write_video(tmp_path / "ramp.mp4", ramp, rate=rate)
    strip = add_at_its_own_speed(edit, path, 10) if keeps_speed else movie(edit, path, 1, 10)
    trim(strip, content_trim_start=4, left_handle=17, right_handle=23)
    pictures = reading.pictures_of(strip, frames_of(strip))
    cut = cut_pictures(pictures=pictures, target=tmp_path / "cut.mkv", progress=no_progress)
    seen = [round(rendered(edit, frame, tmp_path)[150, 150, 1] / 8) for frame in range(17, 23)]
    assert [round(shown(frame)[150, 150, 1] / 8) for frame in decode(cut)] == seen
    assert len(set(seen)) > 4


def test_the_sound_is_where_blender_plays_it(edit, tmp_path):
    path = write_sound(tmp_path / "beep.wav", beep(48000, 1.5, 0.7), 48000)
    strip = sound(edit, path, 1, 4)
    trim(strip, content_trim_start=3, left_handle=9).sound_offset, edit.frame_end = 0.1, 40
    bpy.ops.sound.mixdown(filepath=str(tmp_path / "mix.wav"), container="WAV", codec="PCM")
    pieces = [reading.sound_of(strip, range(6, 40))]
    cut = cut_sound(sounds=pieces, target=tmp_path / "cut.wav", progress=no_progress)
    theirs, ours = (
        beep_seconds(np.concatenate(list(read_sound(each, 48000))), 48000)
        for each in (tmp_path / "mix.wav", cut)
    )
    assert ours == pytest.approx(theirs - 5 / 25, abs=0.002)
    assert reading.sound_of(strip, range(1, 9)) is None


def test_the_selection_says_who_is_who_or_what_is_missing(edit, tmp_path):
    def refusal():
        return bpy.types.LIPDUB_OT_dub_strips.why_not(edit)

    assert "Select the actor's" in refusal()
    actor = movie(edit, tmp_path / "actor.mp4", 1, 1)
    actor.select = True
    assert "Also select the new speech" in refusal()
    translator = movie(edit, tmp_path / "translator.mp4", 2, 3)
    translator.select = True
    assert "the actor last" in refusal()
    edit.sequence_editor.active_strip = actor
    assert selection_in(edit) == ([actor], [], translator)
    speech = sound(edit, write_sound(tmp_path / "new.wav", beep(48000), 48000), 3, 100)
    speech.select = True
    assert "Move the new speech" in refusal()
    trim(speech, content_start=13)
    assert selection_in(edit) == ([translator], [speech], None)
    translator.use_reverse_frames = True
    with pytest.raises(InputError, match="'translator' is retimed or reversed"):
        reading.pictures_of(translator, frames_of(translator))


def test_a_trimmed_strip_comes_back_dubbed_above_and_is_renewed(edit, tmp_path):
    actor = trim(movie(edit, tmp_path / "actor.mp4", 1, 20), left_handle=23, right_handle=29)
    actor.use_flip_x, actor.transform.offset_y = True, 10
    curve = actor.modifiers.new("Grade", "CURVES").curve_mapping
    curve.curves[3].points.new(0.4, 0.6)
    curve.update()
    for frame, actor.transform.offset_x in ((23, 0), (28, 10)):
        actor.transform.keyframe_insert("offset_x", frame=frame)
    faceless = movie(edit, write_video(tmp_path / "wall.mp4", 4), 1, 29)
    speech = sound(edit, Path(spoken("See these").sound), 2, 17)
    actor.select = faceless.select = speech.select = True
    before = rendered(edit, 26, tmp_path)

    assert bpy.ops.lipdub.dub_strips() == {"FINISHED"}
    assert bpy.context.scene == edit
    notes = [each.text for each in settings().messages]
    assert notes[-1] == "Dubbed 1 of 2 strips"
    assert any(note.startswith("wall: ") and "face" in note for note in notes)
    dub = compat.strips(edit)["actor Dub"]
    assert (dub.channel, frames_of(dub)) == (3, range(23, 29))
    assert (first := file_of(dub)).parent == (tmp_path / "dubs").resolve()
    changed = np.abs(rendered(edit, 26, tmp_path) - before).max(axis=2) > 12
    assert changed[130:].sum() > 100
    assert not changed[:100].any(), "the eyes are those of the same frame, in the same place"

    edit.sequence_editor.active_strip = trim(dub, left_handle=24)
    bpy.ops.lipdub.open_shot()
    rig().dub["Dub Amount"] = 0.0
    bpy.ops.lipdub.export()
    bpy.ops.lipdub.open_edit()
    assert bpy.context.scene == edit
    assert file_of(dub) != first and first.exists()
    assert (timing(dub, "content_start"), frames_of(dub)) == (23, range(24, 29))
    assert np.abs(rendered(edit, 26, tmp_path) - before).max() <= 2


def test_a_translator_dubs_the_frames_that_it_overlaps(edit, tmp_path):
    actor, translator = (
        movie(edit, tmp_path / f"{name}.mp4", channel, start)
        for name, channel, start in (("actor", 2, 1), ("translator", 1, 8))
    )
    actor.select = translator.select = True
    edit.sequence_editor.active_strip, settings().strips.format = actor, "H264"
    bpy.ops.lipdub.dub_strips()
    dub = compat.strips(edit)["actor Dub"]
    assert (frames_of(dub), file_of(dub).name) == (range(8, 13), "actor_dub.001.mp4")
    assert len(decode(tmp_path / "dubs" / "actor_translator.001.mkv")) == 5
