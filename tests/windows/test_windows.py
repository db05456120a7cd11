"""What differs on Windows. tools/wine_tests.py runs these from Linux."""

import json
import os
import subprocess
import sys
from pathlib import Path

import espeakng_loader
import numpy as np
import pytest

import lipdub
from lipdub.core import system
from lipdub.core.curves.performance import Label
from lipdub.core.media import open_clip
from lipdub.core.progress import no_progress
from lipdub.core.speech.voices.catalogue import VoiceName, get_voice
from lipdub.core.speech.voices.speaking import speak_naturally
from lipdub.core.storage import plain_paths
from lipdub.core.storage.cache import cache_folder
from lipdub.core.storage.files import staged
from lipdub.lipdub_addon.commands import run
from support import dubs
from support.media import beep, write_sound, write_video
from support.models import VOICE, use_voice

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows, or Wine")
chooses_runtime = pytest.mark.skipif(
    "LIPDUB_TEST_RUNTIME" not in os.environ, reason="needs the runtimes of tools/wine_tests.py"
)

EVERY_NETWORK = """
import json, sys
import cv2, numpy as np
from lipdub.core.detect import identity, networks
from lipdub.core.occlusion import hand_networks as hands
from lipdub.core.system import why_litert_cannot_run

face = np.load(sys.argv[1])
sized = lambda side: cv2.resize(face, (side, side))
identity._network().setInput(cv2.dnn.blobFromImage(sized(112)))
region = hands.Region(np.full(2, 120.0), np.array([0.0, -1.0]), 200.0)
found = [
    networks.Detector()(sized(128), 0.5)[0][2],
    networks.Landmarker()(sized(256))[0],
    networks.TurnedDetector()(face, 0.5)[0],
    networks.Segmenter()(sized(256))[::16, ::16],
    hands.PalmDetector()._run(sized(192), 1 / 255)[1].max(),
    hands.JointFinder()(face, region)[0],
    identity._network().forward(),
]
used = "ai_edge_litert.interpreter" in sys.modules
print(json.dumps([why_litert_cannot_run(), used, np.hstack([np.ravel(x) for x in found]).tolist()]))
"""


def python(script, *arguments, **variables):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, timeout=600)


@chooses_runtime
def test_every_network_gives_the_same_on_every_runtime(tmp_path):
    np.save(face := tmp_path / "face.npy", dubs.actor_pictures()[0][30:270])
    results = {}
    for runtime in ("new", "old", "no-threads"):
        done = python(EVERY_NETWORK, face, LIPDUB_TEST_RUNTIME=runtime)
        assert done.returncode == 0, done.stderr
        results[runtime] = json.loads(done.stdout)
    assert results["new"][:2] == [None, True]
    for runtime, cause in (("old", "is old (14.29)"), ("no-threads", "threads.dll is missing")):
        note, used_litert, values = results[runtime]
        assert (cause in note, used_litert) == (True, False)
        np.testing.assert_allclose(values, results["new"][2], atol=0.01)


@chooses_runtime
@pytest.mark.parametrize("runtime", ["old", "no-threads"])
def test_these_runtimes_do_break_litert(runtime):
    script = (
        "from lipdub.core.detect.engines import LiteRT; from lipdub.core.face.bundle import *;"
        "print('loading', flush=True); LiteRT(read_member('face_detector.tflite'))"
    )
    done = python(script, LIPDUB_TEST_RUNTIME=runtime)
    assert (done.stdout.strip(), done.returncode != 0) == (b"loading", True)


def test_the_runtime_asked_for_is_the_one_that_built_litert():
    import ai_edge_litert

    library = Path(ai_edge_litert.__file__).with_name("pywrap_litert_common.dll").read_bytes()
    header = int.from_bytes(library[60:64], "little")
    assert tuple(library[header + 26 : header + 28]) == system.LITERT_RUNTIME  # The linker's.


def test_a_dub_from_text_is_spoken_and_says_if_it_was_slower(tmp_path, capsys):
    output, report = tmp_path / "olá 吹替.mp4", tmp_path / "report.json"
    flags = ["--text", "Mamá", "--language", "es", "-o", str(output), "--report", str(report)]
    assert run(["dub", str(dubs.plate()), *flags]) == 0
    assert np.ptp(dubs.gaps(output)) > 0.03
    assert open_clip(output).expected_frames == dubs.FRAMES
    if note := system.why_litert_cannot_run():
        assert capsys.readouterr().err.count(note) == 1
        assert note in json.loads(report.read_text(encoding="utf-8"))["notes"]


