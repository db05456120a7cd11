import numpy as np
import pytest

from lipdub.core.errors import InputError
from lipdub.core.progress import no_progress
from lipdub.core.speech.voices import choice, pitch
from lipdub.core.speech.voices.catalogue import VoiceName, get_voice, published
from lipdub.core.speech.voices.choice import automatic_voice, candidates, voice_entries


def test_every_way_to_give_voices_comes_to_the_same(tmp_path):
    wanted = {"=auto", "face 1=a", f"ann={tmp_path / 'own.onnx'}:b@-2"}
    typed = "auto | Face #1=a|ANN = own.onnx:b@-2"
    for given in (typed, typed.split("|"), {"": "auto", 1: "a", "Ann": "own.onnx:b@-2"}):
        assert voice_entries(given, tmp_path) == wanted
    assert voice_entries(choice.entries_text(wanted)) == wanted
    assert VoiceName.parse(r"C:\voices\a.onnx") == (r"C:\voices\a.onnx", "", 0)
    assert voice_entries("") == voice_entries(None) == frozenset()


@pytest.mark.parametrize(
    ("voices", "message"),
    [("1=a|face 1=b", "two voices"), ("Ann=", "give 'auto'"), ("a@+9", "6 semitones")],
)
def test_mistakes_are_named(voices, message):
    with pytest.raises(InputError, match=message):
        voice_entries(voices)


def test_a_wrong_name_or_file_is_refused_with_advice(tmp_path):
    with pytest.raises(InputError, match="try en_US-john-medium"):
        get_voice(VoiceName("john"), no_progress)
    (model := tmp_path / "own.onnx").write_text("no model")
    with pytest.raises(InputError, match=r"own\.onnx\.json"):
        get_voice(VoiceName(str(model)), no_progress)
    (tmp_path / "own.onnx.json").write_text("[]")
    with pytest.raises(InputError, match="not the settings of a Piper voice"):
        get_voice(VoiceName(str(model)), no_progress)


def test_every_language_with_a_voice_gives_nine_people_different_ones():
    for language in {name.split("_")[0] for name in published()} - {"ja", "th"}:
        for pitch_hz in (None, 110, 220):
            taken = set()
            for _ in range(9):
                taken.add(automatic_voice(language, pitch_hz, taken))
            assert len(taken) == 9
            assert all(x.model in published() and x.model.startswith(language) for x in taken)
    with pytest.raises(InputError, match="no automatic natural voice"):
        candidates("ja")


def test_the_region_and_the_pitch_choose():
    assert candidates("pt-pt")[0].model.startswith("pt_PT")
    assert candidates("en-gb", 210)[0].model == "en_GB-cori-high"
    assert candidates("en", 110)[0].model == "en_US-john-medium"


def test_each_speakers_pitch_is_found():
    seconds = np.arange(pitch.RATE_HZ) / pitch.RATE_HZ
    tones = [sum(np.sin(2 * np.pi * k * hz * seconds) / k for k in (1, 2, 3)) for hz in (105, 215)]
    noise = np.random.default_rng(0).normal(size=len(seconds))
    spans = [[(0, 1)], [(1, 2)], [(2, 4)]]
    low, high, neither = pitch.median_pitches([*tones, noise, 0 * noise], spans)
    assert (low, high, neither) == (pytest.approx(105, 0.03), pytest.approx(215, 0.03), None)
