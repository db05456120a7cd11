"""`lipdub faces`."""

from pathlib import Path

from .terminal import Commands, Options, progress_bar


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser("faces", help="number the faces in a clip, for --face")
    parser.set_defaults(run=run)
    parser.add_argument("clip", type=Path, metavar="CLIP")
    parser.add_argument("-o", "--output", type=Path, metavar="SHEET.png", help="draw them too")


def run(options: Options) -> None:
    from ..verbs.faces import faces

    with progress_bar() as progress:
        found = faces(**options, progress=progress)
    for number, ranges in found.items():
        print(f"face {number}: frames {', '.join(f'{first}-{last}' for first, last in ranges)}")
