"""Speech to text with faster-whisper, one window of at most 30 s at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...curves.performance import Label
from ...errors import InputError
from ...geometry import Array
from ...machine import core_count
from ...media import read_sound
from ...media.containers import open_container
from ...progress import Progress
from ...system import require_new_runtime

RATE_HZ = 16000
UNSPACED_LANGUAGES = frozenset({"zh", "yue", "ja", "th", "lo", "my"})
_WINDOW = 30 * RATE_HZ
_MARGIN = RATE_HZ // 3  # Kept round the speech, since the detector is late for soft onsets.
_PAUSE_MS, _SHORTEST_SPEECH_MS = 200, 150
_QUIET_BLOCK = RATE_HZ // 10
_MOST_LANGUAGE_WINDOWS, _SURE_PROBABILITY = 3, 0.9
_MOST_THREADS = 8  # More make it no faster.
# Text from an earlier window makes Whisper repeat itself. Higher temperatures invent words.
_DECODING = {"condition_on_previous_text": False, "temperature": (0.0, 0.2, 0.4)}
_DECODING |= {"beam_size": 3, "best_of": 2}  # The decoder's time grows with these.
# Several times the fastest speech. A decoder that loops is stopped there.
_MOST_TOKENS_PER_SECOND, _SPARE_TOKENS, _MOST_TOKENS = 16, 24, 440


class Recognised(NamedTuple):
    """Whisper's segments as timed words, and the probability of each language."""

    language: str
    probabilities: dict[str, float]
    segments: list[list[Label]]


class Window(NamedTuple):
    """`speech` holds the first and last samples of each stretch of it."""

    start_seconds: float
    samples: Array
    speech: list[tuple[int, int]]


def recognise(
    *, sound: Path, model: Path, language: str | None, progress: Progress
) -> list[Recognised]:
    """A task. The language is detected even if one is given, so that the two can be compared."""
    whisper = _load(model)
    if language and language not in whisper.supported_languages:
        raise InputError(f"language '{language}': Whisper cannot transcribe it")
    probabilities = _languages(whisper, speech_windows(read_sound(sound, RATE_HZ)))
    language = language or max(probabilities, key=probabilities.__getitem__, default="")
    with open_container(sound) as container:
        total = round((container.duration or 0) / 1e6)
    segments: list[list[Label]] = []
    for window in speech_windows(read_sound(sound, RATE_HZ)) if probabilities else ():
        progress("", done := int(window.start_seconds), max(total, done + 1))
        for segment in _decode(whisper, window.samples, language=language, word_timestamps=True):
            segments += filter(None, [_words(segment.words, window, language)])
    return [Recognised(language, probabilities, segments)]


def translate(
    *,
    sound: Path,
    model: Path,
    language: str,
    spans: Sequence[tuple[float, float]],
    progress: Progress,
) -> Iterator[str]:
    """A task. The English for each span of seconds, which are in order and do not overlap."""
    whisper, reader = _load(model), _Reader(read_sound(sound, RATE_HZ))
    for done, (start, end) in enumerate(spans):
        progress("", done, len(spans))
        reader.skip_to(round(start * RATE_HZ))
        samples = reader.peek(min(round((end - start) * RATE_HZ), _WINDOW))
        # Words were heard here, so Whisper may not answer that there are none.
        options = {"task": "translate", "without_timestamps": True, "no_speech_threshold": None}
        segments = _decode(whisper, samples, language=language, **options)
        yield " ".join(each.text.strip() for each in segments)


def _load(model: Path) -> Any:  # noqa: ANN401
    require_new_runtime("transcribe")
    import ctranslate2
    from faster_whisper import WhisperModel

    class Whisper(WhisperModel):
        """The encoder is most of the work, and a window is asked for its language and its words."""

        last: tuple[Array, object] = (np.zeros(0), None)

        def encode(self, features: Array) -> object:
            if not np.array_equal(features[..., :-1], self.last[0][..., :-1]):
                self.last = features, super().encode(features)
            return self.last[1]

    ctranslate2.set_random_seed(0)
    threads = min(core_count(), _MOST_THREADS)
    try:
        return Whisper(str(model), "cpu", compute_type="int8", cpu_threads=threads)
    except Exception as error:  # The tokenizer raises nothing more specific.
        raise InputError(f"{model}: is not a whole Whisper model ({error})") from error


