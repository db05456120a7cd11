import shutil

import bpy
import numpy as np
import pytest

from lipdub.core.face.parameters import lip_gap
from lipdub.lipdub_addon.scene import curves
from lipdub.lipdub_addon.scene.cast import boxes_of
from lipdub.lipdub_addon.ui.current import shot_in
from support.artist import FRAMES, export, open_file, rig, settings
from support.media import decode_sound, write_sound
from support.scenes import MAN, RATE_HZ, SHOT_FRAMES, WOMAN, new_track, scene


def shot():
    return shot_in(bpy.context.scene)


def speakers():
    return [line.face for line in shot().script.lines]


def shots_changed(face):
    own = shot().rig(face)
    changes = np.abs(own.values() - own.track().values).max(axis=1) > 1e-6
    return changes.reshape(3, SHOT_FRAMES).any(axis=1).tolist()


def shots_tracked(face):
    return shot().rig(face).track().present.reshape(3, SHOT_FRAMES).any(axis=1).tolist()


@pytest.fixture
def plate():
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    settings().footage = str(scene())


@pytest.fixture
def dubbed_scene(plate):
    settings().scope, settings().new_face.driver = "SPEAKERS", "AUDIO"
    settings().new_face.audio = str(new_track())
    assert bpy.ops.lipdub.dub_all() == {"FINISHED"}


def test_a_line_is_given_to_another_face_and_its_first_is_left_as_filmed(dubbed_scene):
    assert speakers() == [WOMAN, MAN, None]
    assert (shots_changed(WOMAN), shots_changed(MAN)) == ([1, 0, 0], [0, 1, 0])
    assert set(shot().state.portraits) == {"1", "2"}
    bpy.ops.lipdub.assign_line(index=2, number=WOMAN)
    bpy.ops.lipdub.assign_line(index=0, number=MAN)
    assert (shots_changed(WOMAN), shots_changed(MAN)) == ([0, 0, 1], [1, 1, 0])
    bpy.ops.lipdub.assign_line(index=2, number=0, keep_shut=True)
    assert speakers() == [MAN, MAN, None]
    bpy.ops.lipdub.assign_line(index=1, number=0, keep_shut=True)
    assert lip_gap(shot().rig(MAN).values()[45:65]).max() < 0.005
    with pytest.raises(RuntimeError, match="there is no face 7"):
        bpy.ops.lipdub.assign_line(index=1, number=7)


def test_half_a_line_keeps_its_new_speaker_over_a_slip_and_a_new_dub(dubbed_scene):
    whole = shot().script.lines[0]
    bpy.ops.lipdub.split_line(frame=12)
    bpy.ops.lipdub.assign_line(index=1, number=MAN)
    assert shots_changed(MAN) == [1, 1, 0]
    bpy.ops.lipdub.slip_sound(seconds=0.08)
    for is_last in (False, True):
        first, second = shot().script.lines[:2]
        assert speakers() == [WOMAN, MAN, MAN, None]
        assert first.end_seconds == second.start_seconds
        assert second.end_seconds == pytest.approx(whole.end_seconds + 0.08, abs=0.02)
        if not is_last:
            bpy.ops.lipdub.dub()


def test_a_person_is_split_and_merged_again_with_their_lines_and_edits(dubbed_scene):
    settings().face = MAN
    curves.nudge(curves.key_channels(rig().dub)[0], 5, 0.5)
    bpy.context.scene.frame_set(SHOT_FRAMES + 5)
    bpy.ops.lipdub.split_face()
    assert (shots_tracked(MAN), shots_tracked(3), speakers()) == (
        [1, 0, 0],
        [0, 1, 0],
        [1, 3, None],
    )
    bpy.ops.lipdub.load()
    assert shot().face_numbers == [1, 2, 3]
    with pytest.raises(RuntimeError, match="has edits"):
        bpy.ops.lipdub.merge_faces(number=MAN)
    bpy.ops.lipdub.name_face(number=3, name="Ben")
    settings().face = MAN
    with pytest.raises(RuntimeError, match="are seen together"):
        bpy.ops.lipdub.merge_faces(number=WOMAN)
    bpy.ops.lipdub.merge_faces(number=3)
    assert (shot().face_numbers, shots_tracked(MAN), speakers()) == (
        [1, 2],
        [1, 1, 0],
        [1, 2, None],
    )
    assert shot().face_name(MAN) == "Ben"
    assert rig().values()[4, 0] == pytest.approx(0.5, abs=0.05)


