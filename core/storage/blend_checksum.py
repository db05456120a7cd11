"""A checksum inside a compressed .blend, for Blender's Zstandard frames have none.

It is a skippable frame, put before the seek table and counted into the last frame's size. Blender
reads past it, and leaves it out when it saves, so an artist's changes never look like damage.
"""

from __future__ import annotations

import os
import struct
import zlib
from pathlib import Path

from ..errors import InputError
from .reading import cause_of

# From the Zstandard Seekable Format. An entry is a frame's packed size and its full size.
_FRAME_HEADER, _ENTRY, _FOOTER = (struct.Struct(each) for each in ("<II", "<II", "<IBI"))
_SKIPPABLE_MAGIC, _SEEKABLE_MAGIC = 0x184D2A50, 0x8F92EAB1
_LABEL, _CRC_BYTES = b"LipDub CRC-32", 4
_MARK = _FRAME_HEADER.pack(_SKIPPABLE_MAGIC, len(_LABEL) + _CRC_BYTES) + _LABEL
# Longer than the seek table of any shot.
_TAIL_BYTES = 2**20


def add_checksum(path: Path) -> None:
    """A file that is not compressed in Blender's usual way is left as it is."""
    content = path.read_bytes()
    count, flags, magic = _FOOTER.unpack(content[-_FOOTER.size :])
    if (flags, magic) != (0, _SEEKABLE_MAGIC):
        return
    table_at = len(content) - _FOOTER.size - count * _ENTRY.size - _FRAME_HEADER.size
    table, last_at = bytearray(content[table_at:]), -_FOOTER.size - _ENTRY.size
    packed_size, full_size = _ENTRY.unpack_from(table, last_at)
    _ENTRY.pack_into(table, last_at, packed_size + len(_MARK) + _CRC_BYTES, full_size)
    with path.open("r+b") as file:
        file.seek(table_at)
        file.write(_MARK + _crc(content[:table_at], table) + table)


def check_checksum(path: Path) -> None:
    """Refuse a .blend that has a checksum, and no longer agrees with it."""
    try:
        with path.open("rb") as file:
            file.seek(max(os.fstat(file.fileno()).st_size - _TAIL_BYTES, 0))
            if _MARK not in file.read():
                return
        frames, _, rest = path.read_bytes().rpartition(_MARK)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({cause_of(error)})") from error
    if rest[:_CRC_BYTES] != _crc(frames, rest[_CRC_BYTES:]):
        raise InputError(f"{path}: is damaged; use a copy, or dub again")


def _crc(frames: bytes, table: bytes | bytearray) -> bytes:
    return zlib.crc32(table, zlib.crc32(frames)).to_bytes(_CRC_BYTES)
