"""Subtitles that give each line in two languages, and do not say which row is in which."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..writing_systems import LATIN, main_system, plain_code, systems_of

# Frequent words that the other languages here seldom have.
_COMMON_WORDS = {
    "en": "the you and that it of this what we are have not with my your be please see he she they",
    "fr": "les je vous est pas et une nous qui dans pour ce il elle avec au suis c j qu plaît à",
    "de": "der das ich und nicht ist sie wir ein eine zu mit mir mich uns bitte auf den dich die",
    "es": "el los las y usted pero muy qué yo eso esto estoy hay con una del gracias ahora",
    "it": "che è di sono per gli questo cosa della perché ho sei io ci grazie anche molto",
    "pt": "não você é uma um os com eu isso muito ele ela obrigado em estou meu minha",
    "nl": "het een ik niet van dat zijn wat jij maar voor naar heb hij mijn wij",
}
_LANGUAGE_OF = {word: code for code, words in _COMMON_WORDS.items() for word in words.split()}
_WORD = re.compile(r"[^\W\d_]+")
_PAIRED_SHARE = 0.8  # Of the lines, that have two rows in a bilingual file.
_MAJORITY = 0.75  # Of the common words in some rows, that name their language.
# So many common words name a language. It takes more to show that the other rows lack them.
_FEWEST_WORDS, _FEWEST_WORDS_ALONE = 2, 12
_FEWEST_PAIRS = 4  # For their punctuation alone to raise a doubt.

Rows = Sequence[str]


class Choice(NamedTuple):
    """`keep` marks the rows to speak, among those that are on the screen together."""

    keep: Callable[[Rows], list[bool]] = lambda rows: [True] * len(rows)
    note: str = ""
    warning: str = ""


def choose_language(screens: Sequence[Rows], language: str, name: str) -> Choice:
    """`screens` are the rows that are shown together, in the file called `name`."""
    screens = [rows for rows in screens if rows]
    found = _by_writing_system(screens, language) or _by_common_words(screens, language)
    if found is None:
        return Choice()
    what, keep = found
    if keep is None:
        return Choice(
            warning=f"{name} seems to have each line in two languages{what}, and both are spoken,"
            f" since neither is known to be '{language}'; set the language, or delete one"
        )
    note = f"{name} has each line in two languages{what}; only the rows in '{language}' are spoken."
    return Choice(keep, note)


_Found = tuple[str, Callable[[Rows], list[bool]] | None]


def _by_writing_system(screens: Sequence[Rows], language: str) -> _Found | None:
    mixed = [found for rows in screens if len(found := set(map(main_system, rows)) - {""}) > 1]
    if 2 * len(mixed) <= len(screens):
        return None
    counts, own = Counter(each for found in mixed for each in sorted(found)), systems_of(language)
    systems = sorted(system for system, _ in counts.most_common(2))
    wanted = next((system for system in own if system in systems), None)

    def keep(rows: Rows) -> list[bool]:
        found = list(map(main_system, rows))
        # A line that was not translated, such as "OK", stays if the voice can read it.
        allowed = (wanted,) if wanted in found else (LATIN, *own)
        return [each in allowed or not each for each in found]

    return f" (in {' and '.join(systems)} letters)", keep if wanted else None


def _by_common_words(screens: Sequence[Rows], language: str) -> _Found | None:
    pairs = [rows for rows in screens if len(rows) == 2]
    if len(pairs) < max(_PAIRED_SHARE * len(screens), 2):
        return None
    upper, lower = (_votes(" ".join(rows)) for rows in zip(*pairs, strict=True))
    codes = [_own_language(upper, lower), _own_language(lower, upper)]
    most = max(upper[codes[0]], lower[codes[1]])
    if not (all(codes) or most >= _FEWEST_WORDS_ALONE):
        is_shared = any(code in lower for code, _ in upper.most_common(1))
        return ("", None) if _are_parallel(pairs) and not is_shared else None
    wanted = plain_code(language)
    wanted = wanted if wanted in _COMMON_WORDS else ""
    what = f" ({' and '.join(code or 'another' for code in codes)})"
    if wanted not in codes:
        return what, None
    place = codes.index(wanted)

    def keep(rows: Rows) -> list[bool]:
        if len(rows) % 2 == 0:
            return [2 * at // len(rows) == place for at in range(len(rows))]
        return [votes[wanted] >= votes[codes[1 - place]] for votes in map(_votes, rows)]

    return what, keep


def _votes(text: str) -> Counter[str]:
    return Counter(filter(None, map(_LANGUAGE_OF.get, _WORD.findall(text.lower()))))


def _own_language(votes: Counter[str], others: Counter[str]) -> str:
    """The language of some rows, if it is plain and the other rows are not in it."""
    for code, count in votes.most_common(1):
        if count >= max(_FEWEST_WORDS, _MAJORITY * votes.total(), 8 * others[code]):
            return code
    return ""


def _are_parallel(pairs: Sequence[Rows]) -> bool:
    """Whether both rows end as sentences, and alike. A wrapped line's first row does not."""
    alike = sum(upper[-1] == lower[-1] and upper[-1] in ".?!。" for upper, lower in pairs)
    return alike >= max(_FEWEST_PAIRS, _PAIRED_SHARE * len(pairs))
