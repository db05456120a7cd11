from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.curves.label_edits import merge_labels
from lipdub.core.curves.performance import Label

TEXTS = st.lists(st.sampled_from(["AA", "M", "S", ""]), min_size=6, max_size=6)


def phones(texts):
    """A tenth of a second each. An empty text is silence."""
    rows = [Label(text, at / 10, (at + 1) / 10) for at, text in enumerate(texts) if text]
    return {"words": (), "phones": tuple(rows)}


@given(TEXTS, TEXTS)
def test_the_same_solve_gets_every_edit_whether_or_not_it_has_them_already(solved, edited):
    solved, edited = phones(solved), phones(edited)
    for new in (solved, edited):
        assert merge_labels(solved, edited, new) == (solved, edited, [])


@given(TEXTS, TEXTS, TEXTS)
def test_an_edit_is_made_only_where_the_new_solve_says_what_the_old_did(solved, edited, new):
    merge = merge_labels(*map(phones, (solved, edited, new)))
    rows = list(zip(solved, edited, new, strict=True))
    assert merge.edited == phones([wanted if now == was else now for was, wanted, now in rows])
    assert len(merge.dropped) == sum(len(set(row)) == 3 for row in rows)


def test_a_solve_that_is_a_step_later_makes_room_for_the_edit():
    solved, edited = phones(["S", "AA", "S"]), phones(["S", "M", "S"])
    late = [
        replace(row, start_seconds=row.start_seconds + 0.02, end_seconds=row.end_seconds + 0.02)
        for row in solved["phones"]
    ]
    first, second, _ = merge_labels(solved, edited, solved | {"phones": late}).edited["phones"]
    assert second == edited["phones"][1] and first.end_seconds == second.start_seconds
