"""The fields of a DPX header (SMPTE 268M) that FFmpeg's codec leaves out."""

import struct
from fractions import Fraction
from pathlib import Path

from ..timecode import Timecode
from .tags import StillTags

HEADER_BYTES = 2048
_DATA_OFFSET, _FILE_SIZE, _INDUSTRY_SIZE, _PROJECT, _SIZE = 4, 16, 28, 260, 772
_ASPECT, _INDUSTRY, _FILM_RATE, _TIMECODE, _TV_RATE = 1628, 1664, 1724, 1920, 1940
# Reference levels; transfer and primaries; where the image came from; the film and TV headers.
_CARRIED = (slice(784, 800), slice(801, 803), slice(1408, HEADER_BYTES))
_DROP_FRAME_BIT = 0x40


def read_header(path: Path) -> bytes:
    """Padded with the bytes that mean "undefined", where the file has no film and TV headers."""
    with path.open("rb") as file:
        header = file.read(HEADER_BYTES)
    if len(header) < _INDUSTRY:
        raise ValueError("the header is cut short")
    (length,) = struct.unpack_from(byte_order(header) + "I", header, _DATA_OFFSET)
    return header[: max(length, _INDUSTRY)].ljust(HEADER_BYTES, b"\xff")


def byte_order(header: bytes) -> str:
    return ">" if header.startswith(b"SDPX") else "<"


def size_of(header: bytes) -> tuple[int, int]:
    return struct.unpack_from(byte_order(header) + "II", header, _SIZE)


def tags_of(header: bytes) -> StillTags:
    order = byte_order(header)
    (code,) = struct.unpack_from(order + "I", header, _TIMECODE)
    digits, mark = f"{code & 0x3F7F7F3F:08x}", ";" if code & _DROP_FRAME_BIT else ":"
    timecode = Timecode.parse(f"{digits[:2]}:{digits[2:4]}:{digits[4:6]}{mark}{digits[6:]}")
    rates = (struct.unpack_from(order + "f", header, at)[0] for at in (_FILM_RATE, _TV_RATE))
    across, down = struct.unpack_from(order + "ii", header, _ASPECT)
    return StillTags(
        str(timecode) if timecode else None,
        next((rate for rate in rates if rate >= 1), None),
        Fraction(across, down) if min(across, down) > 0 else Fraction(1),
    )


def with_tags(encoded: bytes, tags: StillTags, notice: str, source_header: bytes | None) -> bytes:
    """FFmpeg's file with a full header. A `source_header` has the same byte order."""
    order = byte_order(encoded)
    pixels = encoded[struct.unpack_from(order + "I", encoded, _DATA_OFFSET)[0] :]
    header = bytearray(encoded[:_INDUSTRY].ljust(HEADER_BYTES, b"\xff"))
    if source_header:
        for field in _CARRIED:
            header[field] = source_header[field]
    else:
        for text in (slice(1664, 1712), slice(1732, 1920)):
            header[text] = bytes(text.stop - text.start)
        struct.pack_into(order + "II", header, _ASPECT, *tags.pixel_aspect.as_integer_ratio())
        for at in (_FILM_RATE, _TV_RATE):
            struct.pack_into(order + "f", header, at, tags.rate)
        if (timecode := Timecode.parse(tags.timecode)) and timecode.fits_a_header:
            code = int("".join(f"{part:02}" for part in timecode[:4]), 16)
            code |= _DROP_FRAME_BIT * timecode.drop_frame
            struct.pack_into(order + "I", header, _TIMECODE, code)
    for at in (_DATA_OFFSET, 808):  # The second is the first image element's own offset.
        struct.pack_into(order + "I", header, at, HEADER_BYTES)
    struct.pack_into(order + "I", header, _FILE_SIZE, HEADER_BYTES + len(pixels))
    struct.pack_into(order + "I", header, _INDUSTRY_SIZE, HEADER_BYTES - _INDUSTRY)
    struct.pack_into("200s", header, _PROJECT, notice.encode())
    return bytes(header) + pixels
