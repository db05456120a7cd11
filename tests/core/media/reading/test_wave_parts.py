"""Sound as speech services send it."""

import struct
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lipdub.core.errors import InputError
from lipdub.core.media import read_sound
from support.media import beep, beep_seconds, write_sound

RATE_HZ = 8000
SAMPLES = np.random.default_rng(0).integers(-20000, 20000, 4000).astype("<i2")
LIST = b"LIST" + struct.pack("<I", 900) + b"INFO".ljust(900, b"x")


def wave(samples, stated=None, after=b"", rate_hz=RATE_HZ):
    stated = samples.nbytes if stated is None else stated
    form = struct.pack("<IHHIIHH", 16, 1, 1, rate_hz, 2 * rate_hz, 2, 16)
    riff = struct.pack("<I", min(stated + 36 + len(after), 2**32 - 1))
    header = b"RIFF" + riff + b"WAVEfmt " + form + b"data" + struct.pack("<I", stated)
    return header + samples.tobytes() + after


def heard(path, content):
    path.write_bytes(content)
    return np.concatenate(list(read_sound(path, RATE_HZ))) * 2**15


@pytest.mark.parametrize("stated", [0, 2000, 10**9, 2 * 10**9, 2**30 - 1, 2**31 - 1, 2**32 - 1])
def test_a_placeholder_or_a_short_count_is_read_past(tmp_path, stated):
    assert np.array_equal(heard(tmp_path / "a,b:c.wav", wave(SAMPLES, stated)), SAMPLES)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    cuts=st.lists(st.integers(0, len(SAMPLES)), max_size=3),
    form=st.sampled_from([{}, {"after": LIST}, {"stated": 2 * 10**9}, {"stated": 2**32 - 1}]),
)
def test_files_end_to_end_are_one_sound(tmp_path_factory, cuts, form):
    content = b"".join(wave(part, **form) for part in np.split(SAMPLES, sorted(cuts)))
    assert np.array_equal(heard(tmp_path_factory.mktemp("joined") / "a.wav", content), SAMPLES)


def test_joined_files_may_differ_in_rate(tmp_path):
    second = wave((beep(24000) * 2**15).astype("<i2"), rate_hz=24000)
    samples = heard(tmp_path / "a.wav", wave(0 * SAMPLES) + second)
    assert len(samples) == 2 * RATE_HZ
    assert beep_seconds(samples, RATE_HZ) == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize("tail", [LIST, LIST[:700], b"ID3\4".ljust(2000, b"\7"), bytes(300)])
def test_tags_and_padding_are_not_sound(tmp_path, tail):
    content = wave(SAMPLES, after=tail) if tail.startswith(b"LIST") else wave(SAMPLES) + tail
    assert np.array_equal(heard(tmp_path / "a.wav", content), SAMPLES)


def test_a_cut_in_the_last_of_several_files_is_refused(tmp_path):
    with pytest.raises(InputError, match="cut short"):
        heard(tmp_path / "a.wav", wave(SAMPLES) + wave(SAMPLES)[:3000])


@settings(max_examples=60, deadline=None, derandomize=True)
@given(offset=st.integers(0, 20) | st.integers(28, 60), junk=st.binary(min_size=1, max_size=4))
def test_a_broken_second_header_spares_the_first_sound_or_is_refused(
    tmp_path_factory, offset, junk
):
    """Bytes 24 to 27 hold the rate, and any rate is a true one."""
    second = bytearray(wave(SAMPLES))
    second[offset : offset + len(junk)] = junk
    with suppress(InputError):
        samples = heard(tmp_path_factory.mktemp("broken") / "a.wav", wave(SAMPLES) + second)
        assert np.array_equal(samples[: len(SAMPLES)], SAMPLES) and len(samples) > len(SAMPLES)


@pytest.mark.parametrize(
    ("ending", "codec"),
    [("aiff", "pcm_s16be"), ("w64", "pcm_s16le"), ("caf", "pcm_s16le"), ("m4a", "aac")],
)
def test_other_joined_files_are_refused_and_not_cut(tmp_path, ending, codec):
    path = write_sound(tmp_path / f"a.{ending}", beep(RATE_HZ), RATE_HZ, codec)
    with pytest.raises(InputError, match="several files end to end"):
        heard(path, 2 * path.read_bytes())


@pytest.mark.parametrize(
    ("name", "form"),
    [("a.pcm", "s16le"), ("a.RAW", "s16le"), ("a.wav", "s16le"), ("a.ulaw", "mulaw")],
)
def test_bare_samples_are_said_to_have_no_header(tmp_path, name, form):
    with pytest.raises(InputError, match=f"{name}: has no header.*ffmpeg -f {form} "):
        heard(tmp_path / name, SAMPLES.tobytes())
    assert np.array_equal(heard(tmp_path / name, wave(SAMPLES)), SAMPLES)
