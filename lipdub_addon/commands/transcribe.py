"""`lipdub transcribe`."""

import sys
from pathlib import Path

from ...core.errors import CancelledError, LipDubError, OutputError
from ...core.speech.default_language import DEFAULT_LANGUAGE
from .flags import add_named_flags
from .terminal import Commands, Options, progress_bar


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser("transcribe", help="write down what a clip says, and who says it")
    parser.set_defaults(run=run)
    parser.add_argument("clips", type=Path, nargs="+", metavar="CLIP", help="videos or sounds")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="an .srt, .vtt or .json; {name} stands for each clip's name",
    )
    parser.add_argument("--translate", action="store_true", help="give the lines in English")
    parser.add_argument(
        "--language", default=DEFAULT_LANGUAGE, metavar="CODE", help="spoken (default: detected)"
    )
    parser.add_argument("--audio-track", type=int, metavar="N", help="which track, from 1")
    parser.add_argument(
        "--no-faces", dest="faces", action="store_false", help="do not look for who speaks"
    )
    add_named_flags(parser, "whisper", "jobs")


def run(options: Options) -> None:
    """Of several clips, one may fail without stopping the rest."""
    clips, pattern = options.pop("clips"), options.pop("output")
    outputs = [pattern.parent / pattern.name.replace("{name}", clip.stem) for clip in clips]
    if len(set(outputs)) < len(outputs):
        raise OutputError(f"{pattern}: two clips would be written to it; put {{name}} in it")
    failures = 0
    for clip, output in zip(clips, outputs, strict=True):
        try:
            _transcribe(clip, output, options)
        except LipDubError as error:
            if len(clips) == 1 or isinstance(error, CancelledError):
                raise
            print(f"lipdub: error: {error}", file=sys.stderr)
            failures += 1
    if failures:
        raise LipDubError(f"{failures} of {len(clips)} clips were not transcribed")


def _transcribe(clip: Path, output: Path, options: Options) -> None:
    from ..verbs.transcribe import transcribe

    with progress_bar() as progress:
        made = transcribe(clip, output, **options, progress=progress)
    for kind, lines in (("note", made.notes), ("warning", made.warnings)):
        for line in lines:
            print(f"lipdub: {kind}: {line}", file=sys.stderr)
    print(f"{output}: {made.summary}")
