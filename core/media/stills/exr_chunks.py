"""Check that an EXR file is whole. FFmpeg decodes one that is cut short, and says nothing."""

import struct

_HEADER_START = 8  # After the magic number and the version.
_OFFSET_BYTES = 8
_CHUNK_HEADER = struct.Struct("<iI")  # The first row, and the size of the pixels.


def is_whole_exr(content: bytes) -> bool:
    """True if the chunks of a single-part scan line file fill it, and its table lists them all."""
    try:
        table = _header_end(content)
        (place,) = struct.unpack_from("<Q", content, table)
        if not table < place < len(content):
            return False
        for offset in struct.unpack_from(f"<{(place - table) // _OFFSET_BYTES}Q", content, table):
            if offset != place:
                return False
            place += _CHUNK_HEADER.size + _CHUNK_HEADER.unpack_from(content, place)[1]
    except (struct.error, IndexError, ValueError):
        return False
    return bool(place == len(content))


def _header_end(content: bytes) -> int:
    place = _HEADER_START
    while content[place]:  # An attribute is a name, a type, a size and a value.
        place = content.index(0, content.index(0, place) + 1) + 1
        place += 4 + struct.unpack_from("<I", content, place)[0]
    return place + 1
