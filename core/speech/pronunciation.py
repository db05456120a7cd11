"""Words and their phones: from the CMU dictionary for English, and eSpeak NG for all else."""

from __future__ import annotations

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ..curves.performance import Label
from ..storage.text_file import plain_words
from . import espeak, japanese
from .acoustic_model import model_file
from .markup import spoken_text
from .money import sums_as_said
from .phones import VOWELS, from_ipa
from .writing_systems import plain_code

_MARKS = " \"'“”„«»\u2039\u203a¿¡()[]{}*_…—\u2013「」『』"
_SEGMENT = re.compile(r"[^\s—、。,!?]*[—、。]+|\S+")
# French, among others, parts thousands with a space. A plain one counts only before a zero.
_THOUSANDS = re.compile(r"(?<![\d.,])\d{1,3}(?:(?:[\xa0\u2009\u202f]| (?=0))\d{3})+(?!\d)")
# Beside a consonant's 1 and a plain vowel's 1.5.
_USUAL_LENGTHS = {"AH": 0.9, "IH": 1.0, "AY": 2.0, "AW": 2.0, "OY": 2.0, "EY": 1.8, "OW": 1.8}


class Word(NamedTuple):
    """A word as it is shown, as the voice is given it, and the ways in which it may be said."""

    text: str
    spoken: str
    pronunciations: tuple[tuple[str, ...], ...]


def is_english(language: str) -> bool:
    return plain_code(espeak.language_code(language)) == "en"


def words_of(text: str, language: str) -> list[Word]:
    """The spoken words of `text`. Lone punctuation has no phones, but makes the voice pause."""
    code = plain_code(espeak.language_code(language))
    text = spoken_text(text, is_prose=True)
    text = _THOUSANDS.sub(lambda number: "".join(number[0].split()), text)
    text = unicodedata.normalize("NFKC", plain_words(text)).replace("\u2019", "'")
    text = "".join(c for c in re.sub(r"\s", " ", text) if unicodedata.category(c)[0] != "C")
    text = sums_as_said(" ".join(text.split()), code)
    if code == "ja":
        segments = japanese.readings(text)
    else:
        segments = [(segment, segment) for segment in _SEGMENT.findall(text)]
    bare = [_bare(spoken).lower() for _, spoken in segments]
    english = set(bare) if code == "en" else set()
    known = {word: found for word in english if (found := _english_phones(word))}
    unknown = sorted(set(bare) - set(known))
    for word, ipa in zip(unknown, espeak.transcribe(unknown, language), strict=True):
        known[word] = [tuple(phones)] if (phones := from_ipa(ipa)) else []
    return [
        Word(_bare(shown), spoken, tuple(known[key]))
        for (shown, spoken), key in zip(segments, bare, strict=True)
    ]


def spread_phones(word: Label, language: str) -> list[Label]:
    """The phones of a word or a few, sharing its time as they usually do."""
    spoken = [each for each in words_of(word.text, language) if each.pronunciations]
    phones = [phone for each in spoken for phone in each.pronunciations[0]]
    lengths = [_USUAL_LENGTHS.get(phone, 1.5 if phone in VOWELS else 1.0) for phone in phones]
    shares = np.cumsum([0.0, *lengths]) / max(sum(lengths), 1)
    edges = np.interp(shares, [0, 1], [word.start_seconds, word.end_seconds]).tolist()
    return list(map(Label, phones, edges, edges[1:]))


def _bare(word: str) -> str:
    return word.lstrip(_MARKS).rstrip(f"{_MARKS}.,;:!?、。-")


def _english_phones(word: str) -> list[tuple[str, ...]]:
    """From the dictionary, which has "u.s." with its last stop, and "mm-hmm" only in parts."""
    if found := ("." in word and _look_up(f"{word}.")) or _look_up(word):
        return found
    parts = [_look_up(part) for part in word.split("-")]
    return [tuple(phone for part in parts for phone in part[0])] if all(parts) else []


@cache
def _dictionary() -> str:
    """Searching the text takes a millisecond a word, and a tenth of the memory of a table."""
    return "\n" + model_file("cmudict-en-us.dict").read_text(encoding="utf-8")


@lru_cache(maxsize=4096)
def _look_up(word: str) -> list[tuple[str, ...]]:
    text = _dictionary()
    if (start := text.find(f"\n{word} ")) < 0:
        return []
    # Other pronunciations follow as "word(2)", after any such as "word's".
    entries = re.findall(rf"\n{re.escape(word)}(?:\(\d\))? (.+)", text[start : start + 1000])
    return [tuple(entry.split()) for entry in entries]
