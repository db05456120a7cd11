"""What is said in captions of any format: once, in one language, without markup or labels."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import compress, islice
from typing import NamedTuple

from ...media.timecode import Timecode
from ...storage.text_file import TextFile
from ..markup import spoken_text, unescape, without_tags
from .bilingual import choose_language
from .clock import Counting
from .sheet import listed
from .speaker_labels import LABEL, directed_labels, names_among

_VOICE = re.compile(r"<v(?:\.[\w.-]*)? ++([^<>\n]{1,60})>", re.IGNORECASE)
_NEW_SPEAKER = re.compile(r"^(>>+|:|[-\u2013\u2014](?!\d))\s*")  # A colon is left by "[ANN]:".
# Automatic captions leave the last line on the screen in a cue this short, and in the next one.
_ROLL_SECONDS = 0.05
_MOST_ROLLED_ROWS = 15  # A screen of closed captions has no more.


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
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    language: str = ""
    """That of the captions, if the file states it."""


class Dialogue(NamedTuple):
    captions: list[Caption]
    notes: list[str]
    warnings: list[str]


def dialogue_of(captions: Sequence[Caption], language: str, name: str) -> Dialogue:
    """The captions of the file called `name` in order of time, each with only its spoken words."""
    ordered = sorted(captions, key=lambda each: (each.start_seconds, each.end_seconds))
    proven = {label for each in ordered for label in directed_labels(without_tags(each.text))}
    plain = _without_copies([_plain(each) for each in ordered])
    notes = []
    if copies := len(ordered) - len(plain):
        notes.append(f"Copies of a line at the same time in {name} ({copies}) are spoken once.")

    screens = list(_shown_together(plain))
    shown = [[row for each in screen for row in _rows(each)] for screen in screens]
    choice, plain = choose_language(shown, language, name), []
    for screen, rows in zip(screens, shown, strict=True):
        kept = iter(choice.keep(rows))
        for each in screen:
            own = _rows(each)
            plain.append(each._replace(text="\n".join(compress(own, [*islice(kept, len(own))]))))
    notes += filter(None, [choice.note])

    new_rows = list(_new_rows(plain))
    proven |= {each.speaker for each in plain}
    names = names_among((row for rows in new_rows for row in rows), proven)
    if names:
        notes.append(
            f"In {name}, these were taken for speakers' names and not spoken: {listed(names)}."
        )
    known = set(names)
    spoken = [_unlabelled(each, rows, known) for each, rows in zip(plain, new_rows, strict=True)]
    return Dialogue(spoken, notes, [choice.warning] if choice.warning else [])


def _plain(caption: Caption) -> Caption:
    """Without markup or empty rows, and with the speaker that a WebVTT voice tag names."""
    rows = (_NEW_SPEAKER.sub("", row.strip()) for row in spoken_text(caption.text).split("\n"))
    text = "\n".join(" ".join(row.split()) for row in rows if row)
    voices = {unescape(name).strip() for name in _VOICE.findall(caption.text)}
    return caption._replace(text=text, speaker=caption.speaker or _only(voices))


def _rows(caption: Caption) -> list[str]:
    return caption.text.split("\n") if caption.text else []


def _only(speakers: set[str]) -> str:
    return next(iter(speakers)) if len(speakers) == 1 else ""


def _coincide(earlier: Caption, later: Caption) -> bool:
    """Whether two captions share over half of the shorter one's time."""
    lengths = [each.end_seconds - each.start_seconds for each in (earlier, later)]
    shared = min(earlier.end_seconds, later.end_seconds) - later.start_seconds
    return shared > min(lengths) / 2 or earlier[1:3] == later[1:3]


def _without_copies(captions: Sequence[Caption]) -> list[Caption]:
    """Files that were merged repeat lines, and so do the layers of an outline or a glow."""
    kept: list[Caption] = []
    latest: dict[str, int] = {}
    for caption in captions:
        words = " ".join(caption.text.casefold().split())
        at = latest.get(words)
        if not words or at is None or not _coincide(kept[at], caption):
            latest[words] = len(kept)
            kept.append(caption)
            continue
        speaker = _only({kept[at].speaker, caption.speaker} - {""})
        end = max(kept[at].end_seconds, caption.end_seconds)
        kept[at] = kept[at]._replace(end_seconds=end, speaker=speaker)
    return kept


def _shown_together(captions: Sequence[Caption]) -> Iterator[list[Caption]]:
    screen: list[Caption] = []
    for caption in captions:
        if screen and not (screen[-1].text and _coincide(screen[-1], caption)):
            yield screen
            screen = []
        screen.append(caption)
    yield screen


def _new_rows(captions: Sequence[Caption]) -> Iterator[list[str]]:
    """Each caption's rows, less those that are only left over from the one before."""
    before: list[str] = []
    last_end = 0.0
    for caption in captions:
        rows = _rows(caption)
        follows = caption.start_seconds - last_end < _ROLL_SECONDS
        is_brief = caption.end_seconds - caption.start_seconds < _ROLL_SECONDS
        # A row that fills a caption of its own is said again.
        counts = range(1, min(len(rows) + is_brief, _MOST_ROLLED_ROWS)) if follows else ()
        yield rows[max((n for n in counts if rows[:n] == before[-n:]), default=0) :]
        before, last_end = rows, caption.end_seconds


def _unlabelled(caption: Caption, rows: list[str], names: set[str]) -> Caption:
    speakers, words = set(), []
    for row in rows:
        if (label := LABEL.match(row)) and label[1] in names:
            speakers.add(label[1])
            row = row[label.end() :]
        words += row.split()
    return caption._replace(text=" ".join(words), speaker=caption.speaker or _only(speakers))
