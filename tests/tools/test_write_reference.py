import pytest

from lipdub.lipdub_addon.verbs.options import GROUPS
from lipdub.tools.write_reference import END, PAGE, START, TIMELINE_PAGE, renewed, timeline_table


def test_the_reference_page_is_up_to_date():
    page = PAGE.read_text(encoding="utf-8")
    assert page == renewed(page), "run: uv run tools/write_reference.py"


def test_the_flags_of_timeline_are_up_to_date():
    page = TIMELINE_PAGE.read_text(encoding="utf-8")
    assert page == renewed(page, timeline_table), "run: uv run tools/write_reference.py"


def test_only_the_marked_part_is_written_and_it_has_every_flag():
    page = renewed(f"above\n{START}\n| `--gone` |\n{END}\nbelow\n")
    assert page.startswith(f"above\n{START}\n") and page.endswith(f"{END}\nbelow\n")
    listed = [line.split("`")[1].split()[0] for line in page.splitlines() if line[:3] == "| `"]
    assert sorted(listed) == sorted(["-o", *(o.flag for group in GROUPS.values() for o in group)])


@pytest.mark.parametrize("page", ["", START, END, END + START])
def test_a_page_without_its_marks_is_refused(page):
    with pytest.raises(ValueError, match="needs these two lines"):
        renewed(page)
