"""What is said in captions of any format: without markup, labels, or lines that roll up again."""

from __future__ import annotations

import html
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...media.timecode import Timecode
from ...storage.text_file import TextFile
from .clock import Counting

_VOICE = re.compile(r"<v(?:\.[\w.-]*)? +([^<>\n]{1,60})>", re.IGNORECASE)
_MARKUP = re.compile(r"<rt>[^<]*(</rt>)?|</?[\w.:-]+(\s[^<>]*)?>|\{\\[^{}]*\}", re.IGNORECASE)
_DESCRIBED = re.compile(
    r"\[[^\[\]]*\]|\([^()]*\)|[♪♫]|\uff08[^\uff08\uff09]*\uff09|【[^【】]*】|^\*[^*\n]+\*",
    re.MULTILINE,
)
_NEW_SPEAKER = re.compile(r"^(>>+|:|[-\u2013\u2014](?!\d))\s*")  # A colon is left by "[ANN]:".
_LABEL = re.compile(r"([^\W\d_][\w .'#-]{0,30}?) *(?::(?:\s+|$)|\uff1a)")
_MOST_NAME_WORDS = 3
# What stands before a colon in dialogue, and is in nobody's name.
_NO_NAME = set(
    """a achtung again also and answer attention bien bon but escucha first here hey i it listen
    look me mira my nein no non note now oh ok okay oui please question remember rule said second
    see si so sí that then this to wait warning we well what why yes you écoute""".split()  # noqa: SIM905
)
# Automatic captions leave the last line on the screen in a cue this short, and in the next one.
_ROLL_SECONDS = 0.05


class Caption(NamedTuple):
    """`line` is where the file has it. `speaker` is empty unless exactly one is named."""

    line: int
    start_seconds: float
    end_seconds: float
    text: str
    speaker: str = ""


class Transcript(NamedTuple):
    """Captions on their file's own clock, which is timecode if there is a `counting`."""

    file: TextFile
    captions: list[Caption]
    counting: Counting | None = None
    programme_start: Timecode | None = None


class Dialogue(NamedTuple):
    captions: list[Caption]
    labels: list[str]
    """The words before a colon that were taken for names."""


def dialogue_of(captions: Sequence[Caption]) -> Dialogue:
    """The captions in order of time, each with only its spoken words."""
    ordered = sorted(captions, key=lambda each: (each.start_seconds, each.end_seconds))
    rows = list(_new_rows(ordered))
    seen = Counter(found[1] for own in rows for row in own if (found := _LABEL.match(row)))
    names = [label for label, count in seen.items() if _is_name(label, repeated=count > 1)]
    known, spoken = set(names), []
    for caption, own in zip(ordered, rows, strict=True):
        speakers = {html.unescape(name).strip() for name in _VOICE.findall(caption.text)}
        words = []
        for row in own:
            label = _LABEL.match(row)
            if label and label[1] in known:
                speakers.add(label[1])
            words += (row[label.end() :] if label and label[1] in known else row).split()
        speaker = caption.speaker or (speakers.pop() if len(speakers) == 1 else "")
        spoken.append(caption._replace(text=" ".join(words), speaker=speaker))
    return Dialogue(spoken, names)


def _new_rows(captions: Sequence[Caption]) -> Iterator[list[str]]:
    """Each caption's plain rows, less those that are only left over from the one before."""
    before: list[str] = []
    last_end = 0.0
    for caption in captions:
        text = html.unescape(_MARKUP.sub("", caption.text)).replace("\\N", "\n")
        rows = [_NEW_SPEAKER.sub("", row.strip()) for row in _DESCRIBED.sub("", text).split("\n")]
        rows = [" ".join(row.split()) for row in rows if row.strip()]
        follows = caption.start_seconds - last_end < _ROLL_SECONDS
        is_brief = caption.end_seconds - caption.start_seconds < _ROLL_SECONDS
        # A row that fills a caption of its own is said again.
        counts = range(1, len(rows) + is_brief) if follows else ()
        yield rows[max((n for n in counts if rows[:n] == before[-n:]), default=0) :]
        before, last_end = rows, caption.end_seconds


def _is_name(label: str, *, repeated: bool) -> bool:
    words = label.split()
    if len(words) > _MOST_NAME_WORDS or label.casefold() in _NO_NAME:
        return False
    # A last single letter tells speakers apart, as in "Man A".
    plain = words[:-1] if len(words[-1]) == 1 else words
    is_a_phrase = any(word.casefold() in _NO_NAME for word in plain)
    return not is_a_phrase and (repeated or not any(word[0].islower() for word in words))
