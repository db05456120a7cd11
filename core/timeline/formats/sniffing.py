"""Which format a cut is in, and whether it is within the limits, without parsing it."""

from __future__ import annotations

import re
from pathlib import Path

from ...errors import InputError, OutputError
from ...storage.files import check_readable
from ...storage.text_file import TextFile, read_text_file

ENDINGS = {".otio": "otio", ".edl": "edl", ".xml": "xml"}
MOST_CLIPS = 10_000
"""On all tracks, of sound too. A feature film has about 2,000 shots."""
_MOST_BYTES = 128 * 2**20
_CLIP = {
    "otio": re.compile(r'"OTIO_SCHEMA"\s*:\s*"Clip\.'),
    "xml": re.compile(r"<clipitem\b"),
    "edl": re.compile(r"^[ \t]*[0-9]", re.MULTILINE),
}
_OTHERS = {
    ".aaf": "an AAF",
    ".drp": "a Resolve project",
    ".drt": "a Resolve timeline",
    ".fcpxmld": "Final Cut Pro X's FCPXML",
    ".kdenlive": "a Kdenlive project",
    ".otiod": "an OTIO bundle",
    ".otioz": "an OTIO bundle",
    ".prproj": "a Premiere project",
}


def read_cut_file(path: Path) -> tuple[TextFile, str]:
    """The text, and "otio", "edl" or "xml" by what it holds."""
    if other := _OTHERS.get(path.suffix.lower()):
        raise InputError(f"{path}: is {other}; export the cut as OTIO, Final Cut 7 XML or an EDL")
    check_readable(path)
    file = read_text_file(path, max_bytes=_MOST_BYTES)
    kind = {"{": "otio", "<": "xml"}.get(file.text.lstrip()[:1], "edl")
    if kind == "edl" and (named := ENDINGS.get(path.suffix.lower(), kind)) != kind:
        raise InputError(f"{path}: does not start as {named.upper()} does")
    if (count := len(_CLIP[kind].findall(file.text))) > MOST_CLIPS:
        raise InputError(
            f"{path}: has {count} clips, over the limit of {MOST_CLIPS}; export it reel by reel"
        )
    return file, kind


def output_kind(path: Path) -> str:
    if (kind := ENDINGS.get(path.suffix.lower())) is None:
        raise OutputError(f"{path}: a timeline's name must end in one of {' '.join(ENDINGS)}")
    return kind
