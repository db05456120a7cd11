import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.errors import InputError, OutputError
from lipdub.core.storage.files import JsonFormat, read_json, read_text, staged, write_json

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
        read_text(tmp_path / "a.txt", max_bytes=100)


def test_a_failed_write_leaves_only_the_earlier_file(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("earlier")
    with pytest.raises(OutputError, match=r"a\.txt.*No space"), staged(path) as temporary:
        temporary.write_text("half")
        raise OSError(28, "No space left on device")
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "earlier"


def test_two_writers_of_one_name_do_not_mix(tmp_path):
    path = tmp_path / ("long" * 60 + ".txt")
    with staged(path) as first:
        first.write_text("first")
        with staged(path) as second:
            second.write_text("second")
        assert path.read_text() == "second"
    assert path.read_text() == "first"
    assert list(tmp_path.iterdir()) == [path]


def test_a_result_is_kept_when_the_old_file_cannot_be_replaced(tmp_path, monkeypatch):
    (path := tmp_path / "a.mp4").write_text("old")
    (tmp_path / "a.new.mp4").write_text("other")
    replace = Path.replace

    def refuse(source, target):
        if target == path:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(OutputError, match=r"open in .* a\.new1\.mp4"), staged(path) as temporary:
        temporary.write_text("new")
    files = {each.name: each.read_text() for each in tmp_path.iterdir()}
    assert files == {"a.mp4": "old", "a.new.mp4": "other", "a.new1.mp4": "new"}
