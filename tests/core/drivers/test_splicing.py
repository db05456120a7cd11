import numpy as np
import pytest

from lipdub.core.curves.performance import Label, Performance
from lipdub.core.drivers.splicing import spliced
from lipdub.core.face.parameters import MOUTH
from support.media import decode_sound, write_sound


def steady(folder, name, level):
    sound = folder / f"{name}.wav"
    write_sound(sound, np.full(3 * 48000, level, np.float32), 48000, layout="stereo")
    words = tuple(Label(name, second, second + 1) for second in range(3))
    return Performance(np.arange(75) / 25, np.full((75, len(MOUTH)), level), sound, words)


def test_curves_words_and_sound_change_only_in_the_stretch(tmp_path):
    result = spliced(steady(tmp_path, "old", 0.2), steady(tmp_path, "new", 0.6), 1.0, 2.0)
    times, levels = np.array([0.9, 1.02, 1.98, 2.1]), [0.2, 0.6, 0.6, 0.2]
    assert result.at(times)[:, 0] == pytest.approx(levels)
    assert [word.text for word in result.words] == ["old", "new", "old"]
    samples, rate_hz = decode_sound(result.sound)
    assert samples[(times * rate_hz).astype(int)] == pytest.approx(levels, abs=1e-3)
    assert np.abs(np.diff(samples)).max() < 0.002
