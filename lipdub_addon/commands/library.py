"""`lipdub library`."""

from pathlib import Path

from .terminal import Commands, Options, progress_bar


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser("library", help="save an actor's mouth library, for --library")
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("sources", type=Path, nargs="+", metavar="CLIP", help="clips, photos or earlier libraries")
    add("-o", "--output", type=Path, required=True, metavar="ACTOR.npz")
    add("--face", type=int, metavar="N", help="the face to take in the first clip")


def run(options: Options) -> None:
    from ..verbs.library import library

    with progress_bar() as progress:
        missing = library(**options, progress=progress)
    print(f"{options['output']}: saved; mouth shapes missing: {', '.join(missing) or 'none'}")
