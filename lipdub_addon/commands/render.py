"""`lipdub render`."""

from ..verbs.options import EXPORT
from .flags import add_output, add_shot
from .terminal import Commands, Options, progress_bar, summarise


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser("render", help="export a saved shot as it is keyed")
    parser.set_defaults(run=run)
    add_shot(parser)
    parser.add_argument(
        "--if-changed",
        choices=("stop", "solve", "keep"),
        default="stop",
        help="if the plate or a driver's file has changed: stop (the default), solve again with"
        " the hand edits kept, or keep the keys",
    )
    add_output(parser, EXPORT)


def run(options: Options) -> None:
    from ..verbs.render import render

    with progress_bar() as progress:
        report = render(**options, progress=progress)
    summarise(report)
