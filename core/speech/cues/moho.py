"""The Moho switch files (.dat) that Papagayo and Rhubarb export."""

from __future__ import annotations

import re

from ...errors import InputError
from ...storage.text_file import TextFile
from ..phones import from_arpabet
from . import rhubarb
from .columns import is_filled
from .sheet import Cue, CueSheet, number_in, shape_sheet, without_title

_START = re.compile(r"^\W*(mohoswitch|-?\d+\W+[a-z]+\d?\W*$)", re.IGNORECASE)
_REST = {"REST": "SIL"}
_PRESTON_BLAIR = {"AI": "AA", "E": "EH", "O": "AO", "U": "UW", "ETC": "S", "FV": "F", "L": "L"}
_PRESTON_BLAIR |= {"MBP": "M", "WQ": "W", "TH": "TH", "REST": "SIL"}
_FLEMING_DOBBS = {"AA": "AA", "EHSZ": "EH", "IY": "IY", "O": "AO", "GK": "K", "NLTDR": "D"}
_FLEMING_DOBBS |= {"SH": "SH", "TH": "TH", "FV": "F", "MBP": "M", "REST": "SIL"}


def read_moho(file: TextFile, rate: float) -> CueSheet:
    """Rows of a frame, counted from 1 at `rate` a second, and a shape."""
    if not 0 < rate < 1000:
        raise InputError(f"{file.path}: {rate:g} is not a usable frame rate for its frame numbers")
    rows = []
    for line, text in without_title([row for row in file.lines() if is_filled(row[1])], _START):
        if text.lower().lstrip('"').startswith(("mohoswitch", "#")):
            continue
        if len(fields := re.findall(r'[^\s;,|"]+', text)) != 2:
            raise file.error(line, f"expected a frame and a mouth shape, not {text[:40]!r}")
        frame = number_in(file, line, fields[0], "a frame number")
        if not frame.is_integer() or frame < -1:
            raise file.error(line, f"{fields[0]!r} is not a frame number")
        # Papagayo puts a rest on the frame before the first sound, even if that is frame 0 or -1.
        rows.append((line, fields[1].upper(), max(frame - 1, 0) / rate))

    phones = phones_of_shapes(file, [(line, name) for line, name, _ in rows])
    note = f"{file.path.name} counts frames; they were read at {rate:g} a second."
    return shape_sheet(file, [Cue(line, phones[name], at) for line, name, at in rows], (note,))


def phones_of_shapes(file: TextFile, shapes: list[tuple[int, str]]) -> dict[str, str]:
    """The phone for each name in upper case, given every shape's line and name.

    "E" and "F" are in more than one set of shapes, so the set is chosen for the whole file.
    """
    names = [name.upper() for _, name in shapes]
    arpabet = {name: phone for name in names if (phone := from_arpabet(name))}
    known = max(
        (_PRESTON_BLAIR, rhubarb.SHAPES | _REST, arpabet | _REST, _FLEMING_DOBBS),
        key=lambda known: sum(name in known for name in names),
    )
    for line, name in shapes:
        if name.upper() not in known:
            raise file.error(line, f"{name[:30]!r} is not one of the shapes {', '.join(known)}")
    return known
