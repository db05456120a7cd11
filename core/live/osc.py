"""Readings as Open Sound Control messages over UDP. docs/live.md gives the format."""

from __future__ import annotations

import socket
from typing import Any

import numpy as np
from pythonosc.osc_message import OscMessage
from pythonosc.osc_message_builder import OscMessageBuilder

from ..errors import InputError, OutputError
from ..face.parameters import EXPRESSION
from ..storage.files import cause_of
from .address import Address
from .reading import Reading, State

OSC_ADDRESS = "/lipdub/face"
OSC_VERSION = 1
_LOW, _HIGH = np.array([(key.low, key.high) for key in EXPRESSION], float).T
_MOST_SECONDS = 1e11
# A packet this little older than the last has been overtaken. Older still, its sender is new.
_OVERTAKEN_SECONDS = 1.0
# One call reads no more than this, so that a flood cannot freeze the caller.
_MOST_PACKETS = 512
_LARGEST_DATAGRAM = 65535


def encode(reading: Reading) -> bytes:
    builder = OscMessageBuilder(OSC_ADDRESS)
    builder.add_arg(OSC_VERSION, "i")
    builder.add_arg(int(reading.state), "i")
    builder.add_arg(float(reading.seconds), "d")
    for value in reading.values.tolist():
        builder.add_arg(value, "f")
    return builder.build().dgram


_BLANK = encode(Reading(0.0, State.NO_FACE, np.zeros(len(EXPRESSION))))
# The address, the type tags and the version: all that comes before the state.
_HEADER = _BLANK[: -(4 + 8 + 4 * len(EXPRESSION))]


def decode(packet: bytes) -> Reading | None:
    """The reading in a packet, within the keys' ranges, or None if it is anything else."""
    if len(packet) != len(_BLANK) or not packet.startswith(_HEADER):
        return None
    _, state, seconds, *values = OscMessage(packet).params
    if (
        state not in list(State)
        or not abs(seconds) < _MOST_SECONDS
        or not np.isfinite(values).all()
    ):
        return None
    return Reading(seconds, State(state), np.clip(values, _LOW, _HIGH))


def _socket_for(address: Address) -> tuple[socket.socket, Any]:
    try:
        found = socket.getaddrinfo(address.host, address.port, type=socket.SOCK_DGRAM)
        # Receivers listen on IPv4 unless told otherwise, and "localhost" may name both.
        family, kind, protocol, _, place = min(found, key=lambda each: each[0] != socket.AF_INET)
        return socket.socket(family, kind, protocol), place
    except (OSError, UnicodeError) as error:
        raise InputError(f"{address}: is not a usable address ({cause_of(error)})") from error


class Sender:
    """Nobody need be listening."""

    def __init__(self, address: Address) -> None:
        self._address = address
        self._socket, self._place = _socket_for(address)

    def send(self, reading: Reading) -> None:
        try:
            self._socket.sendto(encode(reading), self._place)
        except OSError as error:
            raise OutputError(f"{self._address}: cannot be sent to ({cause_of(error)})") from error

    def close(self) -> None:
        self._socket.close()


class Receiver:
    """Listens without ever waiting. Port 0 takes any free port, which `address` then gives."""

    def __init__(self, address: Address) -> None:
        self._socket, place = _socket_for(address)
        try:
            self._socket.bind(place)
        except OSError as error:
            self._socket.close()
            raise InputError(f"{address}: cannot be listened on ({cause_of(error)})") from error
        self._socket.setblocking(False)
        self.address = Address(*self._socket.getsockname()[:2])
        self.ignored = 0
        """How many packets were not readings."""
        self._latest_seconds = -np.inf

    def take(self) -> list[Reading]:
        """The readings that have come since the last call, oldest first."""
        readings = []
        for _ in range(_MOST_PACKETS):
            try:
                reading = decode(self._socket.recv(_LARGEST_DATAGRAM))
            except BlockingIOError:
                break
            if reading is None:
                self.ignored += 1
            elif not 0 <= self._latest_seconds - reading.seconds < _OVERTAKEN_SECONDS:
                self._latest_seconds = reading.seconds
                readings.append(reading)
        return readings

    def close(self) -> None:
        self._socket.close()
