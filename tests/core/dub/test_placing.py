"""A replaced line's sound, and a whole dub's over the plate's ambience."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.signal import butter, sosfilt, welch

from lipdub.core.curves.performance import Performance
from lipdub.core.drivers.driver import Driver
from lipdub.core.drivers.mixing import format_of
from lipdub.core.drivers.retiming import delayed
from lipdub.core.drivers.soundtrack import Stems, soundtrack
from lipdub.core.drivers.voice_activity import heard_phones, speech_span
from lipdub.core.dub.placing import Replacement, placed
from lipdub.core.errors import InputError
from lipdub.core.media import open_clip
from lipdub.core.report import Report
from lipdub.core.sound.steps import ALL_STEPS
from lipdub.core.storage.cache import cache_folder
from support.media import write_video
from support.rooms import (
    OLD_LINES,
    RATE_HZ,
    SECONDS,
    heard,
    level_db,
    room_noise,
    room_plate,
    speech_of,
    written,
)
from support.speech import spoken

ROOM_DB = level_db(room_noise(2))


@cache
def silent_clip():
    return open_clip(write_video(cache_folder("test") / "no_sound.mkv"))


def replaced(times, off=(), plate=None, said=None, overrun="cut", **driver):
    """The plate's sound with a line in it, the line's stretch, and the report."""
    plate, report, steps = plate or room_plate(), Report(), ALL_STEPS - set(off)
    line = Replacement(Driver(sound_steps=steps, **driver), *times, surroundings=plate)
    said = said or delayed(spoken("Nine"), 0.5)
    said, span = placed(said, line, silent_clip(), SECONDS, overrun, report)
    return heard(soundtrack([said.sound], Stems(steps=steps), plate, [span])), span, report


def test_a_line_is_trimmed_and_takes_its_neighbours_level_in_each_channel():
    old, (new, (start, end), report) = heard(room_plate()), replaced([1.0])
    assert start == 1.0 and 0.3 < end - start < 0.55
    assert (level_db(new, start + 0.02, start + 0.08) > ROOM_DB + 15).all()
    assert level_db(new, start, end) == pytest.approx(level_db(old, 0.5, 1.9), abs=2)
    assert "dB, to match" in report.notes[0]
    differs = np.flatnonzero((old != new).any(axis=0)) / RATE_HZ
    assert differs[[0, -1]] == pytest.approx([start - 0.03, end + 0.03], abs=0.001)


def test_the_room_goes_on_under_a_line_and_through_its_fades():
    new, *_ = replaced([3.0, 4.4])
    for start in np.arange(3.6, 4.6, 0.025):
        assert level_db(new, start, start + 0.05) == pytest.approx(ROOM_DB, abs=3)


def test_each_step_can_be_switched_off():
    loud = level_db(heard(spoken("Nine").sound), 0.2, 0.55)
    new, *_ = replaced([3.0, 4.4], ["match_level", "match_tone", "room_tone"])
    assert level_db(new, 3.0, 3.35) == pytest.approx([loud[0]] * 2, abs=1)
    assert not new[:, round(3.7 * RATE_HZ) : round(4.4 * RATE_HZ)].any()
    new, (start, end), _ = replaced([3.0], ["trim", "fades"])
    assert end - start > 1.2 and level_db(new, 3.0, 3.6) == pytest.approx(ROOM_DB, abs=2)
    differs = np.flatnonzero((heard(room_plate()) != new).any(axis=0)) / RATE_HZ
    assert differs[[0, -1]] == pytest.approx([start, end], abs=0.001)


def test_a_line_takes_the_tone_of_a_dull_plate(tmp_path):
    dull = sosfilt(butter(4, 1500, fs=RATE_HZ, output="sos"), heard(room_plate())[0])
    plate = written(tmp_path / "dull.wav", dull)

    def treble_db(samples):
        hz, power = welch(samples[round(0.6 * RATE_HZ) : round(1.6 * RATE_HZ)], RATE_HZ)
        return 10 * np.log10(power[(hz > 2500) & (hz < 3500)].sum() / power.sum())

    said = spoken("How are you today")
    on, off = (replaced([0.5], off, plate, said)[0][0] for off in ([], ["match_tone"]))
    assert abs(treble_db(on) - treble_db(dull)) < (treble_db(off) - treble_db(dull)) / 3


def test_fit_counts_only_speech_and_cues_keep_their_own_times(tmp_path):
    _, span, report = replaced([1.0, 1.36], overrun="fit")
    assert span == (1.0, 1.36) and not report.warnings and "times as fast" in report.notes[0]
    with pytest.raises(InputError, match=r"the limit is 1\.25"):
        replaced([1.0, 1.36], ["trim"], overrun="fit")
    assert replaced([1.0], cues=tmp_path / "a.srt")[1][1] > 2.0


def test_speech_is_found_without_phones_and_without_sound():
    said = delayed(spoken("Nine"), 0.5)
    true = said.phones[0].start_seconds, said.phones[-1].end_seconds
    assert speech_span(replace(said, phones=())) == pytest.approx(true, abs=0.05)
    assert speech_span(Performance(said.seconds, 0 * said.curves)) is None
    lips = said.curves * ((said.seconds > 0.7) & (said.seconds < 1))[:, None]
    assert speech_span(Performance(said.seconds, lips)) == pytest.approx((0.7, 1), abs=0.08)


def test_a_plate_without_speech_leaves_the_line_as_it_is_and_says_so(tmp_path):
    *_, report = replaced([1.0], plate=written(tmp_path / "a.wav", room_noise(3)))
    assert "No speech is heard near" in report.notes[0]


def test_ambience_keeps_all_but_the_old_speech(tmp_path):
    stems, old = Stems(ambience=True, steps=ALL_STEPS), heard(room_plate())
    bed = soundtrack([], stems, room_plate(), None)
    assert not heard_phones(bed) and format_of(bed) == format_of(room_plate())
    for start in OLD_LINES:
        assert level_db(heard(bed), start + 0.2, start + 1) == pytest.approx(ROOM_DB, abs=2)
    knock = slice(round(2.44 * RATE_HZ), round(2.6 * RATE_HZ))
    assert np.array_equal(heard(bed)[:, knock], old[:, knock])

    voice = written(tmp_path / "new.wav", speech_of({2.0: "How are you today"}))
    new = heard(soundtrack([voice], stems, room_plate(), None))
    wanted = level_db(old.T.ravel(), 2 * 0.5, 2 * 1.9)  # Both channels, interleaved.
    assert level_db(new.T.ravel(), 2 * 2.2, 2 * 3.1) == pytest.approx(wanted, abs=2)


def test_a_longer_word_spreads_into_the_pauses_and_is_then_hurried():
    (start, end), report = replaced([3.1, 3.3, 2.9, 3.7])[1:]
    assert start == 3.1 and 3.4 < end < 3.7 and not any("fast" in each for each in report.notes)
    span, report = replaced([3.1, 3.3, 3.0, 3.45])[1:]
    assert span == (3.0, 3.45) and "times as fast" in report.notes[0] and not report.warnings
    assert "cut off" in replaced([3.1, 3.3, 3.1, 3.3])[2].warnings[0]


def test_a_click_beside_a_line_is_trimmed_with_its_silence(tmp_path):
    samples, said = speech_of({0.0: "Nine"}, 1), spoken("Nine")
    samples[round(0.08 * RATE_HZ)] = 0.5
    start, _ = speech_span(replace(said, sound=written(tmp_path / "a.wav", samples)))
    assert start == pytest.approx(0.2, abs=0.03)


def test_a_line_is_as_loud_as_a_compressed_plate_and_does_not_clip(tmp_path):
    old = np.tanh(2.5 * speech_of(OLD_LINES))
    new, (start, end), _ = replaced([1.0], plate=written(tmp_path / "loud.wav", old))
    assert level_db(new[0], start, end) == pytest.approx(level_db(old, 0.5, 1.9), abs=2)
    assert np.abs(new[0, round(start * RATE_HZ) : round(end * RATE_HZ)]).max() < 0.9
