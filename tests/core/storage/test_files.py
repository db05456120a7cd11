import errno
import json
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.errors import InputError, OutputError
from lipdub.core.storage.cache import cache_folder
from lipdub.core.storage.files import (
    JsonFormat,
    publish_all,
    read_json,
    staged,
    write_json,
)
from lipdub.core.storage.text_file import read_text_file

HEAD = '{"format": "lipdub-face", "version": '

FACE = JsonFormat("face")


def test_json_round_trip(tmp_path):
    write_json(tmp_path / "a.json", FACE, {"points": np.eye(2), "name": "é"})
    data = read_json(tmp_path / "a.json", FACE)
    assert (data["version"], data["points"], data["name"]) == (1, [[1, 0], [0, 1]], "é")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_is_read(tmp_path, encoding):
    (tmp_path / "a.json").write_text(HEAD + '1, "name": "口"}', encoding=encoding)
    assert read_json(tmp_path / "a.json", FACE)["name"] == "口"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("[1]", "not a LipDub face file"),
        ('{"format": "lipdub-track", "version": 1}', "not a LipDub face file"),
        (HEAD + "2}", "newer LipDub"),
        (HEAD + "true}", "version"),
        (HEAD + '1, "a": NaN}', "finite"),
        (HEAD + '1, "a": 1e999}', "finite"),
        pytest.param(HEAD + "[" * 100000, "not valid JSON", id="nested"),
    ],
)
def test_bad_json_is_named_with_the_cause(tmp_path, text, cause):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match=rf"a\.json.*{cause}"):
        read_json(tmp_path / "a.json", FACE)


@given(st.binary() | st.dictionaries(st.text(), st.floats()).map(json.dumps).map(str.encode))
def test_any_other_content_is_refused_cleanly(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any.json"
    path.write_bytes(content)
    with pytest.raises(InputError):
        read_json(path, FACE)


def test_text_over_the_limit_is_refused(tmp_path):
    (tmp_path / "a.txt").write_text("word " * 100)
    with pytest.raises(InputError, match="limit"):
        read_text_file(tmp_path / "a.txt", max_bytes=100)


def test_a_failed_write_leaves_only_the_earlier_file(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("earlier")
    with pytest.raises(OutputError, match=r"a\.txt.*No space"), staged(path) as temporary:
        temporary.write_text("half")
        raise OSError(28, "No space left on device")
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "earlier"


def test_two_writers_of_one_name_do_not_mix(tmp_path):
    # Windows limits the whole path to 260 characters, where others limit the name to 255.
    path = tmp_path / ("long" * (20 if sys.platform == "win32" else 60) + ".txt")
    with staged(path) as first:
        first.write_text("first")
        with staged(path) as second:
            second.write_text("second")
        assert path.read_text() == "second"
    assert path.read_text() == "first"
    assert list(tmp_path.iterdir()) == [path]


def hold(path, monkeypatch):
    """As Windows does when a program has the file open."""
    replace = Path.replace

    def refuse(source, target):
        if target == path:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    path.write_text("old")
    monkeypatch.setattr(Path, "replace", refuse)


def test_a_result_is_kept_when_the_old_file_cannot_be_replaced(tmp_path, monkeypatch):
    hold(path := tmp_path / "a.mp4", monkeypatch)
    (tmp_path / "a.new.mp4").write_text("other")
    with pytest.raises(OutputError, match=r"open in .* a\.new1\.mp4"), staged(path) as temporary:
        temporary.write_text("new")
    files = {each.name: each.read_text() for each in tmp_path.iterdir()}
    assert files == {"a.mp4": "old", "a.new.mp4": "other", "a.new1.mp4": "new"}


def test_a_held_file_of_the_cache_leaves_no_second_copy(tmp_path, monkeypatch):
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path))
    hold(path := cache_folder("tracks") / "digest.npz", monkeypatch)
    with staged(path) as temporary:
        temporary.write_text("old")
    assert list(path.parent.iterdir()) == [path]


def test_frames_that_cannot_be_moved_into_place_are_kept(tmp_path, monkeypatch):
    hold(tmp_path / "2.png", monkeypatch)
    (folder := tmp_path / "staged").mkdir()
    for number in "123":
        (folder / f"{number}.png").write_text("new")
    with pytest.raises(OutputError, match=r"2\.png: .* 2 new files are in frames\.new"):
        publish_all(folder, tmp_path)
    new = {str(p.relative_to(tmp_path)) for p in tmp_path.rglob("*.png") if p.read_text() == "new"}
    assert new == {"3.png", *(str(Path("frames.new", name)) for name in ("1.png", "2.png"))}


@pytest.mark.skipif(sys.platform == "win32", reason="has another kind of lock")
def test_a_mac_writes_to_a_share_without_locks(tmp_path, monkeypatch):
    def refuse(file, how):
        raise OSError(45, "Operation not supported")

    # On Linux the two names are one number.
    monkeypatch.setattr(errno, "ENOTSUP", 45)
    monkeypatch.setattr(errno, "EOPNOTSUPP", 102)
    monkeypatch.setattr("fcntl.flock", refuse)
    with staged(tmp_path / "a.txt") as temporary:
        temporary.write_text("new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new"]
