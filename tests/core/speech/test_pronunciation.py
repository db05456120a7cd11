import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.errors import InputError
from lipdub.core.speech.espeak import language_code
from lipdub.core.speech.phones import PHONES
from lipdub.core.speech.pronunciation import is_english, words_of


@pytest.mark.parametrize(
    ("text", "language", "phones"),
    [
        ("“Don\u2019t,”", "en", "D OW N T"),
        ("5", "en", "F AY V"),
        ("blimpf", "en", "B L IH M P F"),
        ("5", "de", "F UH N F"),
        ("¿Vamos?", "es", "B AA M AO S"),
        ("beaucoup", "FR", "B AO K UW"),
        ("山は", "ja", "Y AA M AA W AA"),
        ("ではない", "ja", "D EH W AA N AA IY"),
        ("山丂で", "ja", "Y AA M AA D EH"),
        ("山𠮟で", "ja", "Y AA M AA D EH"),
        ("アン・リー\uff5e", "ja", "AA NG D IY"),
        ("$5,", "en", "F AY V D AA L ER Z"),
        ("U.S.", "en", "Y UW EH S"),
        ("mm-hmm", "en", "M HH M"),
        ("1 000", "fr", "M IY L"),
        ("1\u202f100", "fr", "M IY L S AA"),
    ],
)
def test_phones(text, language, phones):
    words = [word for word in words_of(text, language) if word.pronunciations]
    assert [phone for word in words for phone in word.pronunciations[0]] == phones.split()


@pytest.mark.parametrize(
    ("text", "language", "said"),
    [
        ("$5.50, not $3 million.", "en", "5 dollars and 50 cents not 3 million dollars"),
        ("$1 or £0.01 or €2.00", "en", "1 dollar or 1 penny or 2 euros"),
        ("US$1.5bn, $20k", "en", "1.5 billion dollars 20 thousand dollars"),
        ("a $5 bill for $1,200 more", "en", "a 5 dollar bill for 1,200 dollars more"),
        ("$5-$10, ¥300, 7€", "en", "5 to 10 dollars 300 yen 7 euros"),
        ("5,50 €", "fr", "5 € 50"),
        ("€3 Millionen", "de", "3 Millionen €"),
        ("R$ 20", "pt-br", "20 reais"),
        ("$5万", "zh", "5 万 美元"),
        ('<speak>[laughs] Go <break time="1s"/>**now** 😂</speak>', "en", "Go now"),
    ],
)
def test_words_come_as_people_say_them(text, language, said):
    assert [word.text for word in words_of(text, language)] == said.split()


@pytest.mark.parametrize(("given", "code"), [("ENG", "en"), ("ger", "de"), ("pt_PT", "pt-pt")])
def test_a_language_has_one_code(given, code):
    assert language_code(given) == code


def test_only_text_needs_a_voice():
    assert not is_english("fil")
    with pytest.raises(InputError, match="cannot read its text; give the sound alone"):
        words_of("Salamat", "fil")


def test_a_word_keeps_its_other_pronunciations():
    assert set(words_of("read", "en")[0].pronunciations) == {("R", "EH", "D"), ("R", "IY", "D")}


@given(st.text(max_size=30), st.sampled_from(["en", "fr", "ja"]))
def test_any_text_gives_known_phones(text, language):
    said = [phones for word in words_of(text, language) for phones in word.pronunciations]
    assert all(phones and set(phones) <= set(PHONES) for phones in said)
