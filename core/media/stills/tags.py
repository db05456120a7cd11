"""What an image file's header says beside its pixels."""

from fractions import Fraction
from typing import NamedTuple

from ..pixels.colour import UNSPECIFIED, Chromaticities


class StillTags(NamedTuple):
    timecode: str | None = None
    rate: float | None = None
    pixel_aspect: Fraction = Fraction(1)
    icc_profile: bytes | None = None
    primaries: int = UNSPECIFIED
    chromaticities: Chromaticities | None = None
