"""Cues against a plate's timecode and its end, all the way to the keyframes."""

import numpy as np
import pytest

import lipdub
from lipdub.core.drivers.speech import speech_performance
from lipdub.core.speech.cues import PlateClock
from support import dubs
from support.cue_files import stl, stl_block
from support.media import write_video


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    path = tmp_path_factory.mktemp("timecode") / "plate.mov"
    return write_video(path, dubs.actor_pictures()[:1] * 16, timecode="10:12:00:10")


@pytest.mark.parametrize("options", [{}, {"at": "10:12:00:14"}])
def test_a_reels_line_is_said_at_its_timecode(tmp_path, plate, options):
    times = [
        ("10:00:01:00", "10:00:02:00"),
        ("10:12:00:19", "10:12:01:05"),
        ("10:30:00:00", "10:30:01:00"),
    ]
    (cues := tmp_path / "reel.stl").write_bytes(stl(*(stl_block(*each, b"Ah") for each in times)))
    options |= {"cues": cues, "curves": tmp_path / "c.csv", "bake": False, "matte": False}
    report = lipdub.dub(plate, tmp_path / "shot.blend", **options)
    jaw = np.genfromtxt(tmp_path / "c.csv", delimiter=",", names=True)["Jaw_Open"]
    assert jaw[6] < jaw[11] / 2 and jaw[11] > 0.2
    assert any("lined up with the plate's timecode" in note for note in report.notes)
    assert any("(1 of 2) come after the plate's end" in warning for warning in report.warnings)


def test_a_named_speaker_is_found_at_the_lines_timecode(tmp_path, plate):
    (cues := tmp_path / "reel.txt").write_text("10:12:00:15 - 10:12:01:00\nANN: Ah\n")
    options = {"cues": cues, "face": "speakers", "bake": False, "matte": False}
    (line,) = lipdub.dub(plate, tmp_path / "shot.blend", **options).lines
    assert line["speaker"] == "ANN" and 0.1 < line["start_seconds"] < 0.3


@pytest.mark.parametrize(
    "text", ["03:59:00,000 --> 03:59:01,000\nHello\n", "0.1\tD\n14000\tA\n14001\tX\n"]
)
def test_nothing_is_made_for_cues_long_after_the_plate(tmp_path, text):
    (cues := tmp_path / "late.txt").write_text(text)
    performance = speech_performance(cues=cues, clock=PlateClock(25, None, 1, 1))
    assert performance.duration_seconds < 4 and performance.sound is None
    assert "after the plate's end" in performance.warnings[0]