def _decode(whisper: Any, samples: Array, **options: object) -> Iterable[Any]:  # noqa: ANN401
    most = min(_MOST_TOKENS_PER_SECOND * len(samples) // RATE_HZ + _SPARE_TOKENS, _MOST_TOKENS)
    return whisper.transcribe(samples, max_new_tokens=most, **_DECODING, **options)[0]


def _languages(whisper: Any, windows: Iterable[Window]) -> dict[str, float]:  # noqa: ANN401
    """The mean over the first windows, by their amounts of speech. Empty if there is no speech."""
    sums: Counter[str] = Counter()
    total = 0
    for window in islice(windows, _MOST_LANGUAGE_WINDOWS):
        if not whisper.model.is_multilingual:
            return {"en": 1.0}
        features = whisper.feature_extractor(window.samples)[:, :-1]  # As `transcribe` has them.
        weight = sum(end - start for start, end in window.speech)
        sums.update({k: weight * p for k, p in whisper.detect_language(features=features)[2]})
        total += weight
        if max(sums.values()) > _SURE_PROBABILITY * total:
            break
    return {language: weighted / total for language, weighted in sums.items()}


def _words(words: Sequence[Any], window: Window, language: str) -> list[Label]:
    """A segment's words on the sound's clock. Whisper invents some where nobody speaks."""
    kept: list[Label] = []
    for word in words:
        first, last = word.start * RATE_HZ - _MARGIN, word.end * RATE_HZ + _MARGIN
        if not any(first < end and start < last for start, end in window.speech):
            continue
        start, end = (window.start_seconds + float(each) for each in (word.start, word.end))
        is_suffix = not word.word.startswith(" ") and language not in UNSPACED_LANGUAGES
        if kept and (is_suffix or not any(map(str.isalnum, word.word))):
            kept[-1] = Label(kept[-1].text + word.word.rstrip(), kept[-1].start_seconds, end)
        elif any(map(str.isalnum, word.word)):
            kept.append(Label(word.word.strip(), start, end))
    return kept


def speech_windows(blocks: Iterable[Array]) -> Iterator[Window]:
    """The parts of a sound in which Silero's detector hears speech, cut in pauses."""
    from faster_whisper.vad import VadOptions, get_speech_timestamps

    options = VadOptions(
        min_silence_duration_ms=_PAUSE_MS,
        min_speech_duration_ms=_SHORTEST_SPEECH_MS,
        speech_pad_ms=0,
    )
    reader = _Reader(blocks)
    while len(samples := reader.peek(_WINDOW)):
        speech = [(x["start"], x["end"]) for x in get_speech_timestamps(samples, options)]
        is_last = len(samples) < _WINDOW
        first = max(speech[0][0] - _MARGIN, 0) if speech else len(samples) - _MARGIN
        if first > RATE_HZ and not is_last:  # Start again at the speech, to fit more of it.
            reader.skip_to(reader.position + first)
            continue
        cut = len(samples) if is_last else _cut_in_pause(samples, speech)
        if speech:
            own = [(start - first, min(end, cut) - first) for start, end in speech if start < cut]
            last = min(first + own[-1][1] + _MARGIN, cut)
            yield Window((reader.position + first) / RATE_HZ, samples[first:last], own)
        reader.skip_to(reader.position + cut)


def _cut_in_pause(samples: Array, speech: list[tuple[int, int]]) -> int:
    """In the last pause of the second half, or failing that at its quietest."""
    if speech[-1][1] < len(samples) - 2 * _MARGIN:
        return len(samples) - _MARGIN
    half = len(samples) // 2
    if len(speech) > 1 and speech[-1][0] > half:
        return max((speech[-2][1] + speech[-1][0]) // 2, speech[-1][0] - _MARGIN)
    quietest = np.square(samples[half:]).reshape(-1, _QUIET_BLOCK).sum(axis=1).argmin()
    return half + int(quietest) * _QUIET_BLOCK + _QUIET_BLOCK // 2


class _Reader:
    """Blocks of samples, read forwards only."""

    def __init__(self, blocks: Iterable[Array]) -> None:
        self._blocks, self._held, self.position = iter(blocks), np.zeros(0, np.float32), 0

    def peek(self, count: int) -> Array:
        parts, size = [self._held], len(self._held)
        while size < count and (block := next(self._blocks, None)) is not None:
            parts.append(block)
            size += len(block)
        self._held = np.concatenate(parts, dtype=np.float32)
        return self._held[:count]

    def skip_to(self, position: int) -> None:
        while step := len(self.peek(min(max(position - self.position, 0), _WINDOW))):
            self._held, self.position = self._held[step:], self.position + step
