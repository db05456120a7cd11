"""A driver's words and language, from the options to the report."""

from fractions import Fraction

import av
import numpy as np
import pytest

import lipdub
from lipdub.core.dub import scene, solve
from lipdub.core.errors import InputError
from lipdub.core.media import read_sound
from lipdub.core.media.languages import tagged_language
from lipdub.core.speech.default_language import chosen_language
from lipdub.lipdub_addon.commands import build_parser
from support import dubs
from support.media import write_video
from support.speech import spoken

QUICK = {"bake": False, "matte": False, "jobs": 1}
LATE = "00:00:00,200 --> 00:00:01,200\nGo\n\n05:00:00,200 --> 05:00:01,200\nGo\n"


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    path = tmp_path_factory.mktemp("words") / "plate.mov"
    return write_video(path, list(dubs.actor_pictures()[:16]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (lambda late: {"cues": late}, "past the limit"),
        (lambda late: {"cues": late, "face": "speakers"}, "past the limit"),
        (lambda late: {"text": "Go", "also": {2: late}}, "past the limit"),
        (lambda late: {"text": "Go", "at": 0, "also_at": {0.4: late}}, "past the limit"),
        (lambda late: {"audio": late.with_name("plate.mov")}, "has no sound"),
        (lambda _: {"text": "[laughs]"}, "no words"),
        (lambda _: {"text": "Go", "language": "xx"}, "is unknown"),
        (lambda _: {"text": "Go", "language": "fil"}, "give the sound alone"),
    ],
)
def test_a_faulty_driver_is_refused_before_any_tracking(monkeypatch, plate, options, cause):
    monkeypatch.setattr(solve, "track_person", lambda *_: pytest.fail("the plate was tracked"))
    monkeypatch.setattr(scene, "scan_of", lambda *_: pytest.fail("the plate was scanned"))
    (late := plate.with_name("late.srt")).write_text(LATE)
    with pytest.raises(InputError, match=cause):
        lipdub.dub(plate, plate.with_name("shot.blend"), **options(late), **QUICK)


def test_a_further_lines_script_has_the_encoding_and_is_reported_on(tmp_path, plate):
    (dos := tmp_path / "dos.txt").write_bytes("[rit] été".encode("cp850"))
    (modern := tmp_path / "utf8.txt").write_bytes("à да".encode())
    options = {"text": modern, "at": 0, "until": 0.1, "also_at": {0.1: dos}, "face": 1}
    options |= {"encoding": "cp850", "language": "fr"}
    report = lipdub.dub(plate, tmp_path / "shot.blend", **options, **QUICK)
    assert report.lines[1]["text"] == "été"
    assert "utf8.txt is UTF-8, and was not read as cp850." in report.notes
    assert any("not spoken: [rit]" in note for note in report.notes)
    assert any("Cyrillic letters" in warning for warning in report.warnings)


@pytest.mark.parametrize(("flags", "language"), [([], "en"), (["--language", "en"], "en-us")])
def test_english_that_is_asked_for_is_told_from_the_default(flags, language):
    given = build_parser().parse_args(["dub", "a.mp4", "-o", "b.mp4", *flags])
    assert chosen_language(given.language) == language


@pytest.mark.parametrize(("options", "code"), [({}, "fil"), ({"language": "km"}, "km")])
def test_a_sound_in_a_language_with_no_voice_is_dubbed_and_tagged(tmp_path, plate, options, code):
    with av.open(str(sound := tmp_path / "line.mka"), "w") as file:
        stream = file.add_stream("flac", rate=16000, layout="mono")
        stream.metadata["language"] = "fil"
        samples = np.concatenate(list(read_sound(spoken().sound, 16000)))
        frame = av.AudioFrame.from_ndarray(samples[None], "fltp", "mono")
        frame.sample_rate, frame.pts, frame.time_base = 16000, 0, Fraction(1, 16000)
        file.mux(stream.encode(frame) + stream.encode(None))
    options |= {"audio": sound, "frames": (1, 2)}
    report = lipdub.dub(plate, tmp_path / "out.mp4", **options, **QUICK)
    assert tagged_language(tmp_path / "out.mp4") == code
    assert any(f"not English ({code})" in note for note in report.notes)
