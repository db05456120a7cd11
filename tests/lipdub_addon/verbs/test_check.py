import csv

import pytest

import lipdub
from lipdub.lipdub_addon.commands import run
from support.media import write_sound
from support.scenes import MAN, OLD_LINES, RATE_HZ, WOMAN, scene, track_of
from support.speech import spoken


def script(path, *lines):
    times = ("00.200 --> 00:01.440", "01.650 --> 00:02.880", "03.150 --> 00:03.500")
    cues = (f"00:{each}\n{line}\n" for each, line in zip(times, lines, strict=True))
    path.write_text("\n".join(["WEBVTT\n", *cues]), encoding="utf-8")
    return path


def test_a_script_is_held_against_the_mouths_their_slots_and_their_closures(tmp_path, capsys):
    cues = script(tmp_path / "a.vtt", OLD_LINES[0], "Ah", "This is far too long for it")
    assert run(["check", str(scene()), "--cues", str(cues), "-o", str(tmp_path / "a.csv")]) == 0
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        same, short, long = rows = list(csv.DictReader(file))
    assert [(row["face"], row["mouth_in_view"], row["length"]) for row in rows] == [
        (str(WOMAN), "1.0", "fits"),
        (str(MAN), "1.0", "short"),
        ("", "0.0", "too long"),
    ]
    assert int(same["closures_met"]) >= 2 and not same["closures_missed"]
    assert short["closures_met"] == "0" and len(short["closures_missed"].split()) >= 2
    assert float(long["slot_seconds"]) == 0.35 and float(long["spoken_seconds"]) > 1.2
    assert "off screen" in capsys.readouterr().out.splitlines()[3]


def test_a_recorded_track_is_checked_with_or_without_its_cues_and_in_a_batch(tmp_path):
    voice = write_sound(tmp_path / "a.wav", track_of(OLD_LINES)[0], RATE_HZ)
    rows = lipdub.check(scene(), audio=voice, cues=script(tmp_path / "a.vtt", *OLD_LINES)).lines
    lengths = [spoken(line).phones[-1].end_seconds - 0.2 for line in OLD_LINES]
    assert [row["spoken_seconds"] for row in rows] == pytest.approx(lengths, abs=0.15)
    assert [row["closures_missed"] for row in rows] == [[], [], []]
    (report,) = lipdub.batch(scene(), [voice], tmp_path / "{name}.mp4", check=True).values()
    assert {row["length"] for row in report.lines} == {"fits"}
    assert sum(row["closures_met"] for row in report.lines) >= 2
    assert not (tmp_path / "a.mp4").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"cues": None}, "give cues, a recorded track"),
        ({"face": 7}, "no face 7; it has 1, 2"),
        ({"output": "a.txt"}, "must end in .csv or .json"),
    ],
)
def test_a_wrong_request_is_refused_with_its_cause(tmp_path, flags, message):
    with pytest.raises(lipdub.LipDubError, match=message):
        lipdub.check(scene(), **{"cues": script(tmp_path / "a.vtt", *OLD_LINES)} | flags)
