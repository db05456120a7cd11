import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from lipdub.core.curves.performance import Performance
from lipdub.core.drivers.export import check_curves, rhubarb_cues, write_csv, write_rhubarb
from lipdub.core.drivers.phone_edits import curves_from_phones
from lipdub.core.drivers.speech import speech_performance
from lipdub.core.errors import InputError, OutputError
from lipdub.core.face.parameters import COLUMN, MOUTH_NAMES
from lipdub.core.geometry import smoothstep
from support.speech import LINE, gap_at, labels, spoken


def test_csv_has_a_row_a_frame(tmp_path):
    write_csv(spoken(), tmp_path / "a.csv", rate=24)
    header, *rows = csv.reader((tmp_path / "a.csv").read_text().splitlines())
    assert header == ["seconds", *MOUTH_NAMES, "Teeth Apart", "Tongue"]
    values, seconds = np.array(rows, float), np.arange(len(rows)) / 24
    assert np.allclose(values[:, 1:-2], spoken().at(seconds), atol=1e-5)
    assert np.allclose(values[:, -2:], spoken().inside_at(seconds), atol=1e-5)
    assert np.ptp(values[:, -2]) > 0.1
    assert len(rows) == round(24 * spoken().duration_seconds)


def test_csv_can_have_arkit_names(tmp_path):
    write_csv(spoken(), tmp_path / "a.csv", rate=24, names="arkit")
    table = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    assert len(table.dtype.names) == 19
    assert all(0 <= table[name].min() <= table[name].max() <= 1 for name in table.dtype.names[1:])
    opening = table["jawOpen"] - table["mouthClose"]
    assert np.corrcoef(opening, gap_at(spoken(), table["seconds"]))[0, 1] > 0.9
    blue = next(word for word in spoken().words if word.text == "blue")
    pucker = np.interp(blue.end_seconds - 0.06, table["seconds"], table["mouthPucker"])
    assert pucker > 0.4 > np.median(table["mouthPucker"])


@pytest.mark.parametrize("path", [None, Path("cues.tsv")])
def test_arkit_names_need_a_csv(path):
    with pytest.raises(InputError, match=r"written as \.csv"):
        check_curves(path, "arkit")


@pytest.mark.parametrize(
    ("phone", "shape"),
    [("M", "A"), ("S", "B"), ("IH", "C"), ("AA", "D"), ("AO", "E"), ("UW", "F"), ("F", "G")],
)
def test_shapes_are_read_from_curves_alone(phone, shape):
    cues = rhubarb_cues(replace(curves_from_phones(labels(phone, 0.4, start=1)), phones=()))
    assert [cue.text for cue in cues if cue.start_seconds <= 1.2 < cue.end_seconds] == [shape]
    assert (cues[0].text, cues[0].start_seconds, cues[-1].text) == ("X", 0, "X")


@pytest.mark.parametrize("name", ["a.tsv", "a.json", "a.XML"])
@pytest.mark.parametrize(("model", "least"), [("visemes", 0.85), ("learnt", 0.8)])
def test_cues_drive_the_same_mouth_again(tmp_path, name, model, least):
    typed = speech_performance(text=LINE, model=model)
    write_rhubarb(typed, tmp_path / name)
    again = speech_performance(cues=tmp_path / name)
    # Cues rest in silence, so they lack the breath before the line.
    seconds = np.arange(typed.phones[0].start_seconds, typed.phones[-1].end_seconds, 0.04)
    assert np.corrcoef(gap_at(again, seconds), gap_at(typed, seconds))[0, 1] > least


def test_refusals(tmp_path):
    with pytest.raises(OutputError, match="must end in"):
        write_rhubarb(spoken(), tmp_path / "a.doc")
    with pytest.raises(OutputError, match="would replace the input"):
        write_csv(spoken(), spoken().sound)


@pytest.mark.parametrize("size", [0.35, 1.0, 1.8])
@pytest.mark.parametrize("with_phones", [True, False])
def test_any_size_of_mouth_uses_every_shape_and_rests_in_silence(size, with_phones):
    phones = labels("M AA S IH F AO L UW M EH S AA S IY", 0.2, start=1.5)
    said, seconds = curves_from_phones(phones), np.arange(0, 7, 0.04)
    curves = said.at(seconds)
    curves[:, : COLUMN["Press"]] *= size
    curves[:, COLUMN["Jaw Open"]] += 0.15 * smoothstep(4.4, 5.4, seconds)  # Silent acting.
    cues = rhubarb_cues(Performance(seconds, curves, phones=tuple(phones) * with_phones))
    assert {cue.text for cue in cues} == set("ABCDEFGX" + "H" * with_phones)
    assert cues[0].text == cues[-1].text == "X"
    assert cues[0].end_seconds > (1.4 if with_phones else 0.9) and cues[-1].start_seconds < 4.7
