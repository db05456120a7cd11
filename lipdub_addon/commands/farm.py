"""`lipdub scan`, `lipdub chunk` and `lipdub join`."""

from pathlib import Path

from ..verbs.options import FILE_FORMAT
from .flags import add_named_flags, add_output, add_shot
from .terminal import Commands, Options, progress_bar, summarise


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser("scan", help="follow the faces in some frames, into the cache")
    parser.set_defaults(run=run_scan)
    parser.add_argument("clip", type=Path, metavar="CLIP")
    add_named_flags(parser, "frames", "rate", "jobs")

    parser = commands.add_parser("chunk", help="render some frames of a saved shot, for join")
    parser.set_defaults(run=run_chunk)
    add_shot(parser)
    add_named_flags(parser, "frames", "jobs")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    parser.add_argument(
        "--encode", type=Path, metavar="OUT", help="encode them too, for a join into this file"
    )
    add_named_flags(parser, "lossless", "codec")

    parser = commands.add_parser("join", help="make one file from rendered chunks")
    parser.set_defaults(run=run_join)
    add_shot(parser)
    parser.add_argument("chunks", type=Path, metavar="DIR", help="chunks, or Blender's own frames")
    add_output(parser, FILE_FORMAT)


def run_scan(options: Options) -> None:
    from ..verbs.farm import scan

    with progress_bar() as progress:
        report = scan(**options, progress=progress)
    summarise(report)


def run_chunk(options: Options) -> None:
    from ..verbs.farm import chunk

    with progress_bar() as progress:
        report = chunk(**options, progress=progress)
    summarise(report)


def run_join(options: Options) -> None:
    from ..verbs.farm import join

    with progress_bar() as progress:
        report = join(**options, progress=progress)
    summarise(report)
