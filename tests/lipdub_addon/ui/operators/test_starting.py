import shutil

import bpy
import pytest

from lipdub.lipdub_addon.ui.actions.dubbing import driver_of
from lipdub.lipdub_addon.ui.actions.starting import Dropped
from lipdub.lipdub_addon.ui.current import face_settings, shot_in
from support.artist import settings
from support.media import beep, write_sound
from support.stage import photo, take


@pytest.fixture
def folder(empty, tmp_path):
    settings().footage = settings().new_face.translator = ""
    write_sound(tmp_path / "new.wav", beep(16000), 16000)
    (tmp_path / "new.srt").write_text("1\n00:00:00,100 --> 00:00:00,400\nHello\n")
    (tmp_path / "new.txt").write_text("Hello there")
    for number in (1, 2):
        photo(tmp_path / f"still.{number:04}.png", take("woman")[number])
    return tmp_path


def drop(folder, *names, **more):
    return bpy.ops.lipdub.drop(directory=str(folder), files=[{"name": n} for n in names], **more)


def speech_files():
    return {path.name for path in driver_of(face_settings(bpy.context.scene)).files}


def plate():
    return shot_in(bpy.context.scene).plate_path.name


def test_a_clip_is_loaded_and_what_follows_is_its_speech(folder):
    drop(folder, "new.srt")
    assert "Now drop the actor" in settings().messages[-1].text
    drop(folder, "actor.mp4", "new.wav")
    assert (plate(), speech_files()) == ("actor.mp4", {"new.wav", "new.srt"})
    assert bpy.ops.lipdub.dub_all.poll()
    drop(folder, "new.wav")
    assert speech_files() == {"new.wav"}
    drop(folder, "new.txt")
    assert speech_files() == {"new.wav", "new.txt"}
    drop(folder, "translator.mp4")
    assert (plate(), speech_files()) == ("actor.mp4", {"translator.mp4"})


def test_another_actor_gets_a_shot_that_owes_nothing_to_the_first(folder):
    drop(folder, "actor.mp4", "translator.mp4", actor="actor.mp4")
    first, settings().export.path = bpy.context.scene, str(folder / "first.mp4")
    drop(folder, "still.0002.png", "still.0001.png")
    assert (plate(), shot_in(bpy.context.scene).count) == ("still.####.png", 2)
    assert (settings().export.path, speech_files()) == ("", set())
    assert shot_in(first).plate_path.name == "actor.mp4"


def test_the_artist_is_asked_only_what_the_files_leave_open(folder):
    def actors(*names, has_footage=False):
        found = Dropped.of([folder / name for name in names]).actors(has_footage=has_footage)
        return [each and each.name for each in found]

    assert actors("actor.mp4") == actors("actor.mp4", "new.wav", has_footage=True) == ["actor.mp4"]
    assert actors("actor.mp4", has_footage=True) == [None, "actor.mp4"]
    assert actors("actor.mp4", "translator.mp4") == ["actor.mp4", "translator.mp4"]
    assert actors("actor.mp4", "still.0001.png") == ["still.0001.png"]


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["gone.wav"], "gone.wav"),
        (["broken.mp4"], "broken.mp4"),
        (["actor.mp4", "translator.mp4"], "which of the two"),
        (["actor.mp4", "translator.mp4", "new.wav"], "one new speech"),
        (["other.png", "still.0001.png"], "other.png"),
    ],
)
def test_a_bad_drop_changes_nothing(folder, names, cause):
    (folder / "broken.mp4").write_text("not a film")
    shutil.copy(folder / "still.0001.png", folder / "other.png")
    with pytest.raises(RuntimeError, match=cause):
        drop(folder, *names)
    assert (settings().footage, speech_files(), len(bpy.data.scenes)) == ("", set(), 1)


def test_the_demo_downloads_nothing_while_blender_is_offline(folder, monkeypatch):
    monkeypatch.setenv("LIPDUB_CACHE", str(folder / "cache"))
    assert not bpy.app.online_access
    with pytest.raises(RuntimeError, match="Allow Online Access"):
        bpy.ops.lipdub.demo()
