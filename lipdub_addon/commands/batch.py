"""`lipdub batch`."""

import sys
from pathlib import Path

from ...core.dub.check_table import table_of
from ...core.errors import LipDubError
from ...core.sound.steps import SOUND_STEPS
from .flags import add_named_flags
from .terminal import Commands, Options, print_remarks, progress_bar, summarise


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser("batch", help="dub a table of shots, or one plate many times")
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("source", type=Path, metavar="TABLE.csv|ACTOR", help="a table's columns are dub's flags")
    add("drivers", type=Path, nargs="*", metavar="DRIVER", help="video, sound, cue or .txt files")
    add("-o", "--output", type=Path, metavar="OUT", help="with drivers: a name with {name} in it")
    add_named_flags(parser, "jobs")
    add("--check", action="store_true", help="dub nothing; list each one's lines as `check` does")
    shared = parser.add_argument_group("for every dub")
    add_named_flags(shared, "face", "audio_track", "at", "until", "overrun", "mix")
    add_named_flags(shared, "replace", "offset", "ambience", *SOUND_STEPS)
    add_named_flags(shared, "voice", "transcribe", "whisper")


def run(options: Options) -> None:
    from ..verbs.batch import batch

    with progress_bar() as progress:
        results = batch(**options, progress=progress)
    failed = 0
    for output, result in results.items():
        if isinstance(result, LipDubError):
            print(f"lipdub: {output} failed: {result}", file=sys.stderr)
            failed += 1
        elif options["check"]:
            print_remarks(result)
            print(f"{output}:\n{table_of(result)}")
        else:
            summarise(result)
    if failed:
        raise LipDubError(f"{failed} of {len(results)} dubs failed")
