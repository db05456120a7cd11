"""What a clip says, in lines, with the face that speaks each."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..curves.performance import Label
from ..drivers.driver import Driver
from ..drivers.hearing import hear_words
from ..media import Clip
from ..progress import Progress
from ..report import Report
from ..speech.cues.writing import TimedLine, check_ending, write_lines
from ..speech.transcription import Transcription, translate_spans
from ..storage.files import check_writable, staged
from .attribution import faces_speaking
from .cast import Cast

_SENTENCE_END = re.compile(r"[.!?…。\uff01\uff1f؟।][\"'”»)」]*$")
_TITLE = re.compile(r"(?:Mr|Mrs|Ms|Dr|Prof|St|Sr|Sra|Mme|[A-Z])\.")
_CLAUSE_END = re.compile(r"[,;:\uff0c\uff1b、،]$")
# Subtitles' usual limit. A pause this long ends a line even in mid-sentence.
_LONGEST_LINE_SECONDS, _LONGEST_PAUSE_SECONDS = 7.0, 0.8
# A long line is cut at its longest pause. A comma counts for so much, and so does the middle.
_CLAUSE_SECONDS, _MIDDLE_SECONDS = 0.3, 0.5
_MOST_LISTED = 12
_TRANSLATION_MARGIN_SECONDS, _BREATH_SECONDS, _LONGEST_TRANSLATED_SECONDS = 0.25, 0.45, 12.0


@dataclass(frozen=True)
class Transcript:
    """`language` is that of the lines, and `spoken_language` that of the sound.

    A line's `speaker` is such as "Face 2", or is empty if the voice is off screen.
    """

    language: str
    spoken_language: str
    lines: tuple[TimedLine, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def summary(self) -> str:
        if not self.lines:
            return "no lines"
        speakers = Counter(line.speaker.lower() for line in self.lines if line.speaker)
        count = f"{len(self.lines)} line{'s' * (len(self.lines) > 1)} in '{self.language}'"
        return ", ".join([count, *(f"{n} by {name}" for name, n in sorted(speakers.items()))])


def save_transcript(
    source: Driver,
    clip: Clip | None,
    cast: Cast,
    path: Path | None,
    progress: Progress,
    *,
    translate: bool = False,
) -> Transcript:
    """As `transcript_of`, and written to any `path`, which is checked before the work."""
    if path:
        check_ending(path)
        check_writable(path, source.files)
    made = transcript_of(source, clip, cast, progress, translate=translate)
    if path:
        with staged(path) as temporary:
            write_lines(made.lines, made.language, temporary)
    return made


def transcript_of(
    source: Driver, clip: Clip | None, cast: Cast, progress: Progress, *, translate: bool = False
) -> Transcript:
    """Of the `audio` of `source`. Speakers are looked for in `clip`, if there is one."""
    report = Report()
    sound, heard = hear_words(source, report, progress)
    sentences = list(sentences_of(heard))
    if clip is not None and sentences:
        faces = faces_speaking(clip, cast, sentences, progress)
    else:
        faces = [[None] * len(words) for words in sentences]
    lines = [
        TimedLine(heard.text_of(own), own[0].start_seconds, own[-1].end_seconds, speaker, own)
        for words, owners in zip(sentences, faces, strict=True)
        for speaker, turn in _turns(words, owners)
        for own in _shortened(turn)
    ]
    language = heard.language
    if translate and lines and language != "en":
        whole = _rejoined(lines, heard)
        lines, language = _translated(sound, whole, language, source.whisper, progress), "en"
        if left := [f"{x.start_seconds:.1f} s" for x in lines if x.text == x.original]:
            report.warnings.append(
                f"the lines at {', '.join(left[:_MOST_LISTED])} are not translated; correct them,"
                " or use a larger Whisper model"
            )
    return Transcript(
        language, heard.language, tuple(lines), tuple(report.notes), tuple(report.warnings)
    )


def sentences_of(heard: Transcription) -> Iterator[tuple[Label, ...]]:
    """Where Whisper writes no full stops, as often in Chinese, its segments are the sentences."""
    has_stops = any(_SENTENCE_END.search(word.text) for word in heard.words)
    ends = set() if has_stops else {id(segment[-1]) for segment in heard.segments}
    words, first = heard.words, 0
    for count, word in enumerate(words, 1):
        is_stop = _SENTENCE_END.search(word.text) and not _TITLE.fullmatch(word.text)
        pause = words[count].start_seconds - word.end_seconds if count < len(words) else np.inf
        if is_stop or id(word) in ends or pause > _LONGEST_PAUSE_SECONDS:
            yield words[first:count]
            first = count


def _turns(
    words: tuple[Label, ...], faces: Sequence[int | None]
) -> Iterator[tuple[str, tuple[Label, ...]]]:
    changes = [at for at in range(1, len(words)) if faces[at] != faces[at - 1]]
    for first, stop in pairwise([0, *changes, len(words)]):
        yield f"Face {faces[first]}" if faces[first] else "", words[first:stop]


def _shortened(words: tuple[Label, ...]) -> Iterator[tuple[Label, ...]]:
    start, end = words[0].start_seconds, words[-1].end_seconds
    if end - start <= _LONGEST_LINE_SECONDS or len(words) == 1:
        yield words
        return
    scores = [
        (after.start_seconds - before.end_seconds)
        + _CLAUSE_SECONDS * bool(_CLAUSE_END.search(before.text))
        - _MIDDLE_SECONDS * abs(2 * (before.end_seconds - start) / (end - start) - 1) ** 2
        for before, after in pairwise(words)
    ]
    cut = int(np.argmax(scores)) + 1
    yield from _shortened(words[:cut])
    yield from _shortened(words[cut:])


def _rejoined(lines: list[TimedLine], heard: Transcription) -> list[TimedLine]:
    """With the parts of a sentence as one line, as far as that is short enough to translate."""
    joined = lines[:1]
    for line in lines[1:]:
        last = joined[-1]
        if (
            line.speaker == last.speaker
            and not _SENTENCE_END.search(last.text)
            and line.start_seconds - last.end_seconds < _BREATH_SECONDS
            and line.end_seconds - last.start_seconds < _LONGEST_TRANSLATED_SECONDS
        ):
            words = last.words + line.words
            joined[-1] = last._replace(
                text=heard.text_of(words), end_seconds=line.end_seconds, words=words
            )
        else:
            joined.append(line)
    return joined


def _translated(
    sound: Path, lines: list[TimedLine], language: str, model: str | None, progress: Progress
) -> list[TimedLine]:
    """Each line by itself, so that it keeps its times and its speaker."""
    between = [(a.end_seconds + b.start_seconds) / 2 for a, b in pairwise(lines)]
    margin = _TRANSLATION_MARGIN_SECONDS
    spans = [
        (max(line.start_seconds - margin, low), min(line.end_seconds + margin, high))
        for line, (low, high) in zip(lines, pairwise([0.0, *between, np.inf]), strict=True)
    ]
    texts = translate_spans(sound, spans, language, model, progress)
    return [
        line._replace(text=text or line.text, words=(), original=line.text)
        for line, text in zip(lines, texts, strict=True)
    ]
