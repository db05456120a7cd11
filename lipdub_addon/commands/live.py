"""`lipdub live`."""

import signal
import sys

from ...core.errors import InputError
from ...core.live.address import Address
from ...online import require_online
from .terminal import Commands, Options

_MESSAGES = {
    "NO_FACE": "no face in view",
    "CALIBRATING": "calibrating: hold a neutral face",
    "TRACKING": "tracking",
}


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser("live", help="send a camera's face to Blender over OSC")
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("source", nargs="?", default="0", metavar="SOURCE", help="a camera's number (0), or a file")
    add("--to", default=str(Address()), metavar="HOST:PORT", help="default: %(default)s")
    add("--damping", type=float, default=0.0, metavar="0..1", help="Blender adds its own")
    add("--loop", action="store_true", help="play a file over and over")


def run(options: Options) -> None:
    from ...core.live.stream import Controls, stream

    source, to, controls = options["source"], Address.parse(options["to"]), Controls()
    if not to.is_local:
        require_online(f"send to {to.host}")
    print(f"Sending to {to}. Enter calibrates again, and Ctrl-C stops.", file=sys.stderr)
    controls.obey(0, stop_at_end=False)
    # Ctrl-C is the ordinary way to finish here, not a failure.
    interrupt = signal.signal(signal.SIGINT, lambda *_: controls.stop.set())
    try:
        tally = stream(
            source,
            to,
            controls,
            damping=options["damping"],
            loop=options["loop"],
            on_state=lambda state: print(_MESSAGES[state.name], file=sys.stderr),
        )
    finally:
        signal.signal(signal.SIGINT, interrupt or signal.SIG_DFL)
    if tally.sent and not tally.with_face and not source.isdecimal():
        raise InputError(f"{source}: no face was found")
    print(f"Sent {tally.sent} frames, {tally.with_face} with a face, and dropped {tally.dropped}")
