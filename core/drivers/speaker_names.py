"""Who says each subtitle, where a cue file tells: WebVTT's <v Anna>, or a leading "ANNA:"."""

from __future__ import annotations

import html
import re
from pathlib import Path
from typing import NamedTuple

from ..speech.text_file import read_text_file

_TIME = r"(?:(\d{1,3}):)?(\d\d?):(\d\d?(?:[.,]\d{1,6})?)"
_CUE = re.compile(rf"^ *{_TIME} *--> *{_TIME}.*((?:\n.*\S.*)*)", re.MULTILINE)
_NAME = re.compile(
    r"<v(?:\.[\w.-]*)? +([^<>\n]{1,60})>|^(?:</?[biu]>|- ?)*([^\W\d_][\w .'#-]{0,30}):\s",
    re.MULTILINE,
)


class Subtitle(NamedTuple):
    """`speaker` is empty unless the cue names exactly one."""

    start_seconds: float
    end_seconds: float
    speaker: str


def read_speakers(path: Path, encoding: str | None = None, language: str = "en") -> list[Subtitle]:
    """The cues of a subtitle file, in order of time. Other kinds of cue file have none."""
    found = []
    for cue in _CUE.finditer(read_text_file(path, encoding, language).text):
        numbers = [float(text.replace(",", ".")) for text in cue.groups("0")[:6]]
        start, end = (3600 * h + 60 * m + s for h, m, s in (numbers[:3], numbers[3:]))
        names = {html.unescape(tag or word).strip() for tag, word in _NAME.findall(cue[7])}
        found.append(Subtitle(start, end, names.pop() if len(names) == 1 else ""))
    return sorted(found)
