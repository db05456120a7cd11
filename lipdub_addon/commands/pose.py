"""`lipdub pose`."""

import argparse
from pathlib import Path

from ...core.face.poses import SHAPES
from .flags import add_named_flags, add_shot
from .terminal import Commands, Options, progress_bar, summarise


def _frame_pose(text: str) -> tuple[int, str | int]:
    frame, _, wanted = text.partition("=")
    if not (frame.isdecimal() and (wanted.isdecimal() or wanted.lower() in SHAPES)):
        raise argparse.ArgumentTypeError(
            f"'{text}' must be a frame, =, and another frame or one of {', '.join(SHAPES)}"
        )
    return int(frame), int(wanted) if wanted.isdecimal() else wanted


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser("pose", help="pose the new mouth on some frames of a saved shot")
    parser.set_defaults(run=run)
    add_shot(parser)
    about = f"{', '.join(SHAPES)}, or a frame to copy: 34=ah 60=34"
    parser.add_argument("poses", type=_frame_pose, nargs="+", metavar="FRAME=SHAPE", help=about)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="NEW.blend")
    parser.add_argument("--face", type=int, metavar="N", help="which, if several are dubbed")
    about = "frames either side over which each pose eases out (default: 2)"
    parser.add_argument("--spread", type=int, default=2, metavar="FRAMES", help=about)
    add_named_flags(parser, "bake", "jobs")


def run(options: Options) -> None:
    from ..verbs.pose import pose

    with progress_bar() as progress:
        report = pose(**{**options, "poses": dict(options["poses"])}, progress=progress)
    summarise(report)
