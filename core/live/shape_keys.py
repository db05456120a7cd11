"""Which of a character's shape keys follow which of ours: by our names, or by ARKit's."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..face.arkit import ARKIT
from ..face.parameters import COLUMN, EXPRESSION, MOUTH_NAMES
from ..geometry import Array


def _plain(name: str) -> str:
    """A name without what exporters vary: case, separators, a mesh's prefix, and L or R."""
    name = re.sub(r"[._ ]l$", "left", re.sub(r"[._ ]r$", "right", name.lower()))
    return re.sub(r"[^a-z0-9]", "", re.sub(r"^.*[.:](?!(left|right|[0-9]+)$)", "", name))


_KNOWN = {_plain(name): (mix, 0.0, 1.0) for name, mix in ARKIT.items()} | {
    _plain(key.name): ({key.name: 1.0}, key.low, key.high) for key in EXPRESSION
}


@dataclass(frozen=True)
class KeyMap:
    """The shape keys that can be driven, and how."""

    names: tuple[str, ...]
    weights: Array
    low: Array
    high: Array

    def __call__(self, values: Array) -> Array:
        """(..., len(names)) values for (..., len(EXPRESSION)) values of ours."""
        return np.clip(values @ self.weights.T, self.low, self.high)


def match_keys(names: Iterable[str], *, upper_face: bool) -> KeyMap:
    """Eyes and brows are left out unless `upper_face` is true."""
    known = {name: _KNOWN[_plain(name)] for name in names if _plain(name) in _KNOWN}
    if not upper_face:
        known = {name: entry for name, entry in known.items() if set(entry[0]) <= set(MOUTH_NAMES)}
    weights = np.zeros((len(known), len(EXPRESSION)))
    for row, (mix, _, _) in zip(weights, known.values(), strict=True):
        row[[COLUMN[name] for name in mix]] = list(mix.values())
    low, high = np.array([entry[1:] for entry in known.values()]).reshape(-1, 2).T
    return KeyMap(tuple(known), weights, low, high)
