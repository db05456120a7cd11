"""Cues in a table whose header names its columns, in any order and among any others."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ...storage.text_file import TextFile
from .sheet import TITLE_ROWS

_DELIMITERS = "\t;,|"
_LONGEST_HEADER = 1000
_UNIT = re.compile(r"[(\[].*[)\]]|[\W_]")


class Row(NamedTuple):
    line: int
    text: str
    cells: dict[str, str]
    """Empty for a row of one cell, which goes on with the words above it."""


def rows_under_header(
    file: TextFile, names: Mapping[str, str], required: Iterable[str]
) -> list[Row] | None:
    """`names` has a pattern for each column's headings. None if no row has the required ones."""
    lines = [(line, row) for line, row in enumerate(file.text.split("\n"), 1) if is_filled(row)]
    for place, (_, row) in enumerate(lines[: TITLE_ROWS + 1]):
        start = row[:_LONGEST_HEADER]
        for delimiter in _DELIMITERS:
            headings = [_UNIT.sub("", cell).lower() for cell in _cells(start, delimiter)]
            columns = {
                name: next(at for at, each in enumerate(headings) if re.fullmatch(form, each))
                for name, form in names.items()
                if any(re.fullmatch(form, each) for each in headings)
            }
            if columns.keys() >= set(required):
                table = _Table(delimiter, columns, len(headings))
                return [table.row(*each) for each in lines[place + 1 :]]
    return None


def is_filled(row: str) -> bool:
    """A spreadsheet saves an empty row as its separators."""
    return bool(row.strip(f'{_DELIMITERS} "'))


def _cells(row: str, delimiter: str) -> list[str]:
    """Row by row, since Whisper does not quote its words, and they may open a quotation."""
    try:
        return next(csv.reader([row], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # A cell over the module's limit. It is no heading and no time.
        return [row]


class _Table(NamedTuple):
    delimiter: str
    columns: dict[str, int]
    width: int

    def row(self, line: int, row: str) -> Row:
        cells = _cells(row, self.delimiter)
        if len(cells) == 1:
            return Row(line, row.strip(), {})
        # Separators in the last cell may have gone unquoted.
        rest = f"{self.delimiter} ".join(filter(None, cells[self.width - 1 :]))
        cells = [*cells[: self.width - 1], rest, *[""] * self.width]
        return Row(
            line, row.strip(), {name: cells[at].strip() for name, at in self.columns.items()}
        )
