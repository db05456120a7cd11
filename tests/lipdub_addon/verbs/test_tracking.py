"""`lipdub fit` and `lipdub track`, and their files taken back by `dub`."""

import json

import numpy as np
import pytest
from PIL import Image

import lipdub
from lipdub.core.media import open_clip
from lipdub.core.track.pins.points import save_pins
from lipdub.core.track.pipeline import TrackOptions, track_clip
from lipdub.core.track.storage import load_face, load_track
from lipdub.lipdub_addon.commands import run
from support.cartoon import cartoon, cartoon_pins
from support.takes import FRAMES, portrait, saved_photo, take


def command(*words):
    return run([str(word) for word in words])


def test_a_fit_is_reused_by_a_track_which_is_drawn_and_taken_back(tmp_path):
    clip, _ = take()
    face, track, sheet, video, plot = (
        tmp_path / name for name in ("face.json", "track.json", "fit.jpg", "mesh.mp4", "plot.png")
    )
    assert command("fit", portrait().path, "-o", face, "--overlay", sheet) == 0
    assert (
        command("track", clip.path, "-o", track, "--fit", face, "--overlay", video, "--plot", plot)
        == 0
    )

    stored = load_track(track)
    np.testing.assert_array_equal(stored.face.rest, load_face(face).rest)
    np.testing.assert_array_equal(
        track_clip(clip, TrackOptions(track=track)).track.values, stored.values
    )
    drawn = [frame.view8().astype(int) for frame in open_clip(video).frames()]
    assert len(drawn) == FRAMES
    x, y = (2 * np.array(json.loads(track.read_text())["frames"][0]["lips_outer"][15]) + 1).astype(
        int
    )
    near = drawn[0][y - 2 : y + 3, x - 2 : x + 3]
    assert (near[..., 1] - near[..., 0]).max() > 10
    assert all(np.asarray(Image.open(path)).std() > 10 for path in (sheet, plot))


def test_a_track_of_another_length_is_refused(tmp_path):
    photo = saved_photo(tmp_path / "first.png", next(take()[0].frames()).view8())
    lipdub.track(photo.path, tmp_path / "track.json")
    with pytest.raises(lipdub.InputError, match=r"has 1 frames, and .* has 30"):
        track_clip(take()[0], TrackOptions(track=tmp_path / "track.json"))


def test_a_drawing_speaks(tmp_path):
    drawing, pins = saved_photo(tmp_path / "drawing.png", cartoon()), tmp_path / "pins.json"
    save_pins(pins, cartoon_pins(flat=False))
    lipdub.dub(
        drawing.path,
        tmp_path / "out.mkv",
        translator=take()[0].path,
        pins=pins,
        flat=True,
        teeth="model",
        frames=(6, 6),
        lossless=True,
    )
    change = np.abs(next(open_clip(tmp_path / "out.mkv").frames()).view8() - cartoon().astype(int))
    assert change[290:315, 220:260].mean() > 30
    assert change[:130].max() <= 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("track", "blank.png", "-o", "t.json"), "no face was found; pins"),
        (("track", "blank.png", "-o", "t.json", "--flat"), "needs pins"),
        (("track", "blank.png", "-o", "t.json", "--stages", "snakes"), "not a tracking stage"),
        (("track", "blank.png", "-o", "t.json", "--plot", "blank.png"), "would replace the input"),
        (("track", "blank.png", "-o", "t.json", "--overlay", "o.txt"), "must end in"),
        (("track", "blank.png", "-o", "t.json", "--fit", "blank.png"), "not a LipDub face"),
        (("fit", "blank.png", "-o", "face.png"), "must end in .json"),
        (("fit", "blank.png", "-o", "f.json", "--side", "absent.jpg"), "absent.jpg"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing(tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    saved_photo(tmp_path / "blank.png", np.zeros((64, 64, 3), np.uint8))
    assert command(*words) == 2
    assert cause in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["blank.png"]
