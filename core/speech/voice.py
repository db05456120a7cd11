"""The scratch voice: typed lines spoken by eSpeak NG, with the time of every word and phone."""

from __future__ import annotations

import hashlib
import re
import wave
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..curves.performance import Label
from ..errors import InputError
from ..geometry import Array
from ..progress import Progress, no_progress
from ..storage.cache import cache_folder
from ..storage.entries import cached_file
from ..storage.files import staging_folder
from . import espeak
from .phones import from_ipa
from .pronunciation import Word, words_of

LEAD_IN_SECONDS = 0.2  # Typed text starts late enough for the lips to part first.
_LEAD_OUT_SECONDS = 0.35
_SENTENCE_PAUSE_SECONDS = 0.35
_FASTEST_WORDS_PER_MINUTE = 300  # Beyond this the lips are a blur, so the line runs over instead.
# eSpeak times p, t and k from their release, but the mouth closes for them this much earlier.
_CLOSURE_SECONDS = 0.05
_MOST_WORDS = 200  # In one breath of text that has no full stops.
_SENTENCE_END = re.compile(r"(\w{4}[.]|[!?。])\W{0,9}$")  # Shorter words may be "Mr." or "No.".


class Voice(NamedTuple):
    """Spoken lines, in a WAV file in the cache."""

    sound: Path
    phones: tuple[Label, ...]
    words: tuple[Label, ...]
    notes: tuple[str, ...]


class _Take(NamedTuple):
    samples: Array
    phones: list[Label]
    words: list[Label]

    @property
    def seconds(self) -> float:
        return len(self.samples) / espeak.RATE_HZ


def speak(lines: Sequence[Label], language: str, progress: Progress = no_progress) -> Voice:
    """Speak each line from its start, faster if it would miss its end, and never over another."""
    phones: list[Label] = []
    words: list[Label] = []
    late: list[Label] = []
    digest, folder = hashlib.sha256(), cache_folder("voices")
    with staging_folder(folder / "voice.wav") as staging:
        with wave.open(str(staging / "voice.wav"), "wb") as file:
            file.setparams((1, 2, espeak.RATE_HZ, 0, "NONE", ""))

            def write(samples: Array, at_seconds: float) -> float:
                """Add samples no earlier than a time, and say when they start."""
                while (wait := round(at_seconds * espeak.RATE_HZ) - file.tell()) > 0:
                    file.writeframesraw(bytes(2 * min(wait, espeak.RATE_HZ)))
                start = file.tell() / espeak.RATE_HZ
                digest.update(repr(start).encode() + samples.tobytes())
                file.writeframesraw(samples.tobytes())
                return start

            for done, line in enumerate(lines):
                at = line.start_seconds
                for take in _takes(line, language):
                    progress("Speaking", done, len(lines))
                    start = write(take.samples, at)
                    phones += _shifted(take.phones, start)
                    words += _shifted(take.words, start)
                    at = start + take.seconds + _SENTENCE_PAUSE_SECONDS
                if at - _SENTENCE_PAUSE_SECONDS > line.end_seconds + 0.05:
                    late.append(Label(line.text, line.start_seconds, at - _SENTENCE_PAUSE_SECONDS))
            write(np.zeros(0, np.int16), file.tell() / espeak.RATE_HZ + _LEAD_OUT_SECONDS)
        if not phones:
            raise InputError(f"text {lines[0].text[:40]!r}: there are no words to speak")
        name = f"{digest.hexdigest()[:24]}.wav"
        sound = cached_file(folder / name, (staging / "voice.wav").replace)
    return Voice(sound, tuple(phones), tuple(words), lateness(late))


def lateness(late: Sequence[Label]) -> tuple[str, ...]:
    """A note on the lines that end after their time, if there are any."""
    if not late:
        return ()
    first = late[0]
    others = f" {len(late) - 1} more lines run over too." if len(late) > 1 else ""
    return (
        f"The line at {first.start_seconds:.2f} s ({first.text[:40]!r}) does not fit its time, "
        f"and runs over until {first.end_seconds:.2f} s.{others}",
    )


def _shifted(labels: Sequence[Label], seconds: float) -> list[Label]:
    return [Label(x.text, x.start_seconds + seconds, x.end_seconds + seconds) for x in labels]


def _takes(line: Label, language: str) -> Iterator[_Take]:
    """A timed line is one take, hurried to fit. Open-ended text is a take a sentence."""
    words = words_of(line.text, language)
    room = line.end_seconds - line.start_seconds
    if np.isfinite(room) and len(words) <= _MOST_WORDS:
        pace = espeak.NORMAL_WORDS_PER_MINUTE
        while (
            take := _take(words, language, pace)
        ).seconds > room and pace < _FASTEST_WORDS_PER_MINUTE:
            pace = min(int(1.03 * pace * take.seconds / max(room, 0.01)), _FASTEST_WORDS_PER_MINUTE)
        yield take
        return
    start = 0
    for end, word in enumerate(words, start=1):
        if end == len(words) or end - start == _MOST_WORDS or _SENTENCE_END.search(word.spoken):
            yield _take(words[start:end], language, espeak.NORMAL_WORDS_PER_MINUTE)
            start = end


def _take(words: Sequence[Word], language: str, words_per_minute: int) -> _Take:
    text = " ".join(word.spoken for word in words)
    samples, phonemes = espeak.synthesise(text, language, words_per_minute)
    offsets = list(accumulate((len(word.spoken) + 1 for word in words), initial=0))
    spoken: list[tuple[int, Label]] = []
    end = espeak.Phoneme("", len(samples) / espeak.RATE_HZ, 0)
    for this, following in pairwise([*phonemes, end]):
        start = this.start_seconds
        names = from_ipa(this.ipa) or (["Y"] if this.ipa == "ʲ" else [])
        if names[:1] in (["P"], ["T"], ["K"], ["CH"]):
            before = spoken[-1][1] if spoken else Label("", 0, 0)
            start = max(start - _CLOSURE_SECONDS, (before.start_seconds + start) / 2)
            if before.end_seconds > start:
                spoken[-1] = spoken[-1][0], Label(before.text, before.start_seconds, start)
        edges = np.linspace(start, following.start_seconds, len(names) + 1).tolist()
        number = min(max(bisect_right(offsets, this.character) - 1, 0), len(words) - 1)
        spoken += [(number, label) for label in map(Label, names, edges, edges[1:])]
    return _Take(samples, [label for _, label in spoken], list(_word_labels(words, spoken)))


def _word_labels(words: Sequence[Word], spoken: list[tuple[int, Label]]) -> Iterator[Label]:
    """eSpeak says pairs such as "of the" as one word, so those are split by their phones."""
    groups = [(key, [x for _, x in group]) for key, group in groupby(spoken, lambda item: item[0])]
    for (number, phones), (following, _) in pairwise([*groups, (len(words), [])]):
        joined = [word for word in words[number:following] if word.pronunciations]
        counts = np.cumsum([0, *(len(word.pronunciations[0]) for word in joined)])
        edges = np.round(counts * len(phones) / max(counts[-1], 1)).astype(int)
        for word, (first, last) in zip(joined, pairwise(edges), strict=True):
            if last > first:
                yield Label(word.text, phones[first].start_seconds, phones[last - 1].end_seconds)
