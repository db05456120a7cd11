"""`lipdub solve`."""

from pathlib import Path

from .flags import add_named_flags, add_shot
from .terminal import Commands, Options, progress_bar, summarise


def add_parser(commands: Commands) -> None:
    about = "solve a saved shot again from files that have changed, and keep its hand edits"
    parser = commands.add_parser("solve", help=about)
    parser.set_defaults(run=run)
    add_shot(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="NEW.blend")
    parser.add_argument(
        "--keep", action="store_true", help="solve nothing: the keys fit the new files too"
    )
    add_named_flags(parser, "bake", "jobs")


def run(options: Options) -> None:
    from ..verbs.solve import solve

    with progress_bar() as progress:
        report = solve(**options, progress=progress)
    summarise(report)
