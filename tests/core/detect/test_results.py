from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.detect import (
    FaceScan,
    Scan,
    choose_face,
    draw_faces,
    face_sheet,
    load_scan,
    save_scan,
    storage,
)
from lipdub.core.errors import InputError
from lipdub.core.face import generic
from support.stage import backdrop, film


def face(seen, x, span):
    points = (generic.vertices() * (span, -span, span) + (x, 180, 0)).astype(np.float32)
    return FaceScan(6, np.array(seen), np.stack([points] * len(seen)), np.ones(len(seen)))


@pytest.fixture(scope="module")
def scan():
    faces = (face([0, 1, 2], 150, 40), face([3, 5], 450, 80))
    return Scan("take [1].mp4", np.arange(6) / 25, (640, 360), (range(3), range(3, 6)), faces)


def test_faces_are_chosen_by_number_from_one(scan):
    assert choose_face(scan, 1) == (0, None)
    assert choose_face(replace(scan, faces=scan.faces[:1]), None) == (0, None)
    for number in (0, 3):
        with pytest.raises(InputError, match=rf"take \[1\].mp4: there is no face {number}"):
            choose_face(scan, number)
    with pytest.raises(InputError, match=r"take \[1\].mp4: no face"):
        choose_face(replace(scan, faces=()), None)


def test_among_silent_faces_the_most_prominent_is_chosen(scan):
    index, note = choose_face(scan, None)
    assert index == 1
    assert "nobody speaks" in note


def test_faces_are_drawn_at_the_scale_of_the_picture(scan):
    picture = np.zeros((180, 320, 3), np.uint8)
    columns = np.flatnonzero(draw_faces(picture, scan, 3).any(axis=(0, 2)))
    assert (columns[0] + columns[-1]) / 2 == pytest.approx(225, abs=2)
    assert not picture.any()


def test_the_sheet_shows_a_frame_for_each_face(tmp_path, scan):
    sheet = face_sheet(film(tmp_path / "a.mp4", [backdrop() // 2] * 6), scan)
    assert all((half == 255).all(axis=2).any() for half in np.hsplit(sheet, 2))


def test_a_saved_scan_comes_back(tmp_path, scan):
    save_scan(scan, tmp_path / "a.npz")
    loaded = load_scan(tmp_path / "a.npz")
    assert (loaded.source, loaded.size, loaded.shots) == (scan.source, scan.size, scan.shots)
    for first, second in zip(scan.faces, loaded.faces, strict=True):
        np.testing.assert_array_equal(first.points, second.points)
        np.testing.assert_array_equal(first.confidence, second.confidence)


def test_another_version_is_refused(tmp_path, scan, monkeypatch):
    save_scan(scan, tmp_path / "a.npz")
    monkeypatch.setattr(storage, "SCAN_VERSION", 99)
    with pytest.raises(InputError, match="version"):
        load_scan(tmp_path / "a.npz")


@given(st.floats(0, 0.99))
def test_a_truncated_file_is_refused(tmp_path_factory, scan, share):
    path = tmp_path_factory.mktemp("scan") / "a.npz"
    save_scan(scan, path)
    content = path.read_bytes()
    path.write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match=r"a\.npz"):
        load_scan(path)
