from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.timeline.edit import Edit, Reading
from lipdub.core.timeline.sound import SoundTrack, track_start
from support.media import write_sound

RAMP = np.arange(1, 20001, dtype=np.float32) / 32768
EDIT = Edit(Reading(Path()), "otio", "", "25", 90000, 250, False, ())


@pytest.fixture(scope="module")
def ramp(tmp_path_factory):
    return write_sound(tmp_path_factory.mktemp("sound") / "ramp.wav", RAMP, 48000)


@given(st.lists(st.tuples(st.integers(-6, 14), st.integers(1, 8)), max_size=5), st.integers(-3, 3))
def test_each_stretch_is_its_own_part_of_the_track(ramp, rows, late):
    spans = [range(start, start + length) for start, length in rows]
    padded = np.pad(RAMP, 30 * 1920)
    found = list(SoundTrack(ramp, late / 25).stretches(spans, Fraction(25)))
    assert sorted(place for place, _, _ in found) == list(range(len(spans)))
    for place, samples, is_heard in found:
        start = (30 + spans[place].start - late) * 1920
        assert np.array_equal(samples, padded[start:][: len(spans[place]) * 1920])
        assert is_heard == samples.any()


@pytest.mark.parametrize(
    ("stamp", "given_start", "seconds"),
    [(3602, None, 2), (3599.5, None, -0.5), (7200, None, 0), (3602, "00:59:58:00", -2)],
)
def test_the_track_starts_where_it_is_told_or_stamped(tmp_path, stamp, given_start, seconds):
    with av.open(str(tmp_path / "a.wav"), "w", container_options={"write_bext": "1"}) as file:
        file.metadata["time_reference"] = str(round(stamp * 48000))
        stream = file.add_stream("pcm_s16le", rate=48000, layout="mono")
        frame = av.AudioFrame.from_ndarray(np.zeros((1, 48000), np.int16), "s16", "mono")
        frame.sample_rate = 48000
        file.mux(stream.encode(frame))
    assert track_start(tmp_path / "a.wav", EDIT, given_start, []) == seconds
