"""Timed lines in natural voices, as one sound."""

from __future__ import annotations

import wave
from collections.abc import Sequence
from functools import partial
from importlib import metadata
from pathlib import Path

from ...curves.performance import Label
from ...errors import InputError
from ...media.fingerprint import content_hash
from ...progress import Progress
from ...storage.cache import cache_folder
from ...storage.entries import cached_file, is_intact
from ...storage.keys import cache_key
from ..isolated.piper import RATE_HZ, Request, speak_requests
from ..isolated.process import run_isolated
from ..pronunciation import words_of
from .catalogue import PiperVoice

_LEAD_OUT_SECONDS = 0.35
_TURN_SECONDS = 0.05  # Between a line that ran over and the next.


def speak_naturally(
    lines: Sequence[Label], voices: Sequence[PiperVoice], progress: Progress
) -> tuple[Path, list[Label]]:
    """A WAV in the cache, and when each line is really said. None is said over another.

    Each line is cached by itself, so that a change to one leaves the others' sound as it was.
    """
    models = {each.model for each in voices}
    hashes = {model: content_hash([model, Path(f"{model}.json")]) for model in models}
    folder, version = cache_folder("voices"), metadata.version("piper-tts")
    requests = []
    for line, voice in zip(lines, voices, strict=True):
        text = " ".join(word.spoken for word in words_of(line.text, voice.language))
        asked = text, round(line.end_seconds - line.start_seconds, 3), *voice[2:]
        key = cache_key(__name__, version, hashes[voice.model], asked)
        requests.append(Request(*asked, folder / f"line-{key}.wav"))
    for model in sorted(models):
        own = (each for each, voice in zip(requests, voices, strict=True) if voice.model == model)
        if missing := [each for each in dict.fromkeys(own) if not is_intact(each.path)]:
            stage = f"Speaking as {model.stem}"
            run_isolated(speak_requests, stage, progress, model=model, requests=missing)

    said, free = [], 0.0
    for line, request in zip(lines, requests, strict=True):
        with wave.open(str(request.path)) as take:
            start, seconds = max(line.start_seconds, free), take.getnframes() / RATE_HZ
        said.append(Label(line.text, start, start + seconds))
        free = start + seconds + _TURN_SECONDS
    if all(each.end_seconds == each.start_seconds for each in said):
        raise InputError(f"text {lines[0].text[:40]!r}: there are no words to speak")
    takes = [(line.start_seconds, each.path) for line, each in zip(said, requests, strict=True)]
    key = cache_key(__name__, [start for start, _ in takes], content_hash([x for _, x in takes]))
    return cached_file(folder / f"voice-{key}.wav", partial(_write_track, takes)), said


def _write_track(takes: Sequence[tuple[float, Path]], path: Path) -> None:
    with wave.open(str(path), "wb") as track:
        track.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
        for start_seconds, source in takes:
            while (wait := round(start_seconds * RATE_HZ) - track.tell()) > 0:
                track.writeframesraw(bytes(2 * min(wait, RATE_HZ)))
            with wave.open(str(source)) as take:
                track.writeframesraw(take.readframes(take.getnframes()))
        track.writeframesraw(bytes(2 * round(_LEAD_OUT_SECONDS * RATE_HZ)))
