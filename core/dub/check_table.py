"""A script's check, for the terminal and for a spreadsheet."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..errors import OutputError
from ..report import Report
from ..storage.files import check_writable, staged

Row = Mapping[str, Any]
_COLUMNS = (
    *("start_seconds", "end_seconds", "face", "mouth_in_view", "slot_seconds", "spoken_seconds"),
    *("length", "closures", "closures_met", "closures_missed", "text"),
)


def mouth_of(row: Row) -> str:
    return f"face {row['face']}, {row['mouth_in_view']:.0%}" if row["face"] else "off screen"


def closures_of(row: Row) -> str:
    return f"{row['closures_met']} of {len(row['closures'])}"


def table_of(report: Report) -> str:
    rows = [("Start", "Mouth in view", "Slot", "Spoken", "Length", "Closures", "Line")]
    rows += [
        (
            *(f"{row['start_seconds']:.2f}", mouth_of(row), f"{row['slot_seconds']:.2f}"),
            *(f"{row['spoken_seconds']:.2f}", row["length"], closures_of(row)),
            " ".join(row["text"].split()),
        )
        for row in report.lines
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def check_table_path(path: Path, inputs: Iterable[Path]) -> None:
    if path.suffix.lower() not in (".csv", ".json"):
        raise OutputError(f"{path}: the name must end in .csv or .json")
    check_writable(path, inputs)


def write_table(report: Report, path: Path) -> None:
    """JSON is the whole report. CSV has the mark by which spreadsheets know UTF-8."""
    if path.suffix.lower() == ".json":
        report.save(path)
        return
    with staged(path) as temporary, temporary.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(_COLUMNS)
        for row in report.lines:
            cells = (row[name] for name in _COLUMNS)
            writer.writerow(" ".join(map(str, x)) if isinstance(x, list) else x for x in cells)
