"""The names by which a mouth is posed. Blender loads this as it starts."""

from .landmarks import CHIN, LOWER_LIP_ROWS, MOUTH_CORNERS, UPPER_LIP_ROWS
from .parameters import INSIDE, MOUTH

POSED = MOUTH + INSIDE
"""The keys that a pose consists of."""
SHAPES = {
    "shut": "Lips pressed together, as for p, b and m",
    "ah": "Wide open, as in father",
    "ee": "Spread, as in see",
    "oo": "Rounded, as in blue and in w",
    "f": "The lower lip on the teeth, as for f and v",
    "s": "Teeth together, as for s and z",
}
HANDLES = {
    "upper_lip": UPPER_LIP_ROWS[-1][5],
    "lower_lip": LOWER_LIP_ROWS[-1][5],
    "right_corner": MOUTH_CORNERS[0],
    "left_corner": MOUTH_CORNERS[1],
    "chin": CHIN,
}
"""The vertices that can be dragged. Left and right are the person's own."""
