import av
import numpy as np
import pytest
from scipy.io import wavfile

from lipdub.core.errors import InputError
from lipdub.core.media import has_sound, read_sound
from support.media import BEEP_SECONDS, beep, beep_seconds, write_sound, write_video


def heard(path):
    blocks = list(read_sound(path, 16000))
    assert all(block.dtype == np.float32 and block.ndim == 1 for block in blocks)
    return np.concatenate(blocks)


@pytest.mark.parametrize(
    ("name", "codec", "rate_hz", "layout"),
    [
        ("a.wav", "pcm_u8", 8000, "mono"),
        ("a.wav", "pcm_s24le", 96000, "5.1"),
        ("a.aiff", "pcm_s16be", 44100, "stereo"),
        ("a.flac", "flac", 44100, "stereo"),
        ("a.mp3", "libmp3lame", 32000, "mono"),
        ("a.mp3", "libmp3lame", 44100, "stereo"),
        ("a.m4a", "aac", 8000, "mono"),
        ("a.m4a", "aac", 48000, "5.1"),
        ("a.aac", "aac", 16000, "stereo"),
        ("a.mka", "aac", 22050, "stereo"),
        ("a.ac3", "ac3", 32000, "stereo"),
        ("a.opus", "libopus", 48000, "stereo"),
        ("a.webm", "libopus", 16000, "mono"),
    ],
)
def test_every_form_has_the_same_timing(tmp_path, name, codec, rate_hz, layout):
    samples = heard(write_sound(tmp_path / name, beep(rate_hz), rate_hz, codec, layout))
    assert beep_seconds(samples, 16000) == pytest.approx(BEEP_SECONDS, abs=0.002)
    assert 1.49 < len(samples) / 16000 < 1.65
    assert layout == "5.1" or samples.max() == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts"])
@pytest.mark.parametrize("sound_start_seconds", [2.8, 3.0, 3.3])
def test_time_zero_is_the_first_picture(tmp_path, name, sound_start_seconds):
    times = [3 + index / 25 for index in range(10)]
    path = write_video(
        tmp_path / name, 10, times=times, sound=beep(48000), sound_start_seconds=sound_start_seconds
    )
    expected = BEEP_SECONDS + sound_start_seconds - 3
    assert beep_seconds(heard(path), 16000) == pytest.approx(expected, abs=0.002)


def test_a_dropout_is_filled_so_that_later_sound_stays_in_place(tmp_path):
    whole = write_sound(tmp_path / "a.mka", beep(48000), 48000, "aac")
    with av.open(str(whole)) as source, av.open(str(tmp_path / "b.mka"), "w") as target:
        stream = target.add_stream_from_template(source.streams.audio[0])
        for count, packet in enumerate(source.demux()):
            if packet.size and not 5 <= count < 12:
                packet.stream = stream
                target.mux(packet)
    assert beep_seconds(heard(tmp_path / "b.mka"), 16000) == pytest.approx(0.5, abs=0.002)


@pytest.mark.parametrize(("name", "codec"), [("a.wav", "pcm_s16le"), ("a.flac", "flac")])
def test_a_cut_sound_file_is_refused(tmp_path, name, codec):
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, 48000).astype(np.float32)
    path = write_sound(tmp_path / name, noise, 16000, codec)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=f"{name}.*damaged"):
        heard(path)


def test_a_file_without_sound(tmp_path):
    path = write_video(tmp_path / "mute.mp4")
    assert not has_sound(path)
    with pytest.raises(InputError, match=r"mute\.mp4: has no sound"):
        read_sound(path, 16000)


def test_tags_that_are_not_utf8_do_no_harm(tmp_path):
    path = write_sound(tmp_path / "a.wav", beep(16000), 16000)
    content = path.read_bytes()
    assert b"Lavf" in content
    path.write_bytes(content.replace(b"Lavf", "café".encode("latin-1"), 1))
    assert len(heard(path)) == 24000


@pytest.mark.parametrize(("right", "peak"), [(1, 0.5), (0, 0.25), (-1, 0.5)])
def test_a_channel_of_the_wrong_polarity_does_not_cancel_the_other(tmp_path, right, peak):
    wavfile.write(tmp_path / "a.wav", 16000, np.c_[beep(16000), right * beep(16000)])
    assert heard(tmp_path / "a.wav").max() == pytest.approx(peak, abs=0.01)
