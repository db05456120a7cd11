"""The mouth shapes of speech: a generic set, and the container for an actor's own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..face.parameters import COLUMN, GAP_PER_KEY, MOUTH, lip_gap
from ..geometry import Array
from ..storage.arrays import ArrayFormat
from .phones import INDEX, PHONES

FORMAT = ArrayFormat("set of visemes")
MOST_VIEWS = 256  # Enough to cover a mouth's range, and few enough to link every pair.


class Viseme(NamedTuple):
    """A shape that the mouth aims for, and how hard it insists (Cohen and Massaro's dominance).

    `gap` is in spans before puckering narrows it, and `lips` is the share of it that the lips
    make without the jaw.
    """

    phones: str
    gap: float
    opening_dominance: float
    rounding_dominance: float
    lips: float = 0.15
    width: float = 0.0
    pucker: float = 0.0
    funnel: float = 0.0


# Sounds made with the tongue leave the lips apart and to their neighbours. Only the labial and
# the rounded ones narrow the gap much, and they insist on it.
VISEMES = {
    "rest": Viseme("SIL", 0.0, 0.5, 0.5),
    "ready": Viseme("", 0.07, 0.5, 0.2),  # Parted, before speaking.
    "breath": Viseme("", 0.095, 0.5, 0.2),  # Drawing breath.
    "trail": Viseme("", 0.04, 0.3, 0.2),  # Not yet shut, after speaking.
    "PP": Viseme("P B M", 0.0, 2.0, 0.2),
    "FF": Viseme("F V", 0.02, 2.0, 0.5, width=0.05),
    "TH": Viseme("TH DH", 0.08, 0.8, 0.3),
    "DD": Viseme("T D N", 0.085, 0.6, 0.15, lips=0.35, width=0.05),
    "LL": Viseme("L", 0.085, 0.5, 0.15),
    "KK": Viseme("K G NG", 0.105, 0.4, 0.1),
    "HH": Viseme("HH", 0.125, 0.3, 0.05),
    "SS": Viseme("S Z", 0.075, 1.2, 0.4, lips=0.55, width=0.2),
    "SH": Viseme("SH ZH CH JH", 0.095, 1.2, 1.2, lips=0.4, pucker=0.2, funnel=0.6),
    "RR": Viseme("R", 0.045, 1.3, 0.8, pucker=0.35, funnel=0.25),
    "WW": Viseme("W", 0.025, 2.5, 2.5, lips=0.0, pucker=0.85, funnel=0.2),
    "AA": Viseme("AA AY AW", 0.16, 1.0, 0.8),
    "AE": Viseme("AE", 0.155, 1.0, 0.8, width=0.2),
    "EH": Viseme("EH EY", 0.14, 1.0, 0.8, lips=0.2, width=0.25),
    "AH": Viseme("AH", 0.105, 0.7, 0.4),
    "IH": Viseme("IH", 0.11, 0.8, 0.6, lips=0.25, width=0.2),
    "IY": Viseme("IY Y", 0.105, 0.8, 1.0, lips=0.35, width=0.4),
    "ER": Viseme("ER", 0.08, 1.0, 0.8, pucker=0.2, funnel=0.25),
    "AO": Viseme("AO OY OW", 0.115, 1.0, 1.5, lips=0.0, pucker=0.4, funnel=0.45),
    "UH": Viseme("UH", 0.07, 1.2, 1.5, lips=0.0, pucker=0.5, funnel=0.35),
    "UW": Viseme("UW", 0.055, 1.5, 2.0, lips=0.0, pucker=0.8, funnel=0.3),
}
VISEME = {name: index for index, name in enumerate(VISEMES)}
SILENT = [VISEME["rest"], VISEME["breath"]]
# A diphthong ends on another shape than it starts on.
_GLIDES = {"AY": "IH", "EY": "IY", "OY": "IH", "AW": "UH", "OW": "UW"}
# Teeth Apart and Tongue, where they are not as is usual for the lips' gap.
_INSIDES = {
    **dict.fromkeys(("SS", "SH"), (-0.85, 0.0)),
    **dict.fromkeys(("FF", "DD", "IY"), (-0.35, 0.0)),
    **dict.fromkeys(("AA", "AE", "breath"), (0.45, 0.0)),
    **dict.fromkeys(("AO", "UH", "UW", "WW"), (0.6, 0.0)),
    **dict.fromkeys(("AH", "EH", "HH"), (0.2, 0.0)),
    "TH": (0.0, 1.0),
    "LL": (0.2, 0.55),
}
INSIDES = np.array([_INSIDES.get(name, (0.0, 0.0)) for name in VISEMES])
_UPPER_LIP_SHARE = 0.35  # Of the opening that the lips make alone.


def _visemes_of_phones() -> Array:
    table = np.zeros((len(PHONES), 2, len(VISEMES)), np.float32)
    for name, viseme in VISEMES.items():
        for phone in viseme.phones.split():
            table[INDEX[phone], 0, VISEME[name]] = 1
            table[INDEX[phone], 1, VISEME[_GLIDES.get(phone, name)]] = 1
    return table


VISEMES_OF_PHONES = _visemes_of_phones()
"""(phones, 2, visemes): 1 at the viseme of each phone's body, and of its end."""


def _generic_shape(viseme: Viseme) -> Array:
    shape = np.zeros(len(MOUTH))
    shape[[COLUMN["Mouth Width"], COLUMN["Pucker"], COLUMN["Funnel"]]] = viseme[-3:]
    for key, share in (
        ("Upper Lip Open", _UPPER_LIP_SHARE),
        ("Lower Lip Open", 1 - _UPPER_LIP_SHARE),
    ):
        shape[COLUMN[key]] = share * viseme.lips * viseme.gap / GAP_PER_KEY[COLUMN[key]]
    shape[COLUMN["Jaw Open"]] = (viseme.gap - lip_gap(shape)) / GAP_PER_KEY[COLUMN["Jaw Open"]]
    return shape


@dataclass(frozen=True)
class VisemeSet:
    """One mouth's visemes, and for an actor the real shapes that it travels through."""

    shapes: Array
    """(visemes, mouth keys), in the order of `VISEMES`."""
    dominance: Array
    """(visemes,): how hard each insists on its opening."""
    views: Array = field(default_factory=lambda: np.zeros((0, len(MOUTH))))
    """(views, mouth keys): mouths seen in the footage. None in the generic set."""
    lead_seconds: float = 0.025
    """How long before its sound a shape is reached."""
    speech_seconds: float = 0.0
    """How much speech the set was learnt from."""
    note: str = "Using the generic visemes: there is no footage of the actor speaking."

    @property
    def learnt(self) -> bool:
        return len(self.views) > 1

    def to_arrays(self) -> dict[str, Array]:
        """Plain arrays, for `numpy.savez` or, through `tolist`, for JSON."""
        fields = {"version": FORMAT.version, **vars(self)}
        return {name: np.asarray(value) for name, value in fields.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array], source: str = "visemes") -> VisemeSet:
        """The inverse of `to_arrays`. Errors name `source`."""
        try:
            arrays = FORMAT.upgrade(dict(arrays), int(arrays["version"]), source)
            shapes = np.array(arrays["shapes"], float).reshape(len(VISEMES), len(MOUTH))
            dominance = np.array(arrays["dominance"], float).reshape(len(VISEMES))
            views = np.array(arrays["views"], float).reshape(-1, len(MOUTH))
            lead, seconds = float(arrays["lead_seconds"]), float(arrays["speech_seconds"])
            values = np.r_[shapes.ravel(), views.ravel(), dominance, lead]
            if not (
                np.all(np.abs(values) < 100) and dominance.min() > 0 and len(views) <= MOST_VIEWS
            ):
                raise ValueError("a value is out of range")
            return cls(shapes, dominance, views, lead, seconds, str(arrays["note"]))
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{source}: the visemes are damaged ({error})") from error


GENERIC = VisemeSet(
    shapes=np.array([_generic_shape(viseme) for viseme in VISEMES.values()]),
    dominance=np.array([viseme.opening_dominance for viseme in VISEMES.values()]),
)
