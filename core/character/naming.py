"""Recognise the naming convention of a character's shape keys or poses."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ..errors import InputError
from ..face.arkit import ARKIT_MOUTH
from .shapes import OPEN, OWN, RHUBARB, VISEMES


class Convention(NamedTuple):
    """It is recognised by `least` of its shapes, among which is the one that opens the mouth."""

    title: str
    spellings: Mapping[str, str]
    """The shape of each name, in lower case and without separators."""
    least: int
    opener: str


class Match(NamedTuple):
    """The convention that some names follow, and the shape of each name that belongs to it."""

    title: str
    shapes: dict[str, str]


def _spellings(shapes: Iterable[str], others: Mapping[str, str] | None = None) -> dict[str, str]:
    own = {shape.lower().replace(" ", ""): shape for shape in shapes}
    short = {re.sub(r"(?<=l)eft$|(?<=r)ight$", "", name): shape for name, shape in own.items()}
    more = {name: shape for shape, names in (others or {}).items() for name in names.split()}
    return own | short | more


# VRM 0 and VRoid write the vowels as A I U E O, and MikuMikuDance as kana.
_VOWELS = {"aa": "a ah あ", "ih": "i い", "ou": "u oo う", "ee": "e え", "oh": "o お"}
# As Rhubarb names its shapes for Moho and OpenToonz.
_PRESTON_BLAIR = {"A": "mbp", "B": "etc", "C": "e", "D": "ai", "E": "o", "F": "u", "G": "fv"}
_PRESTON_BLAIR |= {"H": "l", "X": "rest"}
CONVENTIONS = {
    "lipdub": Convention("LipDub", _spellings(OWN), 8, "Jaw Open"),
    "oculus": Convention("Oculus viseme", _spellings(VISEMES, _VOWELS), 7, "aa"),
    "arkit": Convention("ARKit", _spellings(ARKIT_MOUTH), 3, "jawOpen"),
    "rhubarb": Convention("Rhubarb", _spellings(RHUBARB), 5, "D"),
    "preston-blair": Convention("Preston Blair", _spellings((), _PRESTON_BLAIR), 5, "D"),
    "vrm": Convention("VRM", _spellings(VISEMES, _VOWELS), 3, "aa"),
    "open": Convention(
        "open-mouth", _spellings((), {OPEN: "mouthopen openmouth jawopen"}), 1, OPEN
    ),
}
"""By preference. Shapes that were sculpted for speech come before those for any expression."""

# Words end at separators, between letters and digits, and where a capital starts one.
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])|(?<=\d)(?=\D)|(?<=\D)(?=\d)")
_OTHER_PARTS = {"eye", "eyes", "eyelid", "brow", "brows", "eyebrow", "brw", "hair", "hand", "ear"}
_MOUTH_WORDS = re.compile("mouth|mth|lip|vis|phon|rhubarb")


def _words(name: str) -> list[str]:
    return [word.lower() for word in _WORD_BREAK.split(unicodedata.normalize("NFKC", name)) if word]


def _readings(name: str) -> Iterator[tuple[str, str]]:
    """Each way to cut a name into a prefix and the rest.

    The prefix leaves out what differs within one character: a mesh's name, and running numbers.
    """
    words = _words(name)
    mesh = re.match(r"[^.:|]*[.:|]", name)
    start = len(_words(mesh[0])) if mesh else 0
    for cut in range(len(words)):
        if _OTHER_PARTS.isdisjoint(words[:cut]):
            prefix = "".join(word for word in words[start:cut] if not word.isdigit())
            yield prefix, "".join(words[cut:])


def _matched(names: Iterable[str], convention: Convention) -> dict[str, str]:
    """Those under the one prefix that has most shapes. Corrective keys have other prefixes."""
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for name in names:
        for prefix, rest in _readings(name):
            if rest in convention.spellings:
                groups[prefix].setdefault(name, convention.spellings[rest])

    def rank(prefix: str) -> tuple[int, bool, int]:
        return len(set(groups[prefix].values())), bool(_MOUTH_WORDS.search(prefix)), -len(prefix)

    return groups[max(groups, key=rank)] if groups else {}


def recognise(names: Iterable[str], convention: str = "auto") -> Match | None:
    """The best convention that `names` follow, or else the given one if any name is of it."""
    names = list(names)
    if convention != "auto":
        if convention not in CONVENTIONS:
            raise InputError(f"'{convention}' is not one of auto, {', '.join(CONVENTIONS)}")
        shapes = _matched(names, CONVENTIONS[convention])
        return Match(CONVENTIONS[convention].title, shapes) if shapes else None
    for each in CONVENTIONS.values():
        shapes = _matched(names, each)
        if each.opener in shapes.values() and len(set(shapes.values())) >= each.least:
            return Match(each.title, shapes)
    return None
