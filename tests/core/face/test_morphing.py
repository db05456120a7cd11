import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.face.morphing import field_morph, lines_along

LINES = np.array([[[0, 0], [4, 0]], [[0, 3], [4, 5]], [[-2, 0], [-2, 4]]], float)
POINTS = np.random.default_rng(0).uniform(-5, 8, (30, 2))


@given(st.floats(-3, 3), st.floats(-50, 50), st.floats(-50, 50))
def test_lines_that_move_rigidly_carry_every_point_rigidly(angle, x, y):
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    moved = field_morph(POINTS, LINES, LINES @ turn + [x, y], 0.1)
    np.testing.assert_allclose(moved, POINTS @ turn + [x, y], atol=1e-9)


def test_a_point_on_a_line_stays_on_it():
    new = LINES.copy()
    new[0] = [[0, -1], [8, -1]]
    moved = field_morph(np.array([[1.0, 0], [-2, 2]]), LINES, new, 1e-4)
    np.testing.assert_allclose(moved, [[2, -1], [-2, 2]], atol=1e-3)


def test_a_line_stretches_along_itself_and_not_across():
    moved = field_morph(np.array([[2.0, 1]]), LINES[:1], LINES[:1] * 2, 0.1)
    np.testing.assert_allclose(moved, [[4, 1]])


def test_lines_of_no_length_do_no_harm():
    dots = np.zeros((1, 2, 2))
    np.testing.assert_array_equal(field_morph(POINTS, dots, dots + 1, 0.1), POINTS)
    assert np.isfinite(field_morph(POINTS, LINES[:1], dots, 0.1)).all()


def test_paths_are_not_joined_to_each_other():
    assert lines_along((1, 2, 3), (7, 8)).tolist() == [[1, 2], [2, 3], [7, 8]]
