import json
import shutil

import av
import bpy
import numpy as np
import pytest
from PIL import Image

import lipdub
from lipdub.core.media import has_sound
from support import dubs
from support.footage import footage
from support.media import beep, write_sound

EYES = np.s_[:, :150]


def test_the_lips_follow_the_translator_and_the_eyes_are_untouched():
    result = dubs.first_dub() / "dubbed.mkv"
    before, after = dubs.pictures(dubs.plate()), dubs.pictures(result)
    assert after.shape == before.shape
    assert np.array_equal(after[EYES], before[EYES])
    wanted = dubs.gaps(dubs.translator())
    assert np.corrcoef(dubs.gaps(result), wanted)[0, 1] > 0.85
    assert np.corrcoef(dubs.gaps(dubs.plate()), wanted)[0, 1] < 0.6


def test_the_report_and_the_file_say_what_was_done():
    report = json.loads((dubs.first_dub() / "report.json").read_text())
    assert (report["frames"], report["frames_dubbed"]) == (dubs.FRAMES, dubs.FRAMES)
    assert report["faces"][0]["teeth"] == "actor"
    assert {"track", "library", "export"} <= set(report["seconds_per_stage"])
    with av.open(str(dubs.first_dub() / "dubbed.mkv")) as container:
        assert "altered" in " ".join(container.metadata.values())


def test_amount_zero_returns_the_plate_and_leaves_the_session_alone(tmp_path):
    def names():
        kinds = ("scenes", "objects", "meshes", "images", "node_groups", "actions", "materials")
        return [sorted(getattr(bpy.data, kind).keys()) for kind in kinds]

    before = names()
    report = lipdub.dub(
        dubs.plate(), tmp_path / "out.mkv", translator=dubs.translator(), amount=0, lossless=True
    )
    assert np.array_equal(dubs.pictures(tmp_path / "out.mkv"), dubs.pictures(dubs.plate()))
    assert report.frames_left_alone == {"no change": [[1, dubs.FRAMES]]}
    assert names() == before


def test_a_silent_translator_shuts_a_silent_smile_only_without_the_acting(tmp_path):
    still = dubs.film(tmp_path / "still.mp4", dubs.actor_pictures()[:1] * 4)
    options = {"translator": still, "frames": (11, 16)}
    lipdub.dub(dubs.plate(), tmp_path / "kept.mkv", lossless=True, **options)
    assert np.array_equal(dubs.pictures(tmp_path / "kept.mkv"), dubs.pictures(dubs.plate())[10:])
    lipdub.dub(dubs.plate(), tmp_path / "out.mp4", acting=0, **options)
    assert dubs.gaps(dubs.plate())[10:].min() > 0.05
    assert dubs.gaps(tmp_path / "out.mp4").max() < 0.025


def test_frames_without_a_face_pass_through(tmp_path):
    faces = dubs.actor_pictures()[8:14]
    wall = [np.full_like(faces[0], 90)] * 3
    plate = dubs.film(tmp_path / "plate.mp4", faces + wall)
    report = lipdub.dub(plate, tmp_path / "out.mkv", translator=dubs.translator(), lossless=True)
    assert report.frames_left_alone["no face"] == [[7, 9]]
    assert any("runs 0.28 s past the end" in warning for warning in report.warnings)
    before, after = dubs.pictures(plate), dubs.pictures(tmp_path / "out.mkv")
    assert np.array_equal(after[6:], before[6:])
    assert not np.array_equal(after[:6], before[:6])


def test_only_the_chosen_face_changes_and_each_can_have_a_driver(tmp_path):
    pair = [np.hstack([each, each[:, ::-1]]) for each in dubs.actor_pictures()[10:15]]
    plate, width = dubs.film(tmp_path / "two.mp4", pair), dubs.HEAD.width
    assert list(lipdub.faces(plate, tmp_path / "faces.png")) == [1, 2]
    options = {"translator": dubs.translator(), "face": 2, "lossless": True}
    lipdub.dub(plate, tmp_path / "one.mkv", **options)
    (tmp_path / "line.txt").write_text("Ma")
    both = lipdub.dub(plate, tmp_path / "both.mkv", also={1: tmp_path / "line.txt"}, **options)
    before, one, two = (
        dubs.pictures(p) for p in (plate, tmp_path / "one.mkv", tmp_path / "both.mkv")
    )
    assert np.array_equal(one[:, :, :width], before[:, :, :width])
    assert not np.array_equal(one[:, :, width:], before[:, :, width:])
    assert np.array_equal(two[:, :, width:], one[:, :, width:])
    assert not np.array_equal(two[:, :, :width], before[:, :, :width])
    assert [face["face"] for face in both.faces] == [2, 1]


@pytest.mark.parametrize(("asked", "used"), [(None, "translator"), ("model", "model")])
def test_a_photo_talks_with_borrowed_teeth(tmp_path, asked, used):
    Image.fromarray(dubs.actor_pictures()[0]).save(tmp_path / "photo.png")
    report = lipdub.dub(
        tmp_path / "photo.png", tmp_path / "out.mp4", translator=dubs.translator(), teeth=asked
    )
    assert (report.frames, report.faces[0]["teeth"]) == (dubs.FRAMES, used)
    assert np.corrcoef(dubs.gaps(tmp_path / "out.mp4"), dubs.gaps(dubs.translator()))[0, 1] > 0.8


def test_a_library_alone_makes_a_talking_head_that_outlives_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path / "cache"))
    assert "U" in lipdub.library([dubs.plate()], tmp_path / "actor.npz")
    options = {"lossless": True, "frames": (5, 7)}
    lipdub.dub(
        tmp_path / "actor.npz", tmp_path / "a.mkv", text="Ah", blend=tmp_path / "s.blend", **options
    )
    first = dubs.pictures(tmp_path / "a.mkv")
    assert has_sound(tmp_path / "a.mkv")
    assert not np.array_equal(first[0, :150], first[-1, :150]), "the head moves"
    shutil.rmtree(tmp_path / "cache")
    lipdub.render(tmp_path / "s.blend", tmp_path / "b.mkv", **options)
    assert dubs.decibels(dubs.pictures(tmp_path / "b.mkv"), first) > 50


def test_sound_drives_the_lips_and_the_curves_are_exported(tmp_path):
    write_sound(tmp_path / "tone.wav", beep(16000, 0.6, 0.2), 16000)
    (tmp_path / "cues.tsv").write_text("0.00\tX\n0.20\tD\n0.45\tA\n0.60\tX\n")
    lipdub.dub(
        dubs.plate(),
        tmp_path / "out.mp4",
        audio=tmp_path / "tone.wav",
        cues=tmp_path / "cues.tsv",
        curves=tmp_path / "curves.csv",
    )
    jaw = np.genfromtxt(tmp_path / "curves.csv", delimiter=",", names=True)["Jaw_Open"]
    assert len(jaw) == dubs.FRAMES
    assert 5 <= jaw.argmax() <= 10
    assert np.corrcoef(dubs.gaps(tmp_path / "out.mp4"), jaw)[0, 1] > 0.85
    assert has_sound(tmp_path / "out.mp4")


def test_real_speech_is_followed_on_another_person(tmp_path):
    actor, translator = footage("speakers/lbax4n.mpg"), footage("speakers/lbbc2a.mpg")
    lipdub.dub(actor, tmp_path / "out.mkv", translator=translator, lossless=True, frames=(11, 50))
    assert np.corrcoef(dubs.gaps(tmp_path / "out.mkv"), dubs.gaps(translator)[10:50])[0, 1] > 0.93
