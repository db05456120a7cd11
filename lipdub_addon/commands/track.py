"""`lipdub track`."""

import sys
from collections.abc import Iterable
from pathlib import Path

from ..verbs.options import ONE_FACE
from .flags import add_flags, add_named_flags
from .terminal import Commands, Options, progress_bar


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser("track", help="track a face, for checking and for `dub --track`")
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("clip", type=Path, metavar="CLIP", help="a video, sequence or photo")
    add("-o", "--output", type=Path, required=True, metavar="TRACK.json")
    add_named_flags(parser, "fit", "pins", "flat", "stages", "rate")
    add_flags(parser, [ONE_FACE])
    add("--overlay", type=Path, metavar="VIDEO", help="the clip with mesh and contours drawn on it")
    add("--plot", type=Path, metavar="IMAGE", help="the mouth curves, head angles and confidence")


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"lipdub: note: {note}", file=sys.stderr)


def run(options: Options) -> None:
    from ..verbs.tracking import track

    with progress_bar() as progress:
        result = track(**options, progress=progress)
    print_notes(result.notes)
    present = result.track.present
    print(f"{options['output']}: face {result.number} in {present.sum()} of {len(present)} frames")
