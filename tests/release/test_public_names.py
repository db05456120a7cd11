import re
import runpy
from pathlib import Path

HERE = Path(__file__).parent
RELEASED = (HERE / "public_names.txt").read_text(encoding="utf-8").splitlines()


def test_no_released_name_is_gone(files, tmp_path):
    today = runpy.run_path(str(HERE / "public_names.py"))["public_names"](files, tmp_path)
    assert [line for line in RELEASED if line not in today] == []


def test_the_manual_still_names_the_released_driver_functions():
    page = (HERE.parents[1] / "docs" / "drivers.md").read_text(encoding="utf-8")
    names = set(re.findall(r"lipdub\.core\.drivers\.\w+\.(\w+) requires", "\n".join(RELEASED)))
    assert len(names) == 13
    assert {name for name in names if not re.search(rf"{name}[`(]", page)} == set()
