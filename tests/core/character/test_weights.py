from dataclasses import replace

import numpy as np
import pytest

from lipdub.core.character.shapes import RHUBARB, VISEMES
from lipdub.core.character.speech import Speech, speech_of
from lipdub.core.character.weights import line_of
from lipdub.core.drivers.driver import Driver
from lipdub.core.speech.phones import BILABIALS
from support.speech import gap_at, spoken

VOWELS = ["aa", "ih", "ou", "ee", "oh"]


def during(line, phone, rate=24):
    """The frames that show a phone. Lips lead their sound."""
    seconds = (line.first + np.arange(line.count)) / rate
    slack = max(0.5 / rate, 0.02)
    return (seconds > phone.start_seconds - 0.03 - slack) & (seconds < phone.end_seconds + slack)


@pytest.mark.parametrize("rate", [12, 23.976, 60])
@pytest.mark.parametrize(
    ("shapes", "shut"),
    [(VOWELS, []), (VISEMES, ["sil", "PP"]), (RHUBARB, ["X", "A"]), (["open"], [])],
)
def test_every_closure_has_a_shut_frame_and_the_line_ends_at_rest(shapes, shut, rate):
    line = line_of(Speech(spoken()), shapes, rate)
    opening = sum(line.weights[name] for name in shapes if name not in shut)
    for phone in (each for each in spoken().phones if each.text in BILABIALS):
        assert opening[during(line, phone, rate)].min() < 0.03, phone
    assert opening.max() > 0.8
    assert not opening[[0, 1, -2, -1]].any()


@pytest.mark.parametrize(
    ("shapes", "wanted"),
    [
        (VISEMES, {"AA": "aa", "UW": "ou", "F": "FF", "S": "SS", "M": "PP", "L": "nn"}),
        (VOWELS, {"AA": "aa", "UW": "ou", "S": "ih"}),
    ],
)
def test_each_sound_brings_up_its_viseme(shapes, wanted):
    line = line_of(Speech(spoken()), shapes, 24)
    total = sum(line.weights.values())
    assert total.max() < 1 + 1e-6 and min(map(np.min, line.weights.values())) >= 0
    for text, viseme in wanted.items():
        phone = next(each for each in spoken().phones if each.text == text)
        assert line.weights[viseme][during(line, phone)].max() > 0.55, text


def test_vowels_follow_a_mouth_whose_phones_are_unknown():
    line = line_of(Speech(replace(spoken(), phones=())), VOWELS, 24)
    gaps = dict(zip(VOWELS, (0.16, 0.105, 0.055, 0.14, 0.115), strict=True))
    made = sum(gap * line.weights[name] for name, gap in gaps.items())
    wanted = gap_at(spoken(), (line.first + np.arange(line.count)) / 24)
    assert np.corrcoef(made, wanted)[0, 1] > 0.97


@pytest.mark.parametrize("shapes", [VISEMES, RHUBARB])
def test_a_stepped_line_shows_one_shape_at_a_time(shapes):
    line = line_of(Speech(spoken()), shapes, 24, stepped=True, exaggeration=2)
    weights = np.array(list(line.weights.values()))
    assert set(weights.ravel()) == {0, 1} and (weights.sum(axis=0) == 1).all()
    assert weights.any(axis=1).sum() >= 7


@pytest.mark.parametrize(("shapes", "shown"), [(RHUBARB, "ABCDEFGH"), ("ABCDEF", "ABCDEFBC")])
def test_rhubarb_cues_come_through_on_their_frames(tmp_path, shapes, shown):
    rows = (f"{1 + place / 5:.2f}\t{shape}" for place, shape in enumerate("ABCDEFGHX"))
    (cues := tmp_path / "cues.tsv").write_text("\n".join(["0.00\tX", *rows]))
    line = line_of(speech_of(Driver(cues=cues), 25), list(shapes), 25, stepped=True)
    strongest = np.array(list(shapes))[np.argmax(list(line.weights.values()), axis=0)]
    assert "".join(strongest[25 - line.first : 65 - line.first]) == "".join(x * 5 for x in shown)
