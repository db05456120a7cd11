"""`lipdub approve`."""

from dataclasses import replace
from pathlib import Path

from ..verbs.options import OPTIONS
from .flags import add_flags, add_named_flags, add_shot
from .terminal import Commands, Options, progress_bar, summarise


def add_parser(commands: Commands) -> None:
    about = "lock frames of a saved shot, so that no later edit or dub changes them"
    parser = commands.add_parser("approve", help=about)
    parser.set_defaults(run=run)
    add_shot(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="NEW.blend")
    frames = "which frames, as numbers from 1 or timecodes; all of them by default"
    add_flags(parser, [replace(OPTIONS["frames"], help=frames)])
    parser.add_argument("--remove", action="store_true", help="unlock those frames instead")
    add_named_flags(parser, "bake", "jobs")


def run(options: Options) -> None:
    from ..verbs.approve import approve

    with progress_bar() as progress:
        report = approve(**options, progress=progress)
    summarise(report)
