import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.errors import InputError
from lipdub.core.storage.cache import cache_folder
from lipdub.core.storage.table import read_table

cells = st.text('ab é日,;"|\t%[]', min_size=1).map(str.strip).filter(bool)


@given(
    st.lists(st.tuples(cells, cells), min_size=1, max_size=4),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_table_reads_as_it_was_written(rows, delimiter, encoding):
    path = cache_folder("test") / "table.csv"
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(
            [["Shots"], [], ["ACTOR", "--output"], *rows]
        )
    found = read_table(path, ("actor", "output")).rows
    assert found == [(4 + n, {"actor": a, "output": b}) for n, (a, b) in enumerate(rows)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2", "no line names"),
        ("actor,output\n", "no rows"),
        ("actor,output\na,b\na,b,c", "line 3"),
        ("actor,output,actor\na,b,c", "twice"),
    ],
)
def test_a_broken_table_is_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_table(tmp_path / "t.csv", ("actor", "output"))


def test_a_table_in_excels_code_page_is_read_with_a_note(tmp_path):
    (path := tmp_path / "t.csv").write_text("actor;output\nJosé.mp4;b.mp4", "cp1252")
    rows, notes = read_table(path, ("actor", "output"))
    assert rows == [(2, {"actor": "José.mp4", "output": "b.mp4"})] and "cp1252" in notes[0]
