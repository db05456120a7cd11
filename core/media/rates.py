"""Frame rates as exact ratios."""

from fractions import Fraction

from .limits import MAX_RATE

DEFAULT_RATE = Fraction(25)
_NTSC_TOLERANCE = 0.005  # Takes in 23.98, and leaves 24 alone.


def exact_rate(rate: Fraction | float | str) -> Fraction | None:
    """A frame rate as a ratio, or None if it is not one. 23.976 and its kin mean the NTSC rates."""
    try:
        value = Fraction(rate).limit_denominator(1001)
    except (ValueError, OverflowError, ZeroDivisionError):
        return None
    if not 0 < value <= MAX_RATE:
        return None
    ntsc = Fraction(round(value) * 1000, 1001)
    return ntsc if ntsc and value.denominator > 1 and abs(value - ntsc) < _NTSC_TOLERANCE else value


def unrounded(time: Fraction, tick: Fraction, rate: Fraction) -> Fraction:
    """Matroska rounds times to milliseconds; those that were on the rate's grid go back."""
    on_grid = round(time * rate) / rate
    return on_grid if abs(on_grid - time) < tick <= Fraction(1, 1000) else time
