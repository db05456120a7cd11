"""`lipdub animate`."""

import argparse
from pathlib import Path

from ...core.errors import InputError
from ..verbs.options import GROUPS
from .flags import add_flags, add_named_flags
from .terminal import Commands, Options, print_remarks, progress_bar

# The modules that list these load NumPy, and `--help` should answer at once.
NAMES = ("auto", "none", "lipdub", "oculus", "arkit", "rhubarb", "preston-blair", "vrm", "open")


def _pair(text: str) -> tuple[str, str]:
    target, _, shape = text.rpartition("=")
    if not (target and shape):
        raise argparse.ArgumentTypeError(f"'{text}' is not of the form NAME=SHAPE, as in Wide=ih")
    return target, shape


def add_parser(commands: Commands) -> None:
    about = "key speech on a character's shape keys, poses or jaw bone, with no footage"
    # What is not given is left to the verb's defaults.
    parser = commands.add_parser("animate", help=about, argument_default=argparse.SUPPRESS)
    parser.set_defaults(run=run)
    parser.add_argument("blend", type=Path, metavar="FILE.blend")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.blend")
    parser.add_argument("--object", metavar="NAME", help="the character (default: the only one)")
    parser.add_argument("--scene", metavar="NAME", help="which scene, if several hold it")
    add_flags(
        parser.add_argument_group("driver"), (x for x in GROUPS["driver"] if x.name != "also")
    )

    group = parser.add_argument_group("map")
    group.add_argument(
        "--names",
        choices=NAMES,
        help="how its keys are named (default: its saved map, or else what is recognised)",
    )
    for flag, what in (("key", "a shape key"), ("pose", "an action's first frame")):
        group.add_argument(
            f"--{flag}",
            dest=f"{flag}s",
            type=_pair,
            action="append",
            metavar="NAME=SHAPE[:GAIN]",
            help=f"make {what} follow a mouth shape; give it once for each",
        )
    group.add_argument("--jaw", metavar="BONE", help="turn this bone as the mouth opens")
    group.add_argument(
        "--jaw-axis", metavar="AXIS", help="its own x, y or z (default: what lowers the chin)"
    )
    group.add_argument(
        "--jaw-angle", type=float, metavar="DEGREES", help="on a wide vowel (default: 12)"
    )

    group = parser.add_argument_group("animation")
    group.add_argument(
        "--start-frame", type=int, metavar="N", help="of the sound (default: the scene's first)"
    )
    add_named_flags(group, "exaggeration")
    group.add_argument(
        "--stepped", action="store_true", help="show one viseme or Rhubarb shape at a time"
    )
    group.add_argument(
        "--no-sound-strip",
        dest="sound_strip",
        action="store_false",
        help="add no sound to the scene",
    )
    group.add_argument(
        "--curves", type=Path, metavar="FILE", help="also write the speech as .csv or Rhubarb cues"
    )
    add_named_flags(group, "curve_names")


def run(options: Options) -> None:
    from ..verbs.animate import animate

    for name in ("keys", "poses"):
        pairs = options.get(name, [])
        options[name] = dict(pairs)
        if len(options[name]) < len(pairs):
            raise InputError(f"one of the {name} was given two shapes")
    with progress_bar() as progress:
        report = animate(**options, progress=progress)
    print_remarks(report)
    print(f"{report.output}: keyed {report.frames} frames")
