"""`lipdub dub`."""

from ...core.errors import InputError
from ..verbs.options import ACTOR, EXPORT, GROUPS, OPTIONS, PAIRS
from .flags import add_flags, add_output
from .terminal import Commands, Options, progress_bar, summarise


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser("dub", help="make the actor speak a new sound track")
    parser.set_defaults(run=run)
    parser.add_argument(ACTOR.name, type=ACTOR.read, metavar=ACTOR.metavar, help=ACTOR.help)
    for title, options in GROUPS.items():
        if options is EXPORT:
            add_output(parser, options)
        else:
            add_flags(parser.add_argument_group(title), options)


def run(options: Options) -> None:
    from ..verbs.dub import dub

    for option in (each for each in OPTIONS.values() if each.read in PAIRS):
        pairs, options[option.name] = options[option.name], dict(options[option.name])
        if len(options[option.name]) < len(pairs):
            raise InputError(f"{options['actor']}: {PAIRS[option.read]}")
    with progress_bar() as progress:
        report = dub(**options, progress=progress)
    summarise(report)
