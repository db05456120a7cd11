"""Fill in `page.html`. Users' text goes in as JSON, which the page only ever shows as text."""

from __future__ import annotations

import base64
import json
from collections.abc import Iterable
from pathlib import Path

from ..errors import OutputError
from ..geometry import Array
from ..report import Report
from ..storage.files import check_writable, staged

_TEMPLATE, _MARK = Path(__file__).with_name("page.html"), "<!-- content -->"
# The video goes in as pieces, since a browser limits the length of one string.
_PIECE_BYTES = 3 * 2**20


def check_page(path: Path, inputs: Iterable[Path]) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise OutputError(f"{path}: a review page's name must end in .html")
    check_writable(path, inputs)


def write_page(path: Path, video: Path, report: Report, first_index: int, seconds: Array) -> None:
    """`seconds` are the plate's times of the video's frames, from `first_index` on."""
    rows = [("doubtful", *row) for row in report.frames_doubtful.items()]
    rows.append(("doubtful", "something kept in front of the face", report.frames_covered))
    rows += [("undubbed", *row) for row in report.frames_left_alone.items()]
    facts = {
        "title": Path(report.output).name,
        "firstFrame": first_index + 1,
        "seconds": seconds.round(4).tolist(),
        "dubbed": report.frames_dubbed,
        "cuts": [first for first, _ in report.shots],
        "lines": report.lines,
        "marks": [row for row in rows if row[2]],
        "remarks": [*report.warnings, *report.notes],
    }
    # With no "<" in it, nothing in the JSON can end its element.
    content = json.dumps(facts).replace("<", "\\u003c")
    head, tail = _TEMPLATE.read_text(encoding="utf-8").split(_MARK)
    with (
        staged(path) as temporary,
        temporary.open("w", encoding="utf-8") as page,
        video.open("rb") as file,
    ):
        page.write(f'{head}<script type="application/json" id="facts">{content}</script>\n')
        while piece := base64.b64encode(file.read(_PIECE_BYTES)).decode():
            page.write(f'<script type="text/plain" class="piece">{piece}</script>\n')
        page.write(tail)
