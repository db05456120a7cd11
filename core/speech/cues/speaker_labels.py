"""Whether the words before a colon name the speaker, or are spoken."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable

# The ranges are the vowel signs of Hebrew, Arabic and the Indic and Thai scripts, which \w lacks.
LABEL = re.compile(
    r"([^\W\d_][\w\u05b0-\u05c7\u064b-\u0652\u0900-\u0963\u0981-\u0ecd\xb7\u30fb .'#-]{0,30}?)"
    r" *(?::(?:\s+|$)|\uff1a)"
)
_DIRECTED = re.compile(
    r"([^\W\d_]{1,30}) ?(?:[:\uff1a] ?[(\[\uff08【]|[(\[\uff08【][^:\uff1a\n]{1,30}[:\uff1a])"
)
_MOST_NAME_WORDS = 3
# What stands before a colon in dialogue, and is in nobody's name.
_NO_NAME = set(
    """a achtung again also and answer attention bien bon but escucha first here hey i it listen
    look me mira my nein no non note now oh ok okay oui please question remember rule said second
    see si so sí that then this to wait warning we well what why yes you écoute
    注意 记住 記住 警告 比如 例如 주의 قال قالت يقول تقول אמר אמרה कहा""".split()  # noqa: SIM905
)
# Chinese "said", "asked" and "is", a run of characters too long for a name, or a Korean verb.
_CLAUSE = re.compile("(?:[说說问問是]|[说說问問喊]道|[\u4e00-\u9fff]{7}|니다|[했었았]다|[어세]요)$")


def directed_labels(text: str) -> list[str]:
    """Labels that have a stage direction beside their colon, as only a speaker's has."""
    return [found[1] for row in text.split("\n") if (found := _DIRECTED.match(row))]


def names_among(rows: Iterable[str], proven: Collection[str]) -> list[str]:
    """The labels of `rows` that are names. Without capitals, one must be repeated or `proven`."""
    seen = Counter(found[1] for row in rows if (found := LABEL.match(row)))
    return [
        label
        for label, count in seen.items()
        if _may_be_a_name(label) and (count > 1 or label in proven or _is_capitalised(label))
    ]


def _may_be_a_name(label: str) -> bool:
    words = label.split()
    if len(words) > _MOST_NAME_WORDS or label.casefold() in _NO_NAME or _CLAUSE.search(label):
        return False
    # A last single letter tells speakers apart, as in "Man A".
    plain = words[:-1] if len(words[-1]) == 1 else words
    return not any(word.casefold() in _NO_NAME for word in plain)


def _is_capitalised(label: str) -> bool:
    has_case = all(letter.isupper() or letter.islower() for letter in filter(str.isalpha, label))
    return has_case and not any(word[0].islower() for word in label.split())
