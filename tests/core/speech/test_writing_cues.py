import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.curves.performance import Label
from lipdub.core.speech.cues import read_captions
from lipdub.core.speech.cues.writing import ENDINGS, TimedLine, write_lines

WORDS = st.lists(
    st.sampled_from(["Hola,", "R&D", "año", "你好", "l'eau", "7"]), min_size=2, max_size=5
)
ROWS = st.tuples(WORDS, st.integers(600, 90_000), st.sampled_from(["", "Face 1", "Face 12"]))


@pytest.mark.parametrize("ending", ENDINGS)
@given(rows=st.lists(ROWS, min_size=1, max_size=4))
def test_words_times_and_speakers_are_read_back(tmp_path_factory, ending, rows):
    lines, at = [], 0
    for words, milliseconds, speaker in rows:
        start, end = (at + 100) / 1000, (at := at + milliseconds) / 1000
        timed = tuple(Label(w, start + n / 10, start + (n + 1) / 10) for n, w in enumerate(words))
        lines.append(TimedLine(" ".join(words), start, end, speaker, timed))
    write_lines(lines, "es", path := tmp_path_factory.getbasetemp() / f"lines{ending}")
    read = read_captions(path)
    assert [(x.text, x.speaker) for x in read] == [(x.text, x.speaker) for x in lines]
    assert [x[1:3] for x in read] == [pytest.approx(x[1:3]) for x in lines]


@pytest.mark.parametrize("ending", ENDINGS)
def test_speakers_stay_apart_when_a_tool_translates_their_names_too(tmp_path, ending):
    lines = [TimedLine("Hello", 1, 2, "Face 1"), TimedLine("Goodbye", 3, 4, "Face 2")]
    write_lines(lines, "en", path := tmp_path / f"lines{ending}")
    words = {"Hello": "Hola", "Goodbye": "Adiós", "Face": "Cara"}
    text = re.sub("|".join(words), lambda x: words[x[0]], path.read_text("utf-8"))
    path.write_text(text, "utf-8")
    read = [x[1:] for x in read_captions(path, language="es")]
    assert read == [(1, 2, "Hola", "Cara 1"), (3, 4, "Adiós", "Cara 2")]
