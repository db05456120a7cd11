"""Write timed lines as SRT, WebVTT or Whisper's JSON, which `read_cues` reads back."""

from __future__ import annotations

import html
import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ...curves.performance import Label
from ...errors import OutputError

ENDINGS = (".srt", ".vtt", ".json")


class TimedLine(NamedTuple):
    """`speaker` is empty if unknown. A translation has no `words`, and has its `original`."""

    text: str
    start_seconds: float
    end_seconds: float
    speaker: str = ""
    words: tuple[Label, ...] = ()
    original: str = ""


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        raise OutputError(f"{path}: the name must end in .srt, .vtt or .json")


def write_lines(lines: Sequence[TimedLine], language: str, path: Path) -> None:
    """In the format of the path's ending."""
    check_ending(path)
    if path.suffix.lower() == ".json":
        document = {"language": language, "segments": [_segment(line) for line in lines]}
        text = json.dumps(document, ensure_ascii=False, indent=1) + "\n"
    elif path.suffix.lower() == ".vtt":
        head = "WEBVTT\n" + f"Language: {language}\n" * bool(language)
        text = "\n".join([head, *(_cue(line, ".", _with_times(line)) for line in lines)])
    else:
        # SRT has no escapes, and players take what is between these for a tag.
        plain = [line.text.replace("<", "\u2039").replace(">", "\u203a") for line in lines]
        cues = (_cue(line, ",", words) for line, words in zip(lines, plain, strict=True))
        text = "\n".join(f"{number}\n{cue}" for number, cue in enumerate(cues, 1))
    path.write_text(text, encoding="utf-8")


def _segment(line: TimedLine) -> dict[str, object]:
    def times(label: Label | TimedLine) -> dict[str, float]:
        return {"start": round(label.start_seconds, 3), "end": round(label.end_seconds, 3)}

    words = [{"word": word.text, **times(word)} for word in line.words]
    more = {"speaker": line.speaker, "original": line.original, "words": words}
    return {**times(line), "text": line.text} | {key: each for key, each in more.items() if each}


def _cue(line: TimedLine, point: str, text: str) -> str:
    """The speaker is a voice tag in SRT too, since translators' tools keep tags as they are."""
    times = " --> ".join(_time(each, point) for each in (line.start_seconds, line.end_seconds))
    return f"{times}\n{f'<v {html.escape(line.speaker)}>' * bool(line.speaker)}{text}\n"


def _with_times(line: TimedLine) -> str:
    """With WebVTT's time tag before each word but the first."""
    parts, rest = [], line.text
    for number, word in enumerate(line.words):
        space, _, rest = rest.partition(word.text)
        tag = f"<{_time(word.start_seconds, '.')}>" * bool(number)
        parts += [space, tag, html.escape(word.text, quote=False)]
    return "".join(parts) + html.escape(rest, quote=False)


def _time(seconds: float, point: str) -> str:
    whole, thousandths = divmod(round(seconds * 1000), 1000)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}{point}{thousandths:03}"