def test_a_shot_keeps_its_numbers_when_the_scan_would_give_others(plate):
    bpy.ops.lipdub.load()
    her, him = boxes_of(shot()).values()
    late = (np.arange(len(her)) >= SHOT_FRAMES)[:, None]
    shot().set_face_boxes({1: him, 2: her * late, 3: her * ~late})
    bpy.ops.lipdub.load()
    for face, shots in {1: [1, 1, 0], 2: [0, 0, 1]}.items():
        bpy.ops.lipdub.choose_face(number=face)
        bpy.ops.lipdub.track()
        assert shots_tracked(face) == shots


def test_cues_use_the_artists_names(plate, tmp_path):
    cues = (
        "WEBVTT\n\n00:00.200 --> 00:01.200\n<v ben>Hello\n\n00:03.100 --> 00:04.000\n<v Ann>Yes\n"
    )
    (tmp_path / "cues.vtt").write_text(cues)
    bpy.ops.lipdub.load()
    bpy.ops.lipdub.name_face(number=WOMAN, name="Ann")
    bpy.ops.lipdub.name_face(number=MAN, name="Ben")
    settings().scope, settings().new_face.driver = "SPEAKERS", "CUES"
    settings().new_face.cues = str(tmp_path / "cues.vtt")
    bpy.ops.lipdub.dub()
    assert [(line.face, line.text) for line in shot().script.lines] == [(2, "Hello"), (1, "Yes")]


def test_lines_are_replaced_one_by_one_over_the_plates_sound(plate):
    settings().scope, settings().new_face.driver = "LINE", "TEXT"
    settings().new_face.text, settings().line_at = "How are you", "0.1"
    bpy.ops.lipdub.dub_all()
    rig().dub.lipdub_face.text, settings().line_until = "Ah", "0.6"
    bpy.ops.lipdub.dub()
    bpy.ops.lipdub.choose_face(number=MAN)
    settings().line_at = settings().line_until = ""
    bpy.context.scene.frame_set(43)
    settings().new_face.text = "Oh"
    bpy.ops.lipdub.dub()
    assert [(line.start_seconds, line.text) for line in shot().script.lines] == [
        (0.1, "Ah"),
        (pytest.approx(1.68), "Oh"),
    ]
    assert (shots_changed(WOMAN), shots_changed(MAN)) == ([1, 0, 0], [0, 1, 0])
    differs = decode_sound(shot().sound)[0] != decode_sound(scene())[0]
    assert [differs[round(at * RATE_HZ)] for at in (0.4, 0.9, 2.0, 3.3)] == [1, 0, 1, 0]

    with pytest.raises(RuntimeError, match=r"run into the one at 1\.68"):
        bpy.ops.lipdub.slip_sound(seconds=1.4, frame=5)
    bpy.ops.lipdub.slip_sound(seconds=0.6, frame=5)
    starts = [line.start_seconds for line in shot().script.lines]
    assert starts == pytest.approx([0.7, 1.68]) == [take.line[0] for take in shot().takes]
    differs = decode_sound(shot().sound)[0] != decode_sound(scene())[0]
    assert [differs[round(at * RATE_HZ)] for at in (0.4, 0.9, 2.0, 3.3)] == [0, 1, 1, 0]
    assert np.allclose(shot().rig(WOMAN).values()[:10], shot().rig(WOMAN).track().values[:10])


def test_the_shot_grows_with_its_speech_and_is_saved_with_its_music(dubbed, tmp_path):
    music = write_sound(dubbed / "music.wav", np.full(RATE_HZ, 0.1, np.float32), RATE_HZ)
    face, before = rig().dub.lipdub_face, export(tmp_path / "before.mkv", FRAMES - 1, FRAMES - 1)
    face.driver, face.text, settings().overrun = "TEXT", "Hello", "extend"
    bpy.ops.lipdub.dub()
    settings().music = str(music)
    bpy.ops.lipdub.mix_sound()
    assert shot().count > FRAMES + 4
    bpy.ops.wm.save_mainfile()
    open_file(shutil.move(dubbed, tmp_path / "moved") / "shot.blend")
    assert shot().plate_path.is_relative_to(tmp_path / "moved")
    after = export(tmp_path / "after.mkv", FRAMES + 1, FRAMES + 1)
    assert np.array_equal(after[:, :80], before[:, :80])
    assert decode_sound(shot().sound)[0][:4800] == pytest.approx(0.1, abs=1e-3)
