"""Damage that FFmpeg only logs, and then skips or conceals.

Its log cannot be used instead: the callback is global, and takes the GIL from decoder threads.
"""

import re
import zlib
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ...errors import InputError
from ...storage.files import cause_of
from ..structure import BLOCK_BYTES, atoms, find, read_at

# Matroska's element IDs (RFC 9559).
_EBML, _CRC = b"\x1a\x45\xdf\xa3", b"\xbf"
_SEGMENT, _CLUSTER = b"\x18\x53\x80\x67", b"\x1f\x43\xb6\x75"
_TS_SYNC = 0x47
_TS_PACKET_BYTES = (188, 192, 204)  # Plain, with Blu-ray's timestamps, and with DVB's parity.
_TS_RUN = 8  # So many sync bytes, one packet apart, are no accident.
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def passes_ffv1_crc(packet: bytes) -> bool:
    """Whether every slice ends in its CRC (RFC 9043), which leaves a remainder of zero.

    zlib has the same polynomial, but takes bits in the other order and inverts its register.
    """
    return zlib.crc32(packet.translate(_REVERSED_BITS), 0xFFFFFFFF) == 0xFFFFFFFF


def first_damaged_byte(path: Path, family: str) -> int | None:
    """Where a Matroska file or a transport stream breaks before its end, to within a cluster.

    `family` is FFmpeg's name for the container. Several files joined end to end are refused, if
    it would read only the first.
    """
    try:
        status = path.stat()
        return _inspect(path, family, status.st_size, (status.st_mtime_ns, status.st_ctime_ns))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({cause_of(error)})") from error


@lru_cache(maxsize=64)
def _inspect(path: Path, family: str, size: int, _changed: tuple[int, int]) -> int | None:
    with path.open("rb") as file:
        if family == "matroska":
            return _matroska_damage(file, size)
        if family == "mpegts":
            return _lost_sync(file)
        if _is_joined(file, family, size):
            raise InputError(
                f"{path}: holds several files end to end, and only the first could be read;"
                " join them in an editor"
            )
    return None


def _is_joined(file: BinaryIO, family: str, size: int) -> bool:
    head = read_at(file, 0, 24)
    if family == "mov":
        kinds = [atom.kind for atom in atoms(file, 0, size)]
        return min(kinds.count(b"ftyp"), kinds.count(b"moov")) > 1 and b"moof" not in kinds
    if family == "aiff":
        end = 8 + int.from_bytes(head[4:8])
    elif family == "w64":
        end = int.from_bytes(head[16:], "little")
    elif family == "caf":
        end = 8
        while end < size and (chunk := read_at(file, end, 12))[:4] != head[:4]:
            end += 12 + int.from_bytes(chunk[4:])
    else:
        return False
    return 0 < end < size and head[:4] in read_at(file, end, 5)  # There may be a byte of padding.


class _Element(NamedTuple):
    id: bytes
    start: int
    stop: int | None
    """None if the length is unknown, as in a live recording."""


def _element(file: BinaryIO, offset: int) -> _Element | None:
    """None if no element can start here. A number's leading zeros give its length in bytes."""
    head = read_at(file, offset, 12).ljust(12, b"\0")
    id_bytes = 9 - head[0].bit_length()
    if id_bytes > 4 or not head[id_bytes]:
        return None
    size_bytes = 9 - head[id_bytes].bit_length()
    unknown = 2 ** (7 * size_bytes) - 1
    size = int.from_bytes(head[id_bytes : id_bytes + size_bytes]) & unknown
    start = offset + id_bytes + size_bytes
    return _Element(head[:id_bytes], start, None if size == unknown else start + size)


def _matroska_damage(file: BinaryIO, end: int) -> int | None:
    offset = 0
    while offset < end:
        element = _element(file, offset)
        if element and element.id == _SEGMENT:
            if element.stop and element.stop < end and read_at(file, element.stop, 4) != _EBML:
                end = element.stop  # What follows is not a further file, and is never read.
            offset = element.start
        elif element and element.id == _CLUSTER and element.stop is None:
            offset = element.start
        elif element is None or element.stop is None or element.stop > end:
            # With no cluster after it, this is a broken index, or the place where the file is cut.
            later = find(file, re.compile(re.escape(_CLUSTER)), offset + 1)
            return None if later is None else offset
        elif element.id == _CLUSTER and not _is_whole(file, element.start, element.stop):
            return offset
        else:
            offset = element.stop
    return None


def _is_whole(file: BinaryIO, offset: int, stop: int) -> bool:
    """Whether a cluster passes its CRC, or if it has none, is exactly filled by its children."""
    while offset < stop:
        child = _element(file, offset)
        if child is None or child.stop is None or child.stop > stop:
            return False
        if child.id == _CRC and child.stop - child.start == 4:
            stated, crc = int.from_bytes(read_at(file, child.start, 4), "little"), 0
            for start in range(child.stop, stop, BLOCK_BYTES):
                crc = zlib.crc32(file.read(min(BLOCK_BYTES, stop - start)), crc)
            return crc == stated
        offset = child.stop
    return True


def _lost_sync(file: BinaryIO) -> int | None:
    """The first transport packet that lacks its sync byte, if whole packets follow it."""
    runs = {
        stride: re.compile(b"(?:%c.{%d}){%d}" % (_TS_SYNC, stride - 1, _TS_RUN), re.DOTALL)
        for stride in _TS_PACKET_BYTES
    }
    head = read_at(file, 0, 2**16)
    starts = [
        (found.start(), stride) for stride, run in runs.items() if (found := run.search(head))
    ]
    if not starts:
        return None
    offset, stride = min(starts)
    if stride == 192 and head[offset + 4 :: stride][:_TS_RUN] == bytes([_TS_SYNC] * _TS_RUN):
        offset += 4  # That was the slow first byte of the timestamps.
    while block := read_at(file, offset, BLOCK_BYTES // stride * stride):
        if len(lost := np.flatnonzero(np.frombuffer(block, np.uint8)[::stride] != _TS_SYNC)):
            offset += int(lost[0]) * stride
            return None if find(file, runs[stride], offset) is None else offset
        offset += len(block)
    return None
