"""Advanced SubStation Alpha (.ass) and its forerunner (.ssa).

pysubs2 reads the times. Its whole reader ignores the `Format:` row, and takes quadratic time over
a line's override tags.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import pysubs2

from ...storage.text_file import TextFile
from .dialogue import Caption, Transcript
from .sheet import listed

_USUAL_FIELDS = "layer,start,end,style,name,marginl,marginr,marginv,effect,text"
_OVERRIDES = re.compile(r"\{([^{}]*)\}")
_DRAWING_SCALE = re.compile(r"\\p(\d)", re.IGNORECASE)
# What typesetters call the styles of writing in the picture.
_SIGN_STYLE = re.compile(
    r"(?<![a-z])(?<!sub[ _-])(signs?|titles?|typeset(ting)?|notes?|credits?|logo|on.?screen.?text"
    r"|cartel(es)?|panneaux?|schild(er)?)(?-i:(?![a-z]))|^ts\b|надпис|标题|標題|注释|註釋|屏幕字|看板",
    re.IGNORECASE,
)
_SIGN_NAME = re.compile(r"signs?|title|text|on.?screen( text)?", re.IGNORECASE)
# Scrolling text, and the syllables that a karaoke template makes of a line.
_SIGN_EFFECT = re.compile(r"banner;|scroll (up|down);|fx$", re.IGNORECASE)
_POSITIONED = re.compile(r"\\(pos|move)\(", re.IGNORECASE)
_WARPED = re.compile(r"\\(fr[xyz]?|fa[xy])-?[0.]{0,6}[1-9]|\\i?clip\(", re.IGNORECASE)


class _Event(NamedTuple):
    caption: Caption
    fields: dict[str, str]
    tags: str


def read_substation(file: TextFile) -> Transcript:
    """The dialogue, without drawings or signs."""
    names, section, events = _USUAL_FIELDS.split(","), "", []
    for line, row in file.lines():
        kind, _, rest = row.partition(":")
        kind = kind.strip().lower()
        if row.startswith("[") and row.endswith("]"):
            section = kind
        elif kind == "format" and section == "[events]":
            names = [name.strip().lower() for name in rest.split(",")]
            if missing := [name for name in ("start", "end", "text") if name not in names]:
                raise file.error(line, f"the format has no field for the {missing[0]}")
        elif kind == "dialogue":
            events.append(_event(file, line, _fields(file, line, rest, names)))
    events = [each for each in events if each.caption.text.strip()]
    # In captions that were made from broadcast ones, every line has a place and capitals.
    has_plain = any(not _POSITIONED.search(x.tags) and not x.caption.text.isupper() for x in events)
    signs = [each.caption.text for each in events if _is_sign(each, has_plain)]
    note = f"In {file.path.name}, these were taken for signs and not spoken: {listed(signs)}."
    captions = [each.caption for each in events if not _is_sign(each, has_plain)]
    return Transcript(file, captions, notes=(note,) if signs else ())


def _fields(file: TextFile, line: int, row: str, names: list[str]) -> dict[str, str]:
    """Only the text may hold commas, wherever the format puts it."""
    if row.count(",") < len(names) - 1:
        raise file.error(line, f"expected {len(names)} fields, not {row.strip()[:40]!r}")
    *before, rest = row.split(",", names.index("text"))
    values = [*before, *rest.rsplit(",", len(names) - len(before) - 1)]
    return dict(zip(names, map(str.strip, values), strict=True))


def _event(file: TextFile, line: int, fields: dict[str, str]) -> _Event:
    times = f"Dialogue: 0,{fields['start'][:30]},{fields['end'][:30]},,,0,0,0,,"
    try:
        timed = pysubs2.SSAFile.from_string(times, "ass")[0]
    except (ValueError, IndexError) as error:
        raise file.error(
            line,
            f"{fields['start'][:30]!r} to {fields['end'][:30]!r} are not times such as 0:01:02.50",
        ) from error
    parts = _OVERRIDES.split(fields["text"])
    words, is_drawing = [parts[0]], False
    for tags, text in zip(parts[1::2], parts[2::2], strict=True):
        if scales := _DRAWING_SCALE.findall(tags):
            is_drawing = scales[-1] != "0"
        words.append("" if is_drawing else text)
    text = "".join(words).replace("\\h", " ").replace("\\N", "\n").replace("\\n", "\n")
    speaker = fields.get("name") or fields.get("actor", "")
    caption = Caption(line, timed.start / 1000, timed.end / 1000, text, speaker)
    return _Event(caption, fields, "".join(parts[1::2]))


def _is_sign(event: _Event, among_plain_lines: bool) -> bool:
    caption, fields, tags = event
    if _SIGN_STYLE.search(fields.get("style", "")) or _SIGN_EFFECT.match(fields.get("effect", "")):
        return True
    if caption.speaker:
        return bool(_SIGN_NAME.fullmatch(caption.speaker))
    is_lettered = caption.text.isupper() and not caption.text.rstrip().endswith(("!", "?"))
    is_typeset = _POSITIONED.search(tags) and (is_lettered or _WARPED.search(tags))
    return among_plain_lines and bool(is_typeset)
