"""A person's teeth stay in one place, whichever view shows them."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from lipdub.core.face.model import Face
from lipdub.core.mouth.compose.canvas import Canvas
from lipdub.core.mouth.compose.inside import own_mouth
from lipdub.core.mouth.compose.modelled import modelled_library
from lipdub.core.mouth.compose.target import Target
from lipdub.core.mouth.layout import layout
from lipdub.core.mouth.measure.library import Library
from lipdub.core.mouth.measure.opening import Opening

VIEW = modelled_library().views[3]
# Most views are tracked well, as in footage.
ERRORS_SPANS = np.array([(0, 0)] * 8 + [(0.014, 0), (-0.014, 0), (0, 0.01), (-0.008, -0.01)])


def library_of(views):
    return Library(tuple(views), np.zeros((len(views), 3)), ("",) * len(views))


@pytest.fixture(scope="module")
def mistracked():
    return [replace(VIEW, points_px=VIEW.points_px - each * VIEW.span_px) for each in ERRORS_SPANS]


def test_each_views_offset_from_the_persons_teeth_is_found(mistracked):
    found = np.array([view.teeth_offset for view in library_of(mistracked).views])
    assert np.abs(found - found[0] - ERRORS_SPANS).max() < 0.005


def test_the_teeth_do_not_jump_from_one_view_to_the_next(mistracked):
    target = Target(Face().rest, VIEW.moves, VIEW.direction)
    canvas = Canvas(layout(448), Opening.of(target.rest, target.moves))
    row = (canvas.depth > 0.03) & (canvas.depth < 0.08) & (np.abs(canvas.along - 0.5) < 0.2)

    def jumps(views):
        first, *others = (own_mouth(canvas, view, target)[canvas.inside][row] for view in views[7:])
        return np.abs(np.array(others) - first).mean()

    assert jumps(library_of(mistracked).views) < jumps(mistracked) / 3


def test_a_view_that_shows_no_teeth_is_left_where_it_is(mistracked):
    noise = np.random.default_rng(0).integers(20, 60, VIEW.image.shape, np.uint8)
    dark = replace(VIEW, image=cv2.blur(noise, (5, 5)))
    assert not library_of([*mistracked, dark]).views[-1].teeth_offset.any()
