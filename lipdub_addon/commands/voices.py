"""`lipdub voices`."""

from ...core.errors import InputError
from .terminal import Commands, Options


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser("voices", help="list the natural voices, for --voice")
    parser.set_defaults(run=run)
    parser.add_argument("language", nargs="?", metavar="CODE", help="only this language's")


def run(options: Options) -> None:
    from ...core.speech.espeak import language_code
    from ...core.speech.voices.catalogue import published
    from ...core.speech.voices.choice import family_of

    start = f"{family_of(language_code(options['language']))}_" if options["language"] else ""
    if not (names := [name for name in published() if name.startswith(start)]):
        raise InputError(f"language '{options['language']}': has no published Piper voice")
    for name in names:
        print(f"{name}\t{published()[name][1].size / 1e6:.0f} MB")
