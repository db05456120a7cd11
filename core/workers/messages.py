"""What a pool and its workers send each other through pipes."""

from __future__ import annotations

import struct
from collections.abc import Callable
from importlib import import_module
from typing import IO, Any

GREETING = b"lipdub worker ready\n"
"""A worker's first words. Blender may have printed anything before them."""
_LENGTH = struct.Struct("<Q")
# The package has one name under pip and another in Blender.
_ROOT = __name__.rsplit(".", 3)[0]


def send(pipe: IO[bytes], content: bytes) -> None:
    pipe.write(_LENGTH.pack(len(content)))
    pipe.write(content)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    """The next message. Raises `EOFError` if the other process has gone."""

    def read(size: int) -> bytes:
        if len(content := pipe.read(size)) < size:
            raise EOFError
        return content

    return read(*_LENGTH.unpack(read(_LENGTH.size)))


def name_of(task: Callable[..., Any]) -> str:
    """For `task_named`, in another process."""
    return f"{task.__module__.removeprefix(_ROOT)}:{task.__name__}"


def task_named(name: str) -> Callable[..., Any]:
    module, _, function = name.partition(":")
    return getattr(import_module(_ROOT + module if module[0] == "." else module), function)
