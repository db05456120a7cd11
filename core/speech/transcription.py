"""What a sound says: its language, and its words with their times."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass
from itertools import islice
from pathlib import Path

from ..curves.performance import Label
from ..errors import InputError
from ..geometry import Array
from ..media import has_sound, read_sound
from ..media.fingerprint import content_hash, refuse_changed, stamp_of
from ..progress import Progress, no_progress
from ..storage.cache import cache_folder
from ..storage.entries import read_entry, write_entry
from ..storage.files import check_readable
from ..storage.keys import cache_key
from . import espeak
from .adaptation import SpeakerAdaptation
from .alignment import TimedWord
from .features import RATE_HZ
from .isolated import whisper
from .isolated.process import run_isolated
from .listening import listen
from .pronunciation import is_english, words_of
from .whisper_models import chosen_model, whisper_folder

# Whisper's word edges come from its attention. They are seldom further off than this.
_SLACK_SECONDS = 0.4
# eSpeak NG's and ISO's codes that Whisper has another for.
_WHISPER_CODES = {"cmn": "zh", "yue": "zh", "nb": "no", "jv": "jw"}


@dataclass(frozen=True)
class Transcription:
    """Words keep their punctuation. Each segment is a sentence or so, as Whisper cut them.

    `language` is "" if there is no speech. `probabilities` has each language's, as detected.
    """

    language: str
    probabilities: dict[str, float]
    segments: tuple[tuple[Label, ...], ...]

    @property
    def words(self) -> tuple[Label, ...]:
        return tuple(word for segment in self.segments for word in segment)

    def text_of(self, words: Iterable[Label]) -> str:
        """Words joined as their language writes them."""
        space = "" if self.language in whisper.UNSPACED_LANGUAGES else " "
        return space.join(word.text for word in words)


def whisper_code(language: str) -> str:
    plain = espeak.language_code(language).split("-")[0]
    return _WHISPER_CODES.get(plain, plain)


def transcribe_sound(
    sound: Path,
    language: str | None = None,
    model: str | Path | None = None,
    progress: Progress = no_progress,
) -> Transcription:
    """The words of a file's sound, cached. With no `language`, it is detected.

    `model` is as for `whisper_models.chosen_model`, and is fetched on first use.
    """
    check_readable(sound)
    if not has_sound(sound):
        raise InputError(f"{sound}: has no sound to transcribe")
    language, stamp = language and whisper_code(language), stamp_of(sound)
    entry = _entry(sound, model, language)
    if (stored := read_entry(entry)) is None:
        options = {"sound": sound, "model": whisper_folder(model, progress), "language": language}
        (heard,) = run_isolated(whisper.recognise, "Transcribing", progress, **options)
        segments = _aligned(sound, heard.segments, heard.language, progress)
        refuse_changed([sound], [stamp])
        rows = [[astuple(word) for word in segment] for segment in segments]
        write_entry(entry, stored := [heard.language if rows else "", heard.probabilities, rows])
    words = tuple(tuple(Label(*row) for row in segment) for segment in stored[2])
    return Transcription(stored[0], stored[1], words)


def translate_spans(
    sound: Path,
    spans: Sequence[tuple[float, float]],
    language: str,
    model: str | Path | None = None,
    progress: Progress = no_progress,
) -> list[str]:
    """English for what is said in each span of seconds, cached. The spans are in order."""
    entry = _entry(sound, model, language, spans)
    if (texts := read_entry(entry)) is None:
        options = {"sound": sound, "model": whisper_folder(model, progress), "language": language}
        texts = run_isolated(whisper.translate, "Translating", progress, spans=spans, **options)
        write_entry(entry, texts)
    return list(texts)


def _entry(sound: Path, model: str | Path | None, *settings: object) -> Path:
    model = chosen_model(model)
    weights = content_hash([model / "model.bin"]) if isinstance(model, Path) else model
    key = cache_key(__name__, content_hash([sound]), weights, settings)
    return cache_folder("transcripts") / f"{key}.entry"


def _aligned(
    sound: Path, segments: list[list[Label]], language: str, progress: Progress
) -> list[list[Label]]:
    """With the edges of a forced alignment, in the languages that eSpeak NG can pronounce."""
    if not segments or language not in espeak.languages():
        return segments
    rough = [word for segment in segments for word in segment]
    parts = [[x for x in words_of(word.text, language) if x.pronunciations] for word in rough]
    timed = [
        TimedWord(part, word.start_seconds - _SLACK_SECONDS, word.end_seconds + _SLACK_SECONDS)
        for word, own in zip(rough, parts, strict=True)
        for part in own
    ]
    seconds = int(rough[-1].end_seconds) + 1

    def blocks() -> Iterable[Array]:
        samples = 0
        for block in read_sound(sound, RATE_HZ):
            if (samples + len(block)) // RATE_HZ > samples // RATE_HZ:
                progress("Timing the words", min(samples // RATE_HZ, seconds), seconds)
            samples += len(block)
            yield block

    found = iter(
        listen(blocks(), is_english(language), timed, adaptation=SpeakerAdaptation()).words
    )
    words, last_end = [], 0.0
    for word, own in zip(rough, parts, strict=True):
        labels = list(islice(found, len(own))) or [word]
        start = max(labels[0].start_seconds, last_end)
        words.append(Label(word.text, start, last_end := max(labels[-1].end_seconds, start)))
    rest = iter(words)
    return [list(islice(rest, len(segment))) for segment in segments]
