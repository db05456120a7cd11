"""Praat's TextGrid, in its long and short text forms."""
# ruff: noqa: RUF001

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...curves.performance import Label
from ...storage.text_file import TextFile
from ..phones import SILENCE, VOWELS, from_arpabet, from_ipa
from .sheet import CueSheet, check_span, number_in

# Praat reads only the strings and numbers, which is why both forms have one grammar.
_TOKEN = re.compile(r'"(?:[^"]|"")*"|![^\n]*|\[[^\[\]\n]*\]|\n|=[ \t]*[^\s"]+|[^\s"=\[]+|"')
_HEADER = re.compile(r'"ootextfile', re.IGNORECASE)  # Whatever is above it is a title.
_PHONE_TIER = re.compile(r"phon|segment|^mau$|viseme", re.IGNORECASE)
_WORD_TIER = re.compile(r"word|^ort|^mots?$|^wört|^wort|palabra", re.IGNORECASE)
_STRESSED = re.compile(r"[A-Z]{2}\d", re.IGNORECASE)
_ARPABET_VOWELS = set(VOWELS) - {"OY"}
_NOT_A_WORD = re.compile(r"sil|sp|spn|<.*>|\[.*\]|\{.*\}|\W*", re.IGNORECASE)
_X_SAMPA = str.maketrans(
    "ABCDEGHIJLMNOQRSTUVYZ@{}&123456789?", "ɑβçðɛɣɥɪɲʎɯŋɔɒʁʃθʊʌʏʒəæʉɶɨøɜɾɫɐɤɵœʔ"
)
# How Praat spells IPA on a plain keyboard.
_TRIGRAPHS = dict(
    zip(
        r"""\sh \zh \sw \ng \tf \dh \ae \as \ab \at \ct \ef \er \ic \hs \vt \oe \o/ \rt \ri \rc \fh
        \nj \gs \?g \cc \yc \l~ \sr \:f \'1 \'2""".split(),  # noqa: SIM905
        [*"ʃʒəŋθðæɑɒɐɔɛɜɪʊʌœøɹʁʀɾɲɡʔɕʏɫɚ", "", "", ""],
        strict=True,
    )
)
_TRIGRAPH = re.compile(r"\\..")
# Open JTalk's and Julius's romaji. Capitals are voiceless vowels and the closing n.
_ROMAJI = {"a": "a", "i": "i", "u": "ɯ", "e": "e", "o": "o", "I": "i", "U": "ɯ", "N": "n"}
_ROMAJI |= {"sh": "ʃ", "ch": "tʃ", "j": "dʒ", "y": "j", "ts": "ts", "cl": "t", "q": "t"}
_ROMAJI |= {letter: letter for letter in "bdfghkmnprstvwz"}
_ROMAJI |= {f"{letter}y": f"{letter}j" for letter in "bdghkmnprt"}


class _Tier(NamedTuple):
    name: str
    line: int
    intervals: list[tuple[int, Label]]


class _Values:
    """The file's strings and numbers, in order."""

    def __init__(self, file: TextFile) -> None:
        self._start = header.start() if (header := _HEADER.search(file.text)) else 0
        self._file, self.line = file, file.line_at(self._start)
        self._tokens = self._scan()

    def _scan(self) -> Iterator[str]:
        for found in _TOKEN.finditer(self._file.text, self._start):
            token = found[0]
            if token == '"':
                raise self._file.error(self.line, "a quotation mark is never closed")
            if token[0] in '"=+-.0123456789':
                yield token.lstrip("= \t")
            self.line += token.count("\n")

    def _next(self, what: str) -> str:
        if (token := next(self._tokens, None)) is None:
            raise self._file.error(self.line, f"the file ends where {what} should be")
        return token

    def number(self, what: str = "a time") -> float:
        token = self._next(what)
        return number_in(self._file, self.line, token, what)

    def count(self) -> int:
        if not (number := self.number("a count")).is_integer() or number < 0:
            raise self._file.error(self.line, f"{number:g} is not a count")
        return int(number)

    def string(self) -> str:
        if not (token := self._next("a text")).startswith('"'):
            raise self._file.error(self.line, f"expected a text in quotes, not {token[:30]!r}")
        return token[1:-1].replace('""', '"').strip()

    def end(self) -> None:
        if next(self._tokens, None) is not None:
            raise self._file.error(self.line, "there are more entries than the sizes above say")


