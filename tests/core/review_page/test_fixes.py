import json
import shutil
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.errors import InputError
from lipdub.core.media import open_clip
from lipdub.core.review_page.fixes import MOST_FIXES, STEPS, Fix, Kind, clip_content, read_fixes
from support.fixes import write_fixes
from support.media import write_video

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 30) | st.floats(-2, 30) | st.sampled_from(Kind),
    lambda inner: st.lists(inner, max_size=3),
)


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    pictures = [np.full((32, 32, 3), index, "u1") for index in range(4)]
    return write_video(tmp_path_factory.mktemp("fixes") / "a.mp4", pictures)


def test_a_typed_file_gets_the_usual_steps_and_ids_that_last(plate, tmp_path):
    rows = ("Less", 2, 3), ("less", 2, 3), {"KIND": "later", "frames": [1.0, 1], "face": 2}
    fixes = read_fixes(write_fixes(tmp_path / "f.json", plate, *rows)).fixes
    assert [fix.label for fix in fixes] == [*["Less by 25%"] * 2, "Later by 1 frame, face 2"]
    assert len({fix.id for fix in fixes}) == 3
    longer = write_fixes(tmp_path / "g.json", plate, ("more", 1, 1), *rows)
    assert read_fixes(longer).fixes[1:] == fixes


def test_a_file_belongs_to_its_clip_under_any_name(plate, tmp_path):
    fixes = read_fixes(write_fixes(tmp_path / "f.json", plate, reviewed=[100, 200]))
    same = open_clip(shutil.copy(plate, tmp_path / "renamed.mp4"))
    other = open_clip(write_video(tmp_path / "a.mp4", [np.full((32, 32, 3), 9, "u1")] * 4))
    fixes.check_content(clip_content(same), "renamed.mp4")
    with pytest.raises(InputError, match="these fixes are for another clip"):
        fixes.check_content(clip_content(other), "a.mp4")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("louder", 1, 2), "fix 2: its kind 'louder' is none of: as filmed, less"),
        (("less", 3, 2), "the frames 3-2 end before they start"),
        (("less", 0, 2), '"frames" takes whole numbers from 1, not 0'),
        (("less", 1, 2, {"by": 0.25}), '"by" takes whole numbers from 1 to 100, not 0.25'),
        (("less", 1, 2, {"amount": 50}), "unknown key 'amount'"),
        (("as filmed", 1, 2, {"by": 1}), 'takes no "by"'),
        (("approve", 1, 2, {"face": 1}), 'takes no "face"'),
        (("comment", 1, 2), 'has no "text"'),
        (("comment", 1, 2, {"text": "a" * 2001}), "limit of 2000"),
        (("more", 1, 2, {"id": "a"}), "has the id 'a' too"),
        ({"kind": "less"}, "a first and a last frame"),
    ],
)
def test_a_bad_fix_is_named(plate, tmp_path, row, cause):
    path = write_fixes(tmp_path / "f.json", plate, ("less", 1, 1, {"id": "a"}), row)
    with pytest.raises(InputError, match=cause):
        read_fixes(path)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"version": 2}, "install a newer LipDub"),
        ({"format": "lipdub-report"}, "is not a LipDub fixes file"),
        ({"clip": None}, 'which "clip"'),
        ({"fixes": {}}, "must be lists"),
        ({"fixes": [{}] * (MOST_FIXES + 1)}, "the limit is 2000"),
    ],
)
def test_a_bad_file_is_refused(plate, tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        read_fixes(write_fixes(tmp_path / "f.json", plate, **keys))


def test_a_comment_cannot_steer_a_terminal():
    row = {"kind": "comment", "frames": [1, 1], "text": "a\x1b[2J\ud800\nb"}
    assert Fix.from_json(row).text == "a [2J \nb"


@given(st.dictionaries(st.sampled_from(["kind", "frames", "face", "by", "text", "id"]), VALUES))
def test_any_row_is_read_or_refused(row):
    with suppress(ValueError):
        fix = Fix.from_json(row)
        assert 1 <= fix.first <= fix.last


@given(st.sampled_from(Kind), st.integers(1, 99), st.integers(0, 99), st.integers(1, 12))
def test_a_fix_is_read_as_it_was_written(kind, first, length, by):
    face, text = (None if kind is Kind.APPROVE else by), "é\n<b>" * (kind is Kind.COMMENT)
    fix = Fix(kind, first, first + length, face, by * (kind in STEPS), text, "a")
    assert Fix.from_json(json.loads(json.dumps(fix.to_json()))) == fix
