"""The language tags that FFmpeg leaves out of a QuickTime file.

It writes only the old Macintosh numbers, and knows some of those by names of its own. The same
field also takes any ISO 639-2/T code, as three letters of five bits.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from ..languages import language_tag
from ..structure import Atom, atoms, read_at

_UNSPECIFIED = b"\x7f\xff"
_FROM_END_BYTES = 4  # In either version of a media header, only the quality follows the language.


def add_missing_languages(path: Path, languages: Sequence[str | None]) -> None:
    """`languages` has each track's, in order. Tracks that the muxer added come after those."""
    with path.open("rb+") as file:
        whole = Atom(b"", 0, path.stat().st_size)
        headers = list(nested_atoms(file, whole, (b"moov", b"trak", b"mdia", b"mdhd")))
        for header, language in zip(headers, languages, strict=False):
            offset, tag = header.stop - _FROM_END_BYTES, language_tag(language or "", "mp4")
            if tag and tag != "und" and read_at(file, offset, 2) == _UNSPECIFIED:
                first, second, third = (ord(letter) - 0x60 for letter in tag)
                file.seek(offset)
                file.write((first << 10 | second << 5 | third).to_bytes(2))


def nested_atoms(file: BinaryIO, parent: Atom, kinds: Sequence[bytes]) -> Iterator[Atom]:
    """The atoms that are reached through each of `kinds` in turn."""
    for atom in atoms(file, parent.start, parent.stop):
        if atom.kind == kinds[0]:
            yield from nested_atoms(file, atom, kinds[1:]) if kinds[1:] else [atom]
