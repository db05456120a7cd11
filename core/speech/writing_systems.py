"""Which writing system a text is in, and whether a language's voice can read it."""

from __future__ import annotations

import unicodedata
from collections import Counter
from functools import lru_cache

LATIN, HAN, KANA = "Latin", "Chinese", "Japanese"
# By the first word of a letter's Unicode name, where that is not the system's own.
_SYSTEMS = {"CJK": HAN, "IDEOGRAPHIC": HAN, "HIRAGANA": KANA, "KATAKANA": KANA}
_SYSTEMS |= {
    "KATAKANA-HIRAGANA": KANA,
    "MASCULINE": "",
    "FEMININE": "",
    "MODIFIER": "",
    "MICRO": "",
}
# Every other language is written in the Latin alphabet.
_LANGUAGES = {
    "Arabic": "ar fa ps sd ug ur",
    "Armenian": "hy hyw",
    "Bengali": "as bn bpy",
    "Cherokee": "chr",
    "Cyrillic": "ba be bg cv kk ky mk mn nog ru sr tg tt uk",
    "Devanagari": "hi kok mr ne",
    "Ethiopic": "am ti",
    "Georgian": "ka",
    "Greek": "el grc",
    "Gujarati": "gu",
    "Gurmukhi": "pa",
    "Hangul": "ko",
    "Hebrew": "he",
    "Kannada": "kn",
    "Khmer": "km",
    "Lao": "lo",
    "Malayalam": "ml",
    "Myanmar": "my shn",
    "Oriya": "or",
    "Sinhala": "si",
    "Tamil": "ta",
    "Telugu": "te",
    "Thai": "th",
    KANA: "ja",
    HAN: "cmn hak ja yue zh",
}
# eSpeak NG reads these letter by letter, so it puts vowels out of order or leaves them out.
_MISREAD = {"Thai": "Thai", "Myanmar": "Burmese"}
_LETTERS_IN_A_SYLLABLE = 3


def plain_code(language: str) -> str:
    """A language's code in lower case, without its region or script."""
    return language.strip().lower().replace("_", "-").split("-")[0]


def systems_of(language: str) -> list[str]:
    """The writing systems of a language, with the most telling first."""
    code = plain_code(language)
    return [system for system, codes in _LANGUAGES.items() if code in codes.split()] or [LATIN]


@lru_cache(maxsize=8192)
def _system_of(letter: str) -> str:
    words = unicodedata.name(letter, "").split() if letter.isalpha() else []
    first = next((word for word in words if word not in ("FULLWIDTH", "HALFWIDTH")), "")
    return _SYSTEMS.get(first, first.title())


def _letter_counts(text: str) -> Counter[str]:
    counts = Counter(map(_system_of, text))
    del counts[""]
    return counts


def main_system(text: str) -> str:
    """The system that most of a text is in, or "" if it has no letters. Any kana mean Japanese."""
    counts = _letter_counts(text)
    if counts[KANA]:
        counts[KANA] += counts.pop(HAN, 0)
    syllabic = (HAN, KANA, "Hangul")
    weights = {k: n * (_LETTERS_IN_A_SYLLABLE if k in syllabic else 1) for k, n in counts.items()}
    return max(weights, key=weights.__getitem__, default="")


def is_misread(language: str) -> bool:
    """True if eSpeak NG gets the language's own writing wrong."""
    return any(system in _MISREAD for system in systems_of(language))


def reading_warnings(text: str, language: str) -> tuple[str, ...]:
    """Why the phones of a text will be wrong in a language, if they will."""
    own = systems_of(language)
    found = [system for system, count in _letter_counts(text).most_common() if count > 1]
    if misread := [_MISREAD[each] for each in found if each in _MISREAD and each in own]:
        return (
            f"eSpeak NG misplaces and drops the vowels of {misread[0]} text, so the lips will be"
            " wrong; give a recording without its text",
        )
    foreign = [each for each in found if each not in (LATIN, *own)]
    if foreign and plain_code(language) != "en":  # The speech driver has a note for English.
        return (
            f"the text has {foreign[0]} letters, which '{language}' is not written in, so they"
            " may be spelt out; set the language",
        )
    return ()
