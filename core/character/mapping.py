"""A character's map: which of its shape keys, poses and bones follow which mouth shape."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

from ..errors import InputError
from .shapes import shape_named

Kind = Literal["KEY", "POSE", "BONE"]
AXES = ("X", "-X", "Y", "-Y", "Z", "-Z")
JAW_DEGREES = 12.0
"""A person's jaw turns about this far for a wide vowel."""
MOST_GAIN, MOST_DEGREES = 10.0, 90.0
NOUNS = {"KEY": "shape key", "POSE": "action", "BONE": "bone"}


@dataclass(frozen=True)
class Link:
    """At a full `shape`, a shape key or a pose is at `gain`, and a bone has turned by `degrees`.

    `axis` is one of the bone's own `AXES`, or "AUTO" for the one that lowers the chin.
    """

    kind: Kind
    target: str
    shape: str
    gain: float = 1.0
    axis: str = "AUTO"
    degrees: float = JAW_DEGREES

    def checked(self) -> Link:
        """With the shape in its proper spelling."""
        what = f"the {NOUNS[self.kind]} '{self.target}'"
        if not (math.isfinite(self.gain) and abs(self.gain) <= MOST_GAIN):
            raise InputError(f"{what} needs a gain within {MOST_GAIN:g}, not {self.gain:g}")
        if not (math.isfinite(self.degrees) and abs(self.degrees) <= MOST_DEGREES):
            raise InputError(f"{what} turns by {MOST_DEGREES:g} degrees at most")
        if self.axis not in ("AUTO", *AXES):
            raise InputError(f"{what} turns about one of {', '.join(AXES)}, not '{self.axis}'")
        if not self.shape.strip():
            raise InputError(f"choose the mouth shape that {what} follows")
        return replace(self, shape=shape_named(self.shape))


def link_from_text(kind: Kind, target: str, text: str) -> Link:
    """`text` is a shape, or a shape and a gain, as in "aa:0.8"."""
    shape, has_gain, gain = text.partition(":")
    try:
        return Link(kind, target, shape, float(gain) if has_gain else 1.0).checked()
    except ValueError as error:
        raise InputError(f"'{text}' is not a shape with a gain, such as aa:0.8") from error
