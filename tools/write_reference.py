"""Write the tables of `dub`'s flags in docs/commands.md, from the declared options.

uv run tools/write_reference.py
"""

import re
from pathlib import Path

from lipdub.core.storage.files import staged
from lipdub.lipdub_addon.verbs.options import EXPORT, GROUPS, OUTPUT, Option, face_and_file

PAGE = Path(__file__).resolve().parents[1] / "docs" / "commands.md"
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


def renewed(page: str) -> str:
    """`page`, with today's tables between its two marks."""
    before, start, rest = page.partition(START)
    _, end, after = rest.partition(END)
    if not (start and end):
        raise ValueError(f"the page needs these two lines, in this order:\n{START}\n{END}")
    return f"{before}{START}\n\n{tables()}\n\n{END}{after}"


def main() -> None:
    page = renewed(PAGE.read_text(encoding="utf-8"))
    with staged(PAGE) as temporary:
        temporary.write_text(page, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
