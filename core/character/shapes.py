"""The mouth shapes that a character's keys, poses and bones can follow. Maps store these names."""

from __future__ import annotations

from ..errors import InputError
from ..face.arkit import ARKIT_MOUTH
from ..face.parameters import INSIDE_NAMES, MOUTH_NAMES

OPEN = "open"
"""How far the mouth is open: 0 when shut, and 1 on a wide "ah"."""
VISEMES = {
    "sil": "silence",
    "PP": "p, b, m",
    "FF": "f, v",
    "TH": "th",
    "DD": "t, d",
    "kk": "k, g",
    "CH": "ch, j, sh",
    "SS": "s, z",
    "nn": "n, l",
    "RR": "r",
    "aa": "as in car",
    "ee": "as in bed",
    "ih": "as in tip",
    "oh": "as in toe",
    "ou": "as in book",
}
"""Oculus's set, with the vowels spelt as in VRM 1, which has only those five."""
RHUBARB = {
    "A": "shut for p, b, m",
    "B": "teeth together",
    "C": "open",
    "D": "wide open",
    "E": "slightly rounded",
    "F": "puckered",
    "G": "f, v",
    "H": "l",
    "X": "at rest",
}
OWN = (*MOUTH_NAMES, *INSIDE_NAMES)
RESTING = ("sil", "X")
"""These are 1 in silence, when every other shape is 0."""

SHAPES = {
    OPEN: "How far the mouth is open",
    **{name: f"Viseme: {sound}" for name, sound in VISEMES.items()},
    **{name: f"Rhubarb: {look}" for name, look in RHUBARB.items()},
    **dict.fromkeys(ARKIT_MOUTH, "ARKit"),
    **dict.fromkeys(OWN, "LipDub"),
}
"""Every shape, with a few words about it."""
_BY_LOWER_CASE = {name.lower(): name for name in SHAPES}


def shape_named(text: str) -> str:
    """The shape that `text` names, in any letter case."""
    if (shape := _BY_LOWER_CASE.get(text.strip().lower())) is None:
        raise InputError(
            f"'{text}' is not a mouth shape; give {OPEN}, a viseme ({', '.join(VISEMES)}),"
            " one of Rhubarb's A to H and X, or an ARKit or LipDub name of the mouth"
        )
    return shape
