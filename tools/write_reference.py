"""Write the tables of `dub`'s flags in docs/commands.md, from the declared options.

uv run tools/write_reference.py
"""

import re
from collections.abc import Callable
from pathlib import Path

from lipdub.core.storage.files import staged
from lipdub.lipdub_addon.verbs.options import (
    EXPORT,
    GROUPS,
    OUTPUT,
    TIMELINE,
    Option,
    face_and_file,
)

PAGE = Path(__file__).resolve().parents[1] / "docs" / "commands.md"
TIMELINE_PAGE = PAGE.with_name("editing.md")
START = "<!-- tools/write_reference.py writes from here. Edit lipdub_addon/verbs/options.py. -->"
END = "<!-- tools/write_reference.py writes up to here. -->"


def _row(option: Option) -> str:
    repeated = option.read is face_and_file
    value = "|".join(option.choices) or option.metavar + "…" * (option.many and not repeated)
    flag = f"{'-o' if option is OUTPUT else option.flag} {value}".strip()
    meaning = re.sub(r"(?<![\w`])--[a-z-]+", r"`\g<0>`", option.help)
    meaning += ". Give it once for each face" * repeated
    if type(option.default) in (int, float) and "default" not in meaning:
        meaning += f" (default: {option.default:g})"
    cells = (f"`{flag}`", meaning if meaning[1].isdigit() else meaning[0].upper() + meaning[1:])
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def tables() -> str:
    parts = []
    for title, options in GROUPS.items():
        rows = map(_row, (OUTPUT, *options) if options is EXPORT else options)
        parts += [f"### {title.title()}", "\n".join(["| Flag | Meaning |", "|---|---|", *rows])]
    return "\n\n".join(parts)


def timeline_table() -> str:
    rows = (_row(option) for options in TIMELINE.values() for option in options)
    return "\n".join(["| Flag | Meaning |", "|---|---|", *rows])


def renewed(page: str, content: Callable[[], str] = tables) -> str:
    """`page`, with today's tables between its two marks."""
    before, start, rest = page.partition(START)
    _, end, after = rest.partition(END)
    if not (start and end):
        raise ValueError(f"the page needs these two lines, in this order:\n{START}\n{END}")
    return f"{before}{START}\n\n{content()}\n\n{END}{after}"


def main() -> None:
    for path, content in ((PAGE, tables), (TIMELINE_PAGE, timeline_table)):
        page = renewed(path.read_text(encoding="utf-8"), content)
        with staged(path) as temporary:
            temporary.write_text(page, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
