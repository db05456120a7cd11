"""Chunks cover their frames once, and start where that is cheap."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from lipdub.core.workers.splitting import bounded_chunks, even_chunks, shrinking_chunks

STARTS = st.lists(st.integers(0, 3000), max_size=40, unique=True).map(sorted)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(1, 3000), STARTS)
def test_even_chunks_cover_the_clip_from_keyframes(count, starts):
    chunks = even_chunks(count, starts, 200)
    assert [index for chunk in chunks for index in chunk] == list(range(count))
    assert all(chunk.start in starts and len(chunk) >= 100 for chunk in chunks[1:])


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(0, 500), st.integers(1, 2000), STARTS, st.integers(1, 16), st.integers(0, 99))
def test_shrinking_chunks_cover_the_span(first, count, starts, processes, seed):
    random, span = np.random.default_rng(seed), range(first, first + count)
    seconds = random.random(count) * 2.0 ** random.integers(-6, 4) * (random.random(count) > 0.3)
    chunks = shrinking_chunks(span, seconds, starts, processes)
    assert all(chunks) and [index for chunk in chunks for index in chunk] == list(span)


def test_chunks_shrink_and_start_at_keyframes_while_they_can():
    chunks = shrinking_chunks(range(1500), np.full(1500, 0.1), range(0, 1500, 250), 2)
    assert chunks[1].start % 250 == 0 and len(chunks[0]) > 4 * len(chunks[-1])
    assert shrinking_chunks(range(1500), np.ones(1500), [0], 1) == [range(1500)]


def test_the_last_chunks_are_longer_where_a_seek_is_dear():
    quick, slow = (
        shrinking_chunks(range(1500), np.full(1500, 0.1), [0], 2, seek) for seek in (0.0, 2.0)
    )
    assert max(map(len, quick[-3:])) <= 16 and min(map(len, slow)) >= 18


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(0, 3000), STARTS, st.integers(4, 600))
def test_bounded_chunks_are_neither_too_long_nor_slivers(count, starts, most):
    chunks = bounded_chunks(count, starts, most)
    assert [index for chunk in chunks for index in chunk] == list(range(count))
    assert all(min(count, most // 4) <= len(chunk) <= most for chunk in chunks)


def test_bounded_chunks_start_at_keyframes_that_are_near():
    assert [each.start for each in bounded_chunks(1502, range(0, 1502, 240), 500)] == [
        *(0, 480, 720, 1200)
    ]
    assert bounded_chunks(900, [0, 100], 500) == [range(450), range(450, 900)]
