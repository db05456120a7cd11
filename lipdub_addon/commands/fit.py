"""`lipdub fit`."""

from pathlib import Path

from ..verbs.options import ONE_FACE
from .flags import add_flags, add_named_flags
from .terminal import Commands, Options, progress_bar
from .track import print_notes


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser("fit", help="fit an actor's face to references, for `--fit`")
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("front", type=Path, metavar="FRONT", help="a photo or clip from the front")
    add("-o", "--output", type=Path, required=True, metavar="FACE.json")
    add("--side", type=Path, metavar="IMAGE", help="a profile, facing either way")
    add(
        "--three-quarter",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="IMAGE",
        help="half-turned views",
    )
    add_named_flags(parser, "pins", "flat", "stages")
    add_flags(parser, [ONE_FACE])
    add("--overlay", type=Path, metavar="IMAGE", help="the mesh drawn on the front and side views")


def run(options: Options) -> None:
    from ..verbs.tracking import fit

    with progress_bar() as progress:
        result = fit(**options, progress=progress)
    print_notes(result.notes)
    print(f"{options['output']}: fitted to the front{' and the side' if result.side else ''}")
