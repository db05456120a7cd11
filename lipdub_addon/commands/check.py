"""`lipdub check`."""

from dataclasses import replace
from pathlib import Path

from ...core.dub.check_table import table_of
from ..verbs.options import CHECKED, ONE_FACE
from .flags import add_flags, add_named_flags
from .terminal import Commands, Options, print_remarks, progress_bar


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser("check", help="see how each new line suits the picture")
    parser.set_defaults(run=run)
    parser.add_argument("actor", type=Path, metavar="PLATE")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="TABLE", help="write it as .csv or .json too"
    )
    add_named_flags(parser, *(name for name in CHECKED if name != ONE_FACE.name))
    add_flags(parser, [replace(ONE_FACE, help="hold every line against this face")])


def run(options: Options) -> None:
    from ..verbs.check import check

    with progress_bar() as progress:
        report = check(**options, progress=progress)
    print_remarks(report)
    print(table_of(report))
