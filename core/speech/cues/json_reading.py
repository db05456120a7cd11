"""JSON whose names may be in any case, with each object's line."""

import json
import re
from typing import Any

from ...storage.text_file import TextFile


def json_in(file: TextFile) -> Any:  # noqa: ANN401
    """Every object has its names in lower case, and also "line"."""
    opened: list[int] = []
    closed: list[int] = []
    # The decoder finishes objects in the order of their closing braces, which gives each its line.
    line = 1
    for token in re.findall(r'"(?:[^"\\\n]|\\.)*"?|[{}\n]', file.text):
        line += token == "\n"
        if token == "{":
            opened.append(line)
        elif token == "}" and opened:
            closed.append(opened.pop())
    lines = iter(closed)

    def fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        named = {name.strip().lower(): _encodable(value) for name, value in pairs}
        line = next(lines, 1)
        if len(named) < len(pairs):
            raise file.error(line, "a name is given twice")
        return named | {"line": line}

    try:
        return json.loads(file.text, object_pairs_hook=fields)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "a value is too long or too deeply nested")
        raise file.error(getattr(error, "lineno", 1), f"not valid JSON: {cause}") from error


def _encodable(value: object) -> object:
    """JSON can escape half of a surrogate pair, which no file or report can then hold."""
    return value.encode(errors="ignore").decode() if isinstance(value, str) else value
