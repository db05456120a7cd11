import bpy
import numpy as np
import pytest

from lipdub.core.face.parameters import lip_gap
from lipdub.core.speech.cues import read_cues
from support.artist import FRAMES, jaw, rig, settings


@pytest.fixture(autouse=True)
def spoken(dubbed):
    """One long open vowel, as a word."""
    (dubbed / "rest.tsv").write_text("0.00\tX\n0.48\tX\n")
    rig().dub.lipdub_face.driver, rig().dub.lipdub_face.cues = "CUES", str(dubbed / "rest.tsv")
    rig().dub["Keep Acting"] = 0.0  # Or her laugh, which is wider, would stay beside the word.
    bpy.ops.lipdub.dub()
    bpy.ops.lipdub.edit_label(kind="words", text="ah", start=0.04, end=0.2)


def texts(kind):
    return [label.text for label in getattr(rig().performance(), kind)]


def test_moving_a_word_moves_its_phones_and_the_lips():
    widest = jaw().argmax()
    assert jaw().max() > 0.15
    bpy.ops.lipdub.drag_label(kind="words", index=0, start_shift=0.2, end_shift=0.2)
    assert jaw().argmax() - widest == pytest.approx(5, abs=1)
    assert rig().performance().phones[0].start_seconds == pytest.approx(0.24, abs=0.011)


def test_changing_a_word_or_a_phone_changes_the_lips():
    widest = jaw().argmax()
    bpy.ops.lipdub.edit_label(kind="phones", index=0, text="M")
    assert lip_gap(rig().values())[widest] < 0.01
    bpy.ops.lipdub.edit_label(kind="words", index=0, text="you")
    assert (texts("words"), texts("phones")) == (["you"], ["Y", "UW"])
    with pytest.raises(RuntimeError, match="not a phone"):
        bpy.ops.lipdub.edit_label(kind="phones", index=0, text="QQQ")
    assert texts("phones") == ["Y", "UW"]
    bpy.ops.lipdub.edit_label(kind="words", index=0, text="")
    assert texts("words") == texts("phones") == []


def test_exported_curves_include_hand_edits(dubbed):
    bpy.context.scene.frame_set(10)
    settings().sliders.jaw_open = 0.9
    bpy.ops.lipdub.export_curves(kind="CSV", filepath=str(dubbed / "curves.csv"))
    rows = np.loadtxt(dubbed / "curves.csv", delimiter=",", skiprows=1)
    assert len(rows) == FRAMES
    assert rows[9, 1] == pytest.approx(0.9)
    bpy.ops.lipdub.export_curves(kind="RHUBARB", filepath=str(dubbed / "cues.json"))
    assert read_cues(dubbed / "cues.json").phones


def test_words_may_name_timed_lines_beside_the_file(dubbed):
    (dubbed / "reel one.txt").write_text("10:00:00:04 - 10:00:00:12\nAh\n")
    rig().dub.lipdub_face.driver, rig().dub.lipdub_face.text = "TEXT", "//reel one.txt"
    bpy.ops.lipdub.dub()
    (word,) = rig().performance().words
    assert word.text == "Ah" and word.start_seconds == pytest.approx(0.16, abs=0.04)
