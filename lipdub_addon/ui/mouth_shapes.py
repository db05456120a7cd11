"""What the panels call the basic mouth shapes."""

from typing import NamedTuple


class Shape(NamedTuple):
    title: str
    phrase: str


BETWEEN = "between"
SHAPES = {
    "shut": Shape("Shut", "shut lips"),
    "A": Shape("Ah", 'an "ah"'),
    "E": Shape("Eh", 'an "eh"'),
    "I": Shape("Ee", 'an "ee"'),
    "O": Shape("Oh", 'an "oh"'),
    "U": Shape("Oo", 'an "oo"'),
    BETWEEN: Shape("Other", "a mouth between those shapes"),
}
"""By their names in `BASE_SHAPES`."""
