import numpy as np
import pytest

from lipdub import InputError
from lipdub.core.curves.performance import Label, Performance
from lipdub.core.dub.line_splits import split_lines, split_time
from lipdub.core.dub.script import Line

WORDS = (Label("one", 1.0, 1.3), Label("two", 1.4, 1.8), Label("three", 1.8, 2.2))
SPEECH = Performance(np.arange(3.0), np.zeros((3, 12)), words=WORDS)
LINE = Line(1.0, 2.2, 2, "one two three", "Ann")


def test_a_line_is_cut_between_the_nearest_words():
    times = [split_time(LINE, SPEECH, at) for at in (0, 1.7)]
    assert times == pytest.approx([1.35, 1.8])
    parts = split_lines([LINE], SPEECH, times)
    assert [(each.text, each.face, each.speaker) for each in parts] == [
        (word.text, 2, "Ann") for word in WORDS
    ]
    assert split_lines(parts, SPEECH, times) == parts
    with pytest.raises(InputError, match="too short"):
        split_time(parts[0], SPEECH, 1.1)


def test_a_cut_that_was_made_in_other_speech_splits_no_word():
    assert split_lines([LINE], SPEECH, [1.6, 5.0]) == [LINE]
