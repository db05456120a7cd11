"""Ambience, offsets and the other sound options, through the command line and saved shots."""

import json

import numpy as np
import pytest

import lipdub
from lipdub.lipdub_addon.commands import run
from support.dubs import plate
from support.media import decode_sound, write_sound
from support.scenes import MAN, NEW_LINES, RATE_HZ, WOMAN, scene, track_of


def test_a_late_track_is_slipped_into_place_and_a_saved_shot_takes_the_ambience(tmp_path):
    late = np.r_[np.zeros(RATE_HZ // 2, "f4"), track_of(NEW_LINES)[0]]
    voice, shot = write_sound(tmp_path / "a.wav", late, RATE_HZ), tmp_path / "a.blend"
    flags = ["--audio", voice, "--face", "speakers", "--offset", "-0.5", "--no-bake"]
    flags += ["--report", tmp_path / "r.json"]
    assert run(["dub", *map(str, [scene(), "-o", shot, *flags])]) == 0
    lines = json.loads((tmp_path / "r.json").read_text())["lines"]
    assert [line["face"] for line in lines] == [WOMAN, MAN, None]
    assert lines[1]["start_seconds"] == pytest.approx(1.65, abs=0.15)
    report = lipdub.render(shot, tmp_path / "a.mkv", frames=(1, 1), ambience=True)
    assert any("give a stem" in each for each in report.notes)
    assert decode_sound(tmp_path / "a.mkv")[0].std() == pytest.approx(0.001, rel=0.3)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"ambience": True}, "no ambience to keep"),
        ({"ambience": True, "mix": "a.wav"}, "with no stem"),
        ({"offset": 1, "at": 0.1}, "has its own time"),
        ({"offset": float("nan")}, "must be within"),
    ],
)
def test_a_wrong_request_is_refused_with_its_cause(tmp_path, flags, message):
    with pytest.raises(lipdub.InputError, match=message):
        lipdub.dub(plate(), tmp_path / "out.mp4", text="Hello", **flags)
    assert not list(tmp_path.iterdir())
