"""Released files give today's code the values that they hold. Columns are matched by name."""

import json

import numpy as np
import pytest

import lipdub
from lipdub.core.drivers.speech import speech_performance
from lipdub.core.face.landmarks import LIPS_INNER
from lipdub.core.face.model import KEY_NAMES
from lipdub.core.face.parameters import MOUTH_NAMES, lip_gap
from lipdub.core.mouth.measure.library_file import load_library
from lipdub.core.report import FORMAT as REPORT_FORMAT
from lipdub.core.speech.visemes import VisemeSet
from lipdub.core.storage.files import read_json
from lipdub.core.track.pins.points import load_pins, pin_name
from lipdub.core.track.storage import load_face, load_track
from support.dubs import pictures

RELEASED_MOUTH_KEYS = 12


def document(path):
    stored = json.loads(path.read_text(encoding="utf-8"))
    assert stored["version"] == 1
    return stored


def assert_same_face(face, stored):
    assert np.allclose(face.rest, stored["rest"])
    for name, moves in stored["keys"].items():
        assert np.allclose(face.keys[KEY_NAMES.index(name)], moves), name


def test_a_face(files):
    assert_same_face(load_face(files / "face.json"), document(files / "face.json"))


def test_a_track(files):
    track, stored = load_track(files / "track.json"), document(files / "track.json")
    assert_same_face(track.face, stored["face"])
    assert np.allclose(track.seconds, stored["seconds"])
    assert track.shots == (range(6),)
    columns = [KEY_NAMES.index(name) for name in stored["key_names"]]
    for index, frame in enumerate(stored["frames"]):
        assert np.allclose(track.values[index, columns], frame["values"])
        assert track.confidence[index] == pytest.approx(frame["confidence"])
        lips = track.points_px(index)[list(LIPS_INNER)]
        assert np.allclose(lips, frame["lips_inner"], atol=0.01)


def test_pins(files):
    frames = load_pins(files / "pins.json").frames
    named = {
        str(index + 1): {pin_name(vertex): list(place) for vertex, place in points.items()}
        for index, points in frames.items()
    }
    assert named == document(files / "pins.json")["frames"]
    assert [len(points) for points in named.values()] == [12, 1, 12]


def test_a_report(files):
    stored = read_json(files / "report.json", REPORT_FORMAT)
    report = lipdub.Report(**{k: v for k, v in stored.items() if k not in ("format", "version")})
    assert (report.output, report.frames, report.shots) == ("dubbed.mkv", 6, [[1, 6]])
    assert report.faces[0]["teeth"] == "actor"


@pytest.mark.parametrize("name", ["library.npz", "shot_lipdub/face1/library.npz"])
def test_a_mouth_library(files, name):
    library = load_library(files / name)
    with np.load(files / name) as stored:
        assert [view.name for view in library.views] == stored["names"].tolist()
        for index, view in enumerate(library.views):
            assert np.array_equal(view.image, stored[f"image.{index}"])
            assert np.allclose(view.points_px, stored["points_px"][index])
            assert np.allclose(view.moves, stored["moves"][index])
        assert library.portrait == stored["portrait"].tobytes()


@pytest.mark.parametrize("in_library", [False, True])
def test_visemes(files, in_library):
    with np.load(files / "visemes.npz") as file:
        stored = dict(file)
    arrays = load_library(files / "library.npz").visemes if in_library else stored
    visemes = VisemeSet.from_arrays(arrays)
    names = document(files / "track.json")["key_names"][:RELEASED_MOUTH_KEYS]
    columns = [MOUTH_NAMES.index(name) for name in names]
    assert visemes.learnt and visemes.note == stored["note"]
    assert np.allclose(visemes.shapes[:, columns], stored["shapes"])
    assert np.allclose(visemes.views[:, columns], stored["views"])
    assert np.allclose(visemes.dominance, stored["dominance"])
    assert lip_gap(speech_performance(text="Ma", visemes=visemes).curves).max() > 0.04


def test_a_face_pins_and_a_library_serve_a_new_dub(files):
    plate, output = files / "plate.mp4", files / "new.mkv"
    given = {"fit": files / "face.json", "pins": files / "pins.json", "stages": "pins"}
    given |= {"library": files / "library.npz", "cues": files / "cues.tsv"}
    report = lipdub.dub(plate, output, **given, lossless=True, frames=(1, 1))
    assert report.frames_dubbed == 1
    assert np.abs(pictures(output)[0] - pictures(plate)[0]).max() > 50, "the shut mouth is open"


def test_chunks_join_to_the_frames_that_the_release_exported(files):
    report = lipdub.join(files / "shot.blend", files / "chunks", files / "new.mkv", lossless=True)
    assert report.frames_dubbed == 6
    assert np.array_equal(pictures(files / "new.mkv"), pictures(files / "dubbed.mkv"))
