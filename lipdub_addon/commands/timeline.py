"""`lipdub timeline`."""

from pathlib import Path

from ..verbs.options import TIMELINE
from .flags import add_flags
from .terminal import Commands, Options, print_remarks, progress_bar


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser("timeline", help="dub an editor's cut from its source clips")
    parser.set_defaults(run=run)
    parser.add_argument(
        "cut", type=Path, metavar="CUT", help="an OTIO, EDL or Final Cut 7 XML file"
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="OUT", help="the new cut: .otio, .edl or .xml"
    )
    for title, options in TIMELINE.items():
        add_flags(parser.add_argument_group(title), options)


def run(options: Options) -> None:
    from ...core.timeline.outcomes import summary_of, table_of
    from ..verbs.timeline import timeline

    with progress_bar() as progress:
        report = timeline(**options, progress=progress)
    print_remarks(report)
    print(table_of(report))
    print(f"{', '.join(report.outputs) or options['cut']}: {summary_of(report)}")
