"""A table of jobs, as spreadsheets save it."""

from __future__ import annotations

import csv
import io
import re
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from .files import MAX_TEXT_BYTES
from .text_file import read_text_file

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
    """The rows under the first line that names every `required` column."""
    file = read_text_file(path, max_bytes=MAX_TEXT_BYTES)
    for delimiter in _DELIMITERS:
        try:
            rows = _rows(file.text, delimiter)
        except csv.Error as error:
            raise InputError(f"{path}: is not a CSV table ({error})") from error
        for place, (_, cells) in enumerate(rows):
            columns = [_column(cell) for cell in cells]
            if set(required) <= set(columns):
                note = f"{path.name} is not Unicode, and was read as cp1252."
                return Table(_named(path, columns, rows[place + 1 :]), [note] if file.notes else [])
    raise InputError(f"{path}: no line names the columns {' and '.join(required)}")


def _named(path: Path, columns: list[str], rows: list[tuple[int, list[str]]]) -> list[Row]:
    if twice := [name for name in columns if name and columns.count(name) > 1]:
        raise InputError(f"{path}: the column '{twice[0]}' appears twice")
    named = []
    for line, cells in rows:
        names = columns + [""] * (len(cells) - len(columns))
        row = {name: cell.strip() for name, cell in zip(names, cells, strict=False) if cell.strip()}
        if "" in row:
            raise InputError(f"{path}, line {line}: '{row['']}' is under no column; add quotes")
        named.append((line, row))
    if not named:
        raise InputError(f"{path}: the table has no rows")
    return named
