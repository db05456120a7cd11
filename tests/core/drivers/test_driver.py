import wave
from fractions import Fraction

import av
import numpy as np
import pytest
from av.stream import Disposition

from lipdub.core.drivers.driver import Driver, words_or_script
from lipdub.core.errors import InputError
from lipdub.core.media import open_clip, read_sound
from support.media import write_sound, write_video

RATE_HZ = 48000
TONE = (0.4 * np.sin(np.arange(RATE_HZ) / 20)).astype(np.float32)


def heard(path):
    return np.concatenate(list(read_sound(path, RATE_HZ)))


def test_the_default_track_is_heard_unless_another_is_chosen(tmp_path):
    with av.open(str(path := tmp_path / "a.mka"), "w") as file:
        streams = [file.add_stream("flac", rate=RATE_HZ, layout="mono") for _ in range(2)]
        streams[0].disposition, streams[1].disposition = Disposition(0), Disposition.default
        for stream, level in zip(streams, (0.25, 1), strict=True):
            frame = av.AudioFrame.from_ndarray(level * TONE[None], "fltp", "mono")
            frame.sample_rate, frame.pts, frame.time_base = RATE_HZ, 0, Fraction(1, RATE_HZ)
            file.mux(stream.encode(frame) + stream.encode(None))
    peaks = [heard(Driver(audio=path, audio_track=n).ready().audio).max() for n in (None, 1, 2)]
    assert peaks == pytest.approx([0.4, 0.1, 0.4], abs=0.01)


@pytest.mark.parametrize("count", range(3, 9))
def test_every_channel_of_a_recorders_file_is_heard(tmp_path, count):
    for channel in range(count):
        with wave.open(str(path := tmp_path / f"{channel}.wav"), "wb") as file:
            file.setparams((count, 2, RATE_HZ, 0, "NONE", ""))
            file.writeframes(
                (TONE[:, None] * np.eye(count)[channel] * 2**15).astype("<i2").tobytes()
            )
        assert heard(path).max() == pytest.approx(0.2, abs=0.01)


def test_two_mp3_files_end_to_end_are_heard_whole(tmp_path):
    one = write_sound(tmp_path / "a.mp3", TONE, RATE_HZ, "libmp3lame").read_bytes()
    (path := tmp_path / "b.mp3").write_bytes(one + one)
    assert np.sum(heard(path) ** 2) == pytest.approx(2 * np.sum(TONE**2), rel=0.15)


def test_a_video_format_with_no_picture_is_sound(tmp_path):
    path = write_sound(tmp_path / "a.webm", TONE, RATE_HZ, "libopus")
    assert Driver.of_file(path) == Driver(audio=path)


def test_text_that_names_a_script_is_the_script(tmp_path):
    (path := tmp_path / "my script.txt").write_text("Hello")
    assert words_or_script(str(path)) == path
    assert words_or_script("Open notes.txt") == "Open notes.txt"
    assert words_or_script("my script.txt", tmp_path) == path


@pytest.mark.parametrize("name", ["a.txt", "a.srt"])
def test_text_that_names_cues_is_those_cues(tmp_path, name):
    (path := tmp_path / name).write_text("00:00:01,000 --> 00:00:02,000\nHello\n")
    clip = open_clip(write_video(tmp_path / "a.mp4", 2))
    driver = Driver(text=words_or_script(str(path))).on(clip)
    assert (driver.text, driver.cues, driver.clock.seconds) == (None, path, 0.08)


def test_a_document_is_refused_and_its_name_is_not_spoken(tmp_path):
    (path := tmp_path / "a.docx").write_bytes(b"PK")
    with pytest.raises(InputError, match=r"save its words as a plain \.txt"):
        Driver(text=words_or_script(str(path))).check()


@pytest.mark.parametrize(
    ("stated", "given", "spoken"),
    [("fr-CA", "en", "fr-ca"), ("fr", "en-us", "en-us"), ("und", "en", "en"), ("", "en", "en")],
)
def test_a_scripts_own_language_replaces_the_default(tmp_path, stated, given, spoken):
    script = f'<tt xml:lang="{stated}"><p begin="1s" end="2s">Non</p></tt>'
    (path := tmp_path / "a.ttml").write_text(script)
    assert Driver(cues=path, language=given).ready().language == spoken


@pytest.mark.parametrize("name", ["new.wav", "take.MOV", "take.mts"])
def test_a_sound_or_a_clip_that_is_given_as_text_is_refused(name, tmp_path):
    (tmp_path / name).write_bytes(b"RIFF")
    with pytest.raises(InputError, match="is not text; give it as the audio"):
        Driver(text=words_or_script(name, tmp_path)).check()
