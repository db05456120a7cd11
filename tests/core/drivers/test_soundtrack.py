from fractions import Fraction

import av
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from lipdub.core.curves.performance import Label, Performance
from lipdub.core.drivers.driver import Driver
from lipdub.core.drivers.mixing import CEILING, format_of
from lipdub.core.drivers.retiming import Hurry, hurried
from lipdub.core.drivers.soundtrack import Stems, soundtrack
from lipdub.core.errors import InputError
from lipdub.core.face.parameters import MOUTH
from lipdub.core.media.reading.sound import sound_blocks
from lipdub.core.media.writing.wave_file import as_frame
from lipdub.core.speech.cues import read_captions
from support.media import beep, beep_seconds, write_sound

RATE_HZ = 48000


def tone(hz, level, seconds=3):
    return (level * np.sin(2 * np.pi * hz * np.arange(seconds * RATE_HZ) / RATE_HZ)).astype("f4")


def channels(path):
    return np.hstack(list(sound_blocks(path, format_of(path))))


def test_music_keeps_its_level_and_only_peaks_are_turned_down(tmp_path):
    voice, music = tone(200, 0.8), tone(330, 0.7)
    voice[: RATE_HZ - 500] = voice[2 * RATE_HZ :] = 0
    stems = Stems(write_sound(tmp_path / "music.wav", music, RATE_HZ, layout="stereo"))
    left, right = channels(soundtrack([write_sound(tmp_path / "a.wav", voice, RATE_HZ)], stems))
    assert np.array_equal(left, right) and np.abs(left).max() <= CEILING + 1e-6
    for quiet in (slice(0, 45000), slice(99000, None)):
        assert left[quiet] == pytest.approx(music[quiet], abs=1e-4)
    loud = slice(RATE_HZ, 2 * RATE_HZ)
    assert np.corrcoef(left[loud], (voice + music)[loud])[0, 1] > 0.999


def test_speech_goes_in_the_centre_of_a_surround_mix(tmp_path):
    stems = Stems(write_sound(tmp_path / "music.wav", tone(330, 0.1), RATE_HZ, layout="5.1"))
    mixed = channels(soundtrack([write_sound(tmp_path / "a.wav", tone(200, 0.5), RATE_HZ)], stems))
    assert np.abs(mixed - tone(330, 0.1)).max(axis=1) == pytest.approx(
        [0, 0, 0.5, 0, 0, 0], abs=1e-3
    )


def test_the_plates_own_samples_stay_even_at_full_scale(tmp_path):
    plate = write_sound(tmp_path / "plate.wav", tone(100, 1.0), 44100, layout="stereo")
    voice = write_sound(tmp_path / "a.wav", tone(200, 0.3), RATE_HZ)
    old, new = channels(plate), channels(soundtrack([voice], Stems(), plate, [(1.0, 1.5)]))
    differs = np.flatnonzero((old != new).any(axis=0)) / 44100
    assert differs[[0, -1]] == pytest.approx([0.97, 1.53], abs=0.001)
    assert np.abs(new[:, 44100:66150]).max() == pytest.approx(0.3, abs=0.01)
    assert np.abs(np.diff(new)).max() < 0.03


def test_hurried_speech_keeps_its_pitch_and_stays_with_its_lips(tmp_path):
    sound = write_sound(tmp_path / "a.wav", tone(200, 0.05) + beep(RATE_HZ, 3, 2.5), RATE_HZ)
    said = Performance(
        np.arange(75) / 25, np.zeros((75, len(MOUTH))), sound, (Label("a", 0.5, 2.5),)
    )
    quick = hurried(said, Hurry(1.0, 1.2))
    (samples,) = channels(quick.sound)
    assert quick.words == (Label("a", 0.5, 2.25),)
    assert beep_seconds(samples, RATE_HZ) == pytest.approx(2.25, abs=0.025)
    assert np.abs(np.fft.rfft(samples[RATE_HZ : 2 * RATE_HZ])).argmax() == pytest.approx(200, abs=1)
    assert np.array_equal(samples[:RATE_HZ], channels(sound)[0, :RATE_HZ])


def test_a_track_is_picked_with_its_language(tmp_path):
    form = format_of(write_sound(tmp_path / "form.wav", tone(1, 0), RATE_HZ))
    with av.open(str(path := tmp_path / "tracks.mka"), "w") as file:
        streams = [file.add_stream("flac", rate=RATE_HZ, layout="mono") for _ in range(2)]
        streams[1].metadata["language"] = "fre"
        for stream, level in zip(streams, (0.1, 0.4), strict=True):
            frame = as_frame(tone(200, level)[None], form)
            frame.pts, frame.time_base = 0, Fraction(1, RATE_HZ)
            file.mux(stream.encode(frame) + stream.encode(None))
    second = Driver(audio=path, audio_track=2).ready()
    assert (second.language, Driver(audio=path).ready().language) == ("fr", "en")
    assert Driver(audio=path, audio_track=2, language="de").ready().language == "de"
    assert channels(second.audio).max() == pytest.approx(0.4, abs=0.01)
    for number in (0, 3):
        with pytest.raises(InputError, match="it has tracks 1 to 2"):
            Driver(audio=path, audio_track=number).check()


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("<v.loud Mary Ann>Hello</v>", "Mary Ann"),
        ("- ÉLISE: Bonjour", "ÉLISE"),
        ("<i>FACE 2: Hello</i>", "FACE 2"),
        ("ANN: Hello\nBEN: Hi", ""),
        ("At 10:30, then", ""),
    ],
)
def test_a_cues_speaker_is_read(tmp_path, text, name):
    (path := tmp_path / "a.srt").write_text(f"1\n00:01:01,500 --> 00:01:02,000\n{text}\n", "utf-8")
    assert [(*each[1:3], each.speaker) for each in read_captions(path)] == [(61.5, 62.0, name)]


@example("-->")
@example("\n\n-->")
@given(st.text(st.sampled_from("<v> :\nAb-&;0.,")))
def test_any_words_leave_the_cues_times_alone(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.vtt"
    path.write_text(f"WEBVTT\n\n00:01.000 --> 00:02.500\nSo {text} on\n")
    assert read_captions(path)[0][1:3] == (1.0, 2.5)


@pytest.mark.parametrize("cue", ["2\nsoon --> later", "x --> 00:04.000", "3.5 --> 4.5"])
def test_an_arrow_between_bad_times_is_not_taken_for_words(tmp_path, cue):
    (path := tmp_path / "a.vtt").write_text(f"WEBVTT\n\n00:01.000 --> 00:02.500\nA\n\n{cue}\nB\n")
    with pytest.raises(InputError, match="is not a time"):
        read_captions(path)
