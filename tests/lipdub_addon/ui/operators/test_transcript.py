import bpy

from lipdub.core.media import open_clip, open_preview_writer
from lipdub.core.speech.cues import read_captions
from support.artist import rig, settings
from support.models import VOICE, use_voice
from support.speech import spoken_afresh


def test_the_plate_is_transcribed_and_dubbed_in_a_voice(empty, tmp_path, whisper_tiny, monkeypatch):
    actor, sound = open_clip(tmp_path / "actor.mp4"), spoken_afresh("Thank you.")
    with open_preview_writer(tmp_path / "talk.mp4", actor.width, actor.height, 12, sound) as writer:
        for frame in actor.frames():
            writer.write(frame.view8())
    settings().footage = str(tmp_path / "talk.mp4")
    assert not bpy.ops.lipdub.transcribe.poll()
    settings().transcript.path, settings().transcript.language = str(tmp_path / "said.srt"), "en"
    assert bpy.ops.lipdub.transcribe() == {"FINISHED"}
    assert settings().new_face.cues == str(tmp_path / "said.srt")
    assert "you" in read_captions(tmp_path / "said.srt")[0].text.lower()

    use_voice(monkeypatch)
    settings().new_face.driver, settings().new_face.voice = "CUES", VOICE
    assert bpy.ops.lipdub.dub() == {"FINISHED"}
    assert rig().dub.lipdub_face.voice == VOICE
    assert rig().plate.takes[-1].driver.voices == {f"={VOICE}"}
    assert "you" in [word.text.lower() for word in rig().performance().words]
    assert rig().sound.name.startswith("voice-")
