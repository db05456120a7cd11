"""`lipdub demo`."""

from pathlib import Path

from .terminal import Commands, Options, progress_bar, summarise


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser("demo", help="dub a small sample scene")
    parser.set_defaults(run=run)
    parser.add_argument("-o", "--output", type=Path, default=Path("lipdub-demo"), metavar="DIR")
    parser.add_argument(
        "--text", metavar="WORDS", help="a first line of your own, of up to 4 seconds"
    )


def run(options: Options) -> None:
    from ..verbs.demo import demo

    with progress_bar() as progress:
        report = demo(**options, progress=progress)
    summarise(report)
    print(f"Open {options['output'] / 'review.html'} in a browser, or shot.blend in Blender.")