def read_textgrid(file: TextFile) -> CueSheet:
    """The tiers named for phones and words, or else the only tier with text in it."""
    tiers = [tier for tier in _tiers(file) if any(label.text for _, label in tier.intervals)]
    phones = _only(file, [tier for tier in tiers if _PHONE_TIER.search(tier.name)])
    words = _only(file, [tier for tier in tiers if _WORD_TIER.search(tier.name)])
    if not phones and not words:
        if not (words := _only(file, tiers)):
            raise file.error(1, "no interval tier has any text")
        if all(from_arpabet(label.text) for _, label in words.intervals):
            phones, words = words, None
    intervals = words.intervals if words else []
    spoken = tuple(label for _, label in intervals if not _NOT_A_WORD.fullmatch(label.text))
    if phones:
        return CueSheet(phones=tuple(_phones(file, phones)), words=spoken)
    if any(" " in label.text for label in spoken):
        return CueSheet(lines=spoken)
    return CueSheet(words=spoken)


def _tiers(file: TextFile) -> Iterator[_Tier]:
    values = _Values(file)
    values.string()
    if values.string().lower() != "textgrid":
        raise file.error(values.line, "this Praat file is not a TextGrid")
    values.number(), values.number()
    for _ in range(values.count()):
        kind, name, line = values.string().lower(), values.string(), values.line
        if kind not in ("intervaltier", "texttier"):
            raise file.error(line, f"expected an IntervalTier or a TextTier, not {kind[:30]!r}")
        values.number(), values.number()
        intervals = []
        for _ in range(values.count()):
            times = [values.number() for _ in range(2 if kind == "intervaltier" else 1)]
            check_span(file, values.line, times[0], times[-1])
            intervals.append((values.line + 1, Label(values.string(), times[0], times[-1])))
        if kind == "intervaltier":
            yield _Tier(name, line, intervals)
    values.end()


def _only(file: TextFile, tiers: list[_Tier]) -> _Tier | None:
    if len(tiers) > 1:
        raise file.error(
            tiers[1].line,
            f"tiers {tiers[0].name!r} and {tiers[1].name!r} could both be the speech; "
            'keep one speaker, in tiers named "words" and "phones"',
        )
    return tiers[0] if tiers else None


def _phones(file: TextFile, tier: _Tier) -> Iterator[Label]:
    """One notation serves the whole tier, since "y" is a vowel in IPA but not in ARPABET."""
    spoken = [
        (line, _without_trigraphs(label))
        for line, label in tier.intervals
        if from_arpabet(label.text) != SILENCE
    ]
    texts = [label.text for _, label in spoken]
    plain = all(text.isascii() for text in texts)
    # ARPABET's vowels give it away, so that a slip in such a tier is not misread as X-SAMPA.
    arpabet = plain and (all(map(from_arpabet, texts)) or any(map(_STRESSED.fullmatch, texts)))
    arpabet |= plain and len(_ARPABET_VOWELS & {text.upper() for text in texts}) > 2
    # Only a pair of letters tells romaji from X-SAMPA, where "sh" would be two sounds.
    romaji = set(texts) <= set(_ROMAJI) and any(len(text) > 1 and text != "ts" for text in texts)
    # TIMIT's glottal stop is the one symbol that is no phone elsewhere in ARPABET.
    timit = any(re.fullmatch("[bdgkpt]cl", text, re.IGNORECASE) for text in texts)
    for line, label in spoken:
        if arpabet or timit:
            is_glottal = timit and label.text.lower() == "q"
            phones = [phone] if (phone := "HH" if is_glottal else from_arpabet(label.text)) else []
        elif romaji:
            phones = from_ipa(_ROMAJI[label.text])
        elif not plain and _TRIGRAPH.search(label.text):
            phones = []
        else:
            phones = from_ipa(label.text.translate(_X_SAMPA) if plain else label.text)
        if not 0 < len(phones) <= 3:
            raise file.error(line, f"{label.text[:30]!r} is not a phone in ARPABET, IPA or X-SAMPA")
        edges = np.linspace(label.start_seconds, label.end_seconds, len(phones) + 1).tolist()
        yield from map(Label, phones, edges, edges[1:])


def _without_trigraphs(label: Label) -> Label:
    text = _TRIGRAPH.sub(lambda found: _TRIGRAPHS.get(found[0], found[0]), label.text)
    return Label(text, label.start_seconds, label.end_seconds)
