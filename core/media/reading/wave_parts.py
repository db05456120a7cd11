"""Where a WAV's samples lie, when its header does not say.

Speech services stream their sound. So a header may hold a placeholder for the length, or count only
the first reply, and a file may be several replies end to end.
"""

import re
from pathlib import Path
from typing import BinaryIO

from ...errors import InputError
from ...storage.files import cause_of
from ..structure import find, read_at

_SIGNATURE = re.compile(rb"RIFF....WAVE[ -~]{4}", re.DOTALL)
_CHUNK_NAME = re.compile(rb"[ -~]{4}")
_TAGS = (b"ID3", b"TAG", b"APETAGEX")
_PIPED_BYTES = 0x7F000000  # Most programs that write to a pipe claim at least this.
_ROUND_BYTES = (10**8, 2**28)  # Others claim a multiple of one of these, give or take a header.
_HEADER_BYTES = 128
_PADDING_BYTES = 512  # Less than this after the stated end fills a disk's sector, and is not sound.


def wave_parts(path: Path) -> list[range] | None:
    """The bytes of each WAV in a file, from its header to its last sample.

    None if the file is one WAV with a true header, or is not RIFF.
    """
    try:
        with path.open("rb") as file:
            size, parts, is_true = path.stat().st_size, [], True
            start = 0 if _SIGNATURE.match(file.read(16)) else None
            while start is not None:
                if (stated := _data_chunk(file, start, size)) is None:
                    if not start:
                        return None
                    raise InputError(f"{path}: is damaged (the header at byte {start} is broken)")
                stop = _last_sample(path, file, start, stated, size)
                is_true &= start == 0 and stop == stated.stop
                if stop > stated.start:
                    parts.append(range(start, stop))
                start = find(file, _SIGNATURE, stop)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({cause_of(error)})") from error
    return None if is_true else parts or None


def _data_chunk(file: BinaryIO, start: int, size: int) -> range | None:
    """The bytes that the header at `start` claims for samples."""
    offset = start + 12
    while offset + 8 <= size and _CHUNK_NAME.match(head := read_at(file, offset, 8)):
        length = int.from_bytes(head[4:], "little")
        if head.startswith(b"data"):
            return range(offset + 8, offset + 8 + length)
        offset += 8 + length + length % 2
    return None


def _last_sample(path: Path, file: BinaryIO, start: int, stated: range, size: int) -> int:
    """The offset at which the samples really end."""
    if stated.stop > size:
        if not _is_placeholder(stated.stop - stated.start):
            raise InputError(
                f"{path}: is damaged (the sound is cut short, at {size} of {stated.stop} bytes)"
            )
        return find(file, _SIGNATURE, stated.start) or size
    riff_stop = start + 8 + int.from_bytes(read_at(file, start + 4, 4), "little")
    # A chunk of odd length should be padded, but is not always.
    for offset in range(stated.stop, stated.stop + 1 + (stated.stop - stated.start) % 2):
        head = read_at(file, offset, 16)
        if not _SIGNATURE.match(head) and (head.startswith(b"RIFF") or head[8:] == b"WAVEfmt "):
            raise InputError(f"{path}: is damaged (the header at byte {offset} is broken)")
        fits = offset + 8 + int.from_bytes(head[4:8], "little") <= size
        is_chunk = _CHUNK_NAME.match(head) and (fits or offset + 8 <= riff_stop <= size)
        if is_chunk or head.startswith(_TAGS):
            return stated.stop
    stop = find(file, _SIGNATURE, stated.stop) or size
    return stop if stop - stated.stop >= _PADDING_BYTES else stated.stop


def _is_placeholder(length: int) -> bool:
    near = length + _HEADER_BYTES
    is_round = any(near >= unit and near % unit <= 2 * _HEADER_BYTES for unit in _ROUND_BYTES)
    return is_round or length >= _PIPED_BYTES
