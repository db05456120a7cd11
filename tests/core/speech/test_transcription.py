"""Whisper tiny on the scratch voice, whose words' times are known."""

import sys
import wave

import numpy as np
import pytest

from lipdub.core.curves.performance import Label
from lipdub.core.errors import CancelledError, InputError
from lipdub.core.speech import transcription
from lipdub.core.speech.transcription import transcribe_sound
from lipdub.core.speech.voice import speak

pytestmark = pytest.mark.usefixtures("whisper_tiny")
RATE_HZ = 16000


def written(path, samples):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
        file.writeframes((32767 * samples).astype("<i2").tobytes())
    return path


def test_words_are_timed_across_windows_and_cached(monkeypatch):
    lines = [Label("Please open the window.", 1, 4), Label("We will go home tomorrow.", 59, 63)]
    voice = speak(lines, "en")
    heard = transcribe_sound(voice.sound)
    assert heard.language == "en"
    true = {word.text.lower(): word for word in voice.words}
    pairs = [(x, true[key]) for x in heard.words if (key := x.text.lower().strip(".,")) in true]
    assert len(pairs) >= 7
    errors = [(a.start_seconds - b.start_seconds, a.end_seconds - b.end_seconds) for a, b in pairs]
    assert np.median(np.abs(errors)) < 0.06
    assert np.abs(errors).max() < 0.25
    assert not {"ctranslate2", "onnxruntime", "faster_whisper"} & set(sys.modules)

    monkeypatch.delattr(transcription, "run_isolated")
    assert transcribe_sound(voice.sound) == heard


def test_silence_and_music_have_no_words(tmp_path):
    seconds = np.arange(RATE_HZ // 2) / RATE_HZ
    chords = [
        sum(np.sin(2 * np.pi * root * ratio * seconds) for ratio in (1, 1.26, 1.5, 2, 3))
        * np.exp(-4 * seconds)
        for root in (220, 294, 330, 247) * 4
    ]
    sound = written(tmp_path / "music.wav", np.r_[np.zeros(3 * RATE_HZ), np.ravel(chords) / 8])
    heard = transcribe_sound(sound)
    assert (heard.language, heard.words) == ("", ())


def test_cancelling_stops_it(tmp_path):
    def cancel(stage, done, total):
        if stage == "Transcribing":
            raise CancelledError

    with pytest.raises(CancelledError):
        transcribe_sound(written(tmp_path / "a.wav", np.zeros(RATE_HZ)), progress=cancel)


def test_an_unknown_model_is_refused(tmp_path):
    with pytest.raises(InputError, match="none of tiny, base, small"):
        transcribe_sound(written(tmp_path / "a.wav", np.zeros(RATE_HZ)), model="huge")
