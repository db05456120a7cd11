"""Japanese text as kana, since eSpeak NG cannot read kanji."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import groupby

_HIRAGANA = re.compile("[ぁ-ゖ]")
_KANJI = re.compile("[\u4e00-\u9fff]")
# eSpeak would say the name of any other sign, such as the dot in a foreign name or a wavy dash.
_PLAIN = re.compile("[ -}、。々「」ぁ-ゖゝゞァ-ヺーヽヾ]")
# pykakasi takes quadratic time, so a long text is cut, after a stop where there is one.
_PASSAGE = re.compile(r".{1,500}\Z|.{0,499}[、。 ]|.{500}")


def readings(text: str) -> list[tuple[str, str]]:
    """Segments of the text, each with its kana. What has no reading gets none."""
    segments: list[tuple[str, str]] = []
    for shown, kana in _segments(text):
        if shown.isascii() and kana:
            kana = shown
        elif _HIRAGANA.match(shown):
            # The topic particle is written "ha" but said "wa", which rounds the lips.
            after_noun = bool(segments) and segments[-1][0][-1].isalnum()
            kana = re.sub("^は|は$" if after_noun else "(?<=.)は$", "わ", kana)
            kana = re.sub("(?<=[てで])は(?=な|いけ|あり)", "わ", kana)
        if shown.strip():
            segments.append((shown, kana))
    return segments


def unread_letters(text: str) -> str:
    """The letters that `readings` leaves out, such as the rare kanji of some names."""
    letters = dict.fromkeys(filter(str.isalpha, unicodedata.normalize("NFKC", text)))
    return "".join(letter for letter in letters if not _is_readable(letter))


def _segments(text: str) -> Iterator[tuple[str, str]]:
    """pykakasi drops or repeats the neighbours of a character that it lacks, so it sees none."""
    for readable, characters in groupby(text, _is_readable):
        if readable:
            for passage in _PASSAGE.findall("".join(characters)):
                yield from _convert(passage)
        else:
            yield "".join(characters), ""


@lru_cache(maxsize=8192)
def _is_readable(character: str) -> bool:
    if _KANJI.match(character):
        return any(kana for _, kana in _convert(character))
    return bool(_PLAIN.match(character))


def _convert(text: str) -> list[tuple[str, str]]:
    segments = _kanji_reader().convert(text)  # type: ignore[attr-defined]
    return [(segment["orig"], segment["hira"]) for segment in segments]


@cache
def _kanji_reader() -> object:
    import pykakasi  # Its dictionary takes a second to load, so only Japanese pays.

    return pykakasi.kakasi()
