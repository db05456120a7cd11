import numpy as np
import pytest
from scipy.signal import lfilter

from lipdub.core.drivers.speech import SPEECH_MODELS, speech_performance
from support.media import write_sound
from support.speech import OPEN_GAP, gap_at, samples_of, spoken


def sung(seconds):
    """An "ah" with vibrato, which goes up a third half way through."""
    times = np.arange(round(16000 * seconds)) / 16000
    hertz = 110 * (1 + 0.02 * np.sin(2 * np.pi * 5.5 * times)) * (1 + 0.25 * (times > seconds / 2))
    sound = lfilter([1], [1, -0.95], np.diff(np.cumsum(hertz / 16000) // 1, prepend=0))
    for formant in (730, 1090, 2440):
        pole = 0.98 * np.exp(2j * np.pi * formant / 16000)
        sound = lfilter([1], np.poly([pole, pole.conjugate()]).real, sound)
    return (sound - sound.mean()) / sound.std()


def after_words(tmp_path, seconds, level, model):
    """The performance, and when the vowel starts."""
    voice = spoken("Bring me the ma")
    start = voice.phones[-1].start_seconds + 0.1
    words = samples_of(voice)[: round(16000 * start)]
    sound = np.r_[words, level * words[-800:].std() * sung(seconds), np.zeros(16000)]
    path = write_sound(tmp_path / "a.wav", (0.4 * sound).astype("f4"), 16000)
    return speech_performance(audio=path, model=model), start


@pytest.mark.parametrize(("model", "seconds"), [*((m, 2) for m in SPEECH_MODELS), ("learnt", 12)])
def test_a_held_vowel_stays_open_to_its_end(tmp_path, model, seconds):
    made, start = after_words(tmp_path, seconds, 1.0, model)
    assert gap_at(made, np.arange(start, start + seconds - 0.05, 0.02)).min() > 1.5 * OPEN_GAP
    assert gap_at(made, start + seconds + 0.6) == 0
    assert made.phones[-1].end_seconds == pytest.approx(start + seconds, abs=0.15)


def test_a_softer_note_behind_the_voice_is_not_its_vowel(tmp_path):
    made, start = after_words(tmp_path, 3, 0.15, "learnt")
    assert gap_at(made, np.arange(start + 1, start + 3, 0.02)).max() < OPEN_GAP
