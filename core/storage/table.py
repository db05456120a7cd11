"""A table of jobs, as spreadsheets save it."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import chain, repeat
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from .files import MAX_TEXT_BYTES
from .reading import read_bytes
from .text_file import code_page, read_text_file

Row = tuple[int, dict[str, str]]
"""A line number, and the cells that are not empty, by column."""
_DELIMITERS = ",;\t|"


class Table(NamedTuple):
    rows: list[Row]
    notes: list[str]


def _column(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.strip().lstrip("-").lower())


def _rows(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    return [(reader.line_num, cells) for cells in reader if any(map(str.strip, cells))]


def read_table(path: Path, required: tuple[str, ...]) -> Table:
    """The rows under the first line that names every `required` column.

    A table that is not Unicode is read in the code page of its "language" column, if it has one.
    """
    content, language = read_bytes(path, MAX_TEXT_BYTES), "en"
    if not content.isascii():
        with suppress(InputError):  # Languages and separators are alike in every code page.
            rows = _under_header(path, content.decode("ascii", "replace"), required)
            named = {row.get("language", "en").lower() for _, row in rows}
            others = {code_page(each): each for each in named if code_page(each) != code_page("en")}
            language = others.popitem()[1] if len(others) == 1 else language
    file = read_text_file(path, language=language, max_bytes=MAX_TEXT_BYTES)
    note = f"{path.name} is not Unicode, and was read as {code_page(language)}."
    return Table(_under_header(path, file.text, required), [note] if file.notes else [])


def _under_header(path: Path, text: str, required: tuple[str, ...]) -> list[Row]:
    for delimiter in _DELIMITERS:
        try:
            rows = _rows(text, delimiter)
        except csv.Error as error:
            raise InputError(f"{path}: is not a CSV table ({error})") from error
        for place, (_, cells) in enumerate(rows):
            columns = [_column(cell) for cell in cells]
            if set(required) <= set(columns):
                return _named(path, columns, rows[place + 1 :])
    raise InputError(f"{path}: no line names the columns {' and '.join(required)}")


def _named(path: Path, columns: list[str], rows: list[tuple[int, list[str]]]) -> list[Row]:
    if twice := [name for name, count in Counter(columns).items() if name and count > 1]:
        raise InputError(f"{path}: the column '{twice[0]}' appears twice")
    named = []
    for line, cells in rows:
        names = chain(columns, repeat(""))
        row = {name: cell.strip() for name, cell in zip(names, cells, strict=False) if cell.strip()}
        if "" in row:
            raise InputError(f"{path}, line {line}: '{row['']}' is under no column; add quotes")
        named.append((line, row))
    if not named:
        raise InputError(f"{path}: the table has no rows")
    return named