def test_espeak_speaks_from_a_drive_without_short_names(tmp_path):
    if espeakng_loader.get_data_path().isascii():
        pytest.skip("eSpeak NG is installed under a plain path")
    script = (
        "from lipdub.core.storage import plain_paths; plain_paths._short_name = lambda path: path;"
        "from lipdub.core.speech import espeak; print(len(espeak.synthesise('Oui', 'fr')[0]))"
    )
    data = plain_paths._short_name(tmp_path)
    done = python(script, PROGRAMDATA=str(data), LIPDUB_CACHE=str(tmp_path / "é"))
    assert int(done.stdout or 0) > 1000, done.stderr
    assert list(tmp_path.glob("LipDub/*/espeak-ng-data/phontab"))


def test_exr_frames_are_written_and_read_under_any_name(tmp_path):
    name = tmp_path / "é吹.####.exr"
    lipdub.dub(dubs.plate(), name, translator=dubs.translator(), frames=(1, 2))
    shown = np.array([frame.view8() for frame in open_clip(name).frames()], float)
    assert dubs.decibels(shown, dubs.pictures(dubs.plate())[:2]) > 25


@pytest.mark.parametrize(("name", "held"), [("a.mp4", "a.mp4"), ("a.####.png", "a.0002.png")])
def test_an_output_that_is_open_is_refused_before_any_work(tmp_path, name, held):
    (tmp_path / held).write_text("old")
    stages = []
    with (tmp_path / held).open("rb"), pytest.raises(lipdub.OutputError, match=f"{held}: is open"):
        lipdub.dub(dubs.plate(), tmp_path / name, text="a", progress=lambda *s: stages.append(s))
    assert not stages
    assert [path.name for path in tmp_path.iterdir()] == [held]


@pytest.mark.parametrize(
    ("name", "held", "spare"),
    [("a.mp4", "a.mp4", "a.new.mp4"), ("a.####.png", "a.0002.png", "frames.new/a.####.png")],
)
def test_an_output_that_is_opened_meanwhile_loses_nothing(tmp_path, name, held, spare):
    def open_it(stage, done, total):
        if stage == "Rendering" and not players:
            players.append((tmp_path / held).open("rb"))

    (tmp_path / held).write_text("old")
    players, options = [], {"translator": dubs.translator(), "frames": (1, 3)}
    with pytest.raises(lipdub.OutputError, match=Path(spare).parts[0]):
        lipdub.dub(dubs.plate(), tmp_path / name, progress=open_it, **options)
    with players[0] as player:
        assert player.read() == b"old"
    assert len(dubs.pictures(tmp_path / spare)) == 3
    assert {path.name for path in tmp_path.iterdir()} == {held, Path(spare).parts[0]}


def test_a_cached_file_that_is_open_stays(tmp_path, monkeypatch):
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path))
    (path := cache_folder("voices") / "digest.wav").write_text("same")
    with path.open("rb"), staged(path) as temporary:
        temporary.write_text("same")
    assert list(path.parent.iterdir()) == [path]


def test_a_voice_and_a_transcript_survive_blenders_runtime(tmp_path, whisper_tiny, monkeypatch):
    use_voice(monkeypatch)
    line = Label("Please open the window.", 0.2, 3)
    sound, _ = speak_naturally([line], [get_voice(VoiceName(VOICE), no_progress)], no_progress)
    assert "window" in lipdub.transcribe(sound, tmp_path / "lines.srt").lines[0].text
    assert not {"ctranslate2", "onnxruntime"} & set(sys.modules)


def test_a_cut_is_read_and_written_on_blenders_runtime(tmp_path):
    write_video(tmp_path / "take 1.mov", 20, timecode="01:00:00:00")
    (cut := tmp_path / "cut.edl").write_text(
        "001 AX V C 01:00:00:05 01:00:00:15 10:00:00:00 10:00:00:10\n* FROM CLIP NAME: take 1.mov\n"
    )
    sound = write_sound(tmp_path / "new.wav", beep(48000), 48000)
    lipdub.timeline(cut, tmp_path / "out.xml", audio=sound, jobs=1)
    (clip,) = lipdub.timeline(tmp_path / "out.xml", check=True).clips
    assert (clip["found_by"], clip["timecode"]) == ("path", "10:00:00:00")
    assert "opentimelineio" not in sys.modules
