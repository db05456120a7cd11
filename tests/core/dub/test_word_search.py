import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.curves.performance import Label
from lipdub.core.dub.word_search import cut_round, find_words, occurrences
from lipdub.core.errors import InputError
from support.rooms import RATE_HZ, written
from support.speech import labels

WORDS = labels("Well, the cat's in the OTHER room at 9.", 0.5)


@pytest.mark.parametrize(
    ("text", "span"),
    [
        ("well", (0, 0.5)),
        ("The other  room!", (2, 3.5)),
        ("cat\u2019s", (1, 1.5)),
        ("nine", (4, 4.5)),
    ],
)
def test_words_are_found_however_they_are_written(text, span):
    assert find_words(WORDS, text, language="en").span == span


def test_characters_are_found_within_a_chinese_word():
    assert find_words(labels("今年 怎麼辦。", 0.6), "年怎").span == pytest.approx((0.3, 0.8))


def test_a_time_picks_one_of_several_places():
    assert [find_words(WORDS, "the", near).first for near in (0, 1.8, 4)] == [1, 4, 4]


@pytest.mark.parametrize(
    ("text", "near", "message"),
    [
        ("the", None, r"2 times.*0\.50-1\.00 s \(Well, the cat's in the\); 2\.00-2\.50 s"),
        ("cat", None, r"is not heard\. The words are: Well, \(0\.00 s\), the \(0\.50 s\)"),
        ("well", 9, r"not heard near 9\.00 s, but at: 0\.00-0\.50 s"),
    ],
)
def test_any_other_outcome_lists_what_was_heard(text, near, message):
    with pytest.raises(InputError, match=message):
        find_words(WORDS, text, near, "en")


def test_a_long_plate_lists_the_words_round_the_time():
    with pytest.raises(InputError, match=r"are: w170 .* w229 \(229\.00 s\), and 240 more"):
        find_words(labels(" ".join(f"w{n}" for n in range(300)), 1), "x", 200)
    with pytest.raises(InputError, match="no words are heard"):
        find_words([], "x")


@given(st.lists(st.text("abÉ,", min_size=1, max_size=3), max_size=8), st.text("abé ", max_size=4))
def test_a_match_is_always_of_whole_words(texts, text):
    for first, last, span in occurrences(labels(" ".join(texts), 1), text):
        assert "".join(texts[first : last + 1]).lower().replace(",", "") == text.replace(" ", "")
        assert span == (first, last + 1)


def test_the_cuts_fall_in_a_pause_or_else_in_the_dip_between_two_words(tmp_path):
    seconds = np.arange(2 * RATE_HZ) / RATE_HZ
    level = ((seconds < 0.3) | ((seconds > 0.68) & (seconds < 1.5))) * (
        np.abs(seconds - 1.02) > 0.01
    )
    sound = written(tmp_path / "a.wav", level * 0.3 * np.sin(2 * np.pi * 400 * seconds))
    words = [Label("a", 0, 0.3), Label("b", 0.7, 1.0), Label("c", 1.0, 1.5)]
    cut = cut_round(sound, words, find_words(words, "b"))
    assert 0.6 <= cut.start_seconds < 0.68 and cut.earliest_seconds == pytest.approx(0.5)
    assert cut.until_seconds == cut.latest_seconds == pytest.approx(1.02, abs=0.005)
