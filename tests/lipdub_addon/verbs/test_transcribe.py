"""A clip's transcript, and its way back into a dub, from the command line and from Python."""

import json
import sys

import pytest

import lipdub
from lipdub.lipdub_addon.commands import run
from support.dubs import plate
from support.footage import footage
from support.models import VOICE, use_voice
from support.speech import spoken, spoken_afresh

pytestmark = pytest.mark.usefixtures("whisper_tiny")
TEXT = "Please open the window. We will go home."


def test_one_bad_clip_does_not_stop_the_others(tmp_path, capsys):
    sound = spoken_afresh(TEXT)
    assert run(["transcribe", str(plate()), str(sound), "-o", f"{tmp_path}/{{name}}.json"]) == 2
    assert "plate.mp4: has no sound" in capsys.readouterr().err
    (written,) = tmp_path.iterdir()
    stored = json.loads(written.read_text("utf-8"))
    words = [word for segment in stored["segments"] for word in segment["words"]]
    assert (stored["language"], words[0]["word"]) == ("en", "Please")
    assert words[0]["start"] == pytest.approx(spoken(TEXT).words[0].start_seconds, abs=0.1)
    with pytest.raises(lipdub.OutputError, match=r"\.srt, \.vtt or \.json"):
        lipdub.transcribe(sound, tmp_path / "lines.doc")


def test_translating_keeps_the_times(tmp_path):
    sound = spoken("Buenos días, muchas gracias por todo.", "es").sound
    spanish = lipdub.transcribe(sound, language="es")
    english = lipdub.transcribe(sound, tmp_path / "lines.srt", language="es", translate=True)
    assert (english.language, english.spoken_language) == ("en", "es")
    assert english.lines[0].start_seconds == spanish.lines[0].start_seconds
    assert english.lines[-1].end_seconds == spanish.lines[-1].end_seconds
    assert english.lines[0].original.startswith(spanish.lines[0].text)
    is_left = any(line.text == line.original for line in english.lines)
    assert is_left == any("not translated" in each for each in english.warnings)


def test_real_spanish_becomes_english():
    made = lipdub.transcribe(footage("speech_train/spanish02_1.mkv"), translate=True, faces=False)
    assert (made.spoken_language, made.language) == ("es", "en")
    assert "people" in " ".join(line.text for line in made.lines).lower()


def test_a_real_speaker_gets_their_line(tmp_path):
    made = lipdub.transcribe(footage("speakers/lbax4n.mpg"), tmp_path / "lines.vtt", jobs=1)
    assert {line.speaker for line in made.lines} == {"Face 1"}
    assert "<v Face 1>" in (tmp_path / "lines.vtt").read_text("utf-8")


def test_a_dub_is_spoken_in_the_voice(tmp_path, monkeypatch):
    use_voice(monkeypatch)
    report = lipdub.dub(plate(), tmp_path / "out.mp4", text="Bye now", voice=VOICE, jobs=1)
    assert report.frames_dubbed
    assert not {"piper", "onnxruntime", "ctranslate2", "faster_whisper"} & set(sys.modules)
    assert [VOICE in note for note in report.notes if "synthetic" in note] == [True]
