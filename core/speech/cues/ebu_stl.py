"""EBU STL (Tech 3264), the broadcasters' binary subtitles.

ttconv decodes the text. Its whole reader would speak comments, and drop faulty subtitles silently.
"""

from __future__ import annotations

import html
import re
import struct
from fractions import Fraction
from pathlib import Path

from ttconv.stl import iso6937

from ...errors import InputError
from ...media.timecode import Timecode
from ...storage.reading import read_bytes
from ...storage.text_file import MAX_BYTES, TextFile
from .clock import PlateClock
from .dialogue import Caption, Transcript

SIGNATURE = re.compile(rb"...STL(\d\d)\.01", re.DOTALL)
_HEADER_BYTES, _TABLE, _PROGRAMME_START = 1024, slice(12, 14), slice(256, 264)
# A block's extension number, its two timecodes, its comment flag and its text.
_BLOCK = struct.Struct("<3xBx4s4s2xB112s")
_USER_DATA, _LAST_BLOCK = range(0xF0, 0xFF), 0xFF
_RATES = {23: Fraction(24000, 1001), 29: Fraction(30000, 1001), 30: Fraction(30000, 1001)}
_CODE_PAGES = {b"01": "iso8859_5", b"02": "iso8859_6", b"03": "iso8859_7", b"04": "iso8859_8"}
_UNUSED, _NEW_ROW = b"\x8f", b"\x8a"
# Teletext's colours take up a space. Italics and underlines take none.
_TELETEXT, _STYLES = re.compile(rb"[\x00-\x1f\x7f]"), re.compile(rb"[\x80-\x9f]")


class _Blocks(TextFile):
    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}: block {line}: {cause}")


def read_stl(path: Path, clock: PlateClock) -> Transcript:
    content, file = read_bytes(path, MAX_BYTES), _Blocks(path, "")
    header, body = content[:_HEADER_BYTES], content[_HEADER_BYTES:].removesuffix(b"\x1a")
    if not body or len(body) % _BLOCK.size:
        raise file.error(len(body) // _BLOCK.size + 1, "the file is cut short")
    if not (signature := SIGNATURE.match(header)) or not (number := int(signature[1])):
        raise InputError(f"{path}: does not state its frame rate")
    if (table := header[_TABLE]) not in (b"00", b"  ", *_CODE_PAGES):
        raise InputError(f"{path}: the character table {table.decode('latin-1')!r} is unknown")
    # The format has no flag for drop-frame, which is usual at 29.97.
    drop_frame = None if Timecode.parse(clock.timecode) else number in (29, 30)
    counting = clock.counting(_RATES.get(number, Fraction(number)), drop_frame)
    captions, text = [], bytearray()
    for line, (extension, *times, is_comment, part) in enumerate(_BLOCK.iter_unpack(body), 1):
        if extension in _USER_DATA or is_comment == 1:
            continue
        text += part.partition(_UNUSED)[0]
        if extension == _LAST_BLOCK:
            codes = [Timecode(*each) for each in times]
            for code in codes:
                if code.hours > 23 or max(code[1:3]) > 59 or code.frame >= counting.base:
                    raise file.error(line, f"{code} is not a timecode at {counting.base} frames")
            start, end = map(counting.seconds, codes)
            captions.append(Caption(line, start, end, _decoded(bytes(text), table)))
            text.clear()
    if text:
        raise file.error(len(body) // _BLOCK.size, "the file ends within a subtitle")
    digits = header[_PROGRAMME_START].decode("latin-1")
    stated = Timecode.parse(":".join(re.findall("..", digits)))
    return Transcript(file, captions, counting, stated)


def _decoded(text: bytes, table: bytes) -> str:
    rows = [_STYLES.sub(b"", _TELETEXT.sub(b" ", row)) for row in text.split(_NEW_ROW)]
    if page := _CODE_PAGES.get(table):
        return html.escape("\n".join(row.decode(page, "replace") for row in rows))
    return html.escape("\n".join(iso6937.decode(row, "replace")[0] for row in rows))
