"""Walking a container's bytes, for what FFmpeg passes over in silence or does not write."""

import re
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

BLOCK_BYTES = 2**20
_LONGEST_SIGNATURE = 2048


class Atom(NamedTuple):
    """A QuickTime or MP4 box. Its content lies from `start` up to `stop`."""

    kind: bytes
    start: int
    stop: int


def read_at(file: BinaryIO, offset: int, count: int) -> bytes:
    file.seek(offset)
    return file.read(count)


def find(file: BinaryIO, signature: re.Pattern[bytes], start: int) -> int | None:
    """The offset of the first match at or after `start`."""
    while block := read_at(file, start, BLOCK_BYTES + _LONGEST_SIGNATURE):
        if match := signature.search(block):
            return start + match.start()
        start += BLOCK_BYTES
    return None


def atoms(file: BinaryIO, start: int, stop: int) -> Iterator[Atom]:
    """The atoms that follow one another from `start`, as far as they fit before `stop`."""
    while start + 8 <= stop:
        head = read_at(file, start, 16)
        size, header = int.from_bytes(head[:4]), 8
        if size == 1:
            size, header = int.from_bytes(head[8:]), 16
        if not header <= size <= stop - start:
            return
        yield Atom(head[4:8], start + header, start + size)
        start += size
