"""Learn an actor's visemes from tracked takes and their sound."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ..curves.performance import Performance
from ..errors import InputError
from ..face.parameters import lip_gap
from ..geometry import Array
from ..media import has_sound, read_sound
from ..progress import Progress, no_progress
from ..speech.coarticulation import OPENS, within_limits
from ..speech.features import RATE_HZ
from ..speech.learning import Example, example_of, fit_visemes
from ..speech.listening import listen
from ..speech.pronunciation import is_english
from ..speech.visemes import GENERIC, VisemeSet

LEAST_SPEECH_SECONDS = 15.0  # With less, most visemes have been seen only once or twice.
MOST_FOOTAGE_SECONDS = 600.0
_USUAL_SWING_SPANS = 0.14  # What the generic visemes give.
_WIDEST_SIZE = 1.6  # More is a laugh or a shout, not a way of speaking.


def learn_visemes(
    takes: Sequence[Performance], *, language: str = "en", progress: Progress = no_progress
) -> VisemeSet:
    """The actor's own visemes, or else the generic ones with a `note` that says why.

    `language` is the one spoken in the takes. They need no transcripts.
    """
    english, generic = is_english(language), _sized_generic(takes)
    takes = [take for take in takes if take.sound and len(take.seconds) > 1]
    if (filmed := sum(map(filmed_seconds, takes))) < LEAST_SPEECH_SECONDS:
        return _explained(generic, f"there is {filmed:.0f} s of footage with sound")
    examples: list[Example] = []
    room, unusable = MOST_FOOTAGE_SECONDS, []
    for done, take in enumerate(takes):
        if room <= 0:
            break
        progress("Learning visemes", done, len(takes))
        try:
            example = _example(take, english, room)
        except InputError as error:
            # The picture is still good for the mouth library, so this must not stop the dub.
            unusable.append(f" Left out: {error}.")
            continue
        room -= filmed_seconds(take)
        examples += [example] if example else []
    if (spoken := sum(example.speech_seconds for example in examples)) < LEAST_SPEECH_SECONDS:
        visemes = _explained(
            generic, f"the footage has {spoken:.0f} s of speech that matches its picture"
        )
    else:
        visemes = fit_visemes(examples)
    return replace(visemes, note=visemes.note + "".join(unusable[:3]))


def filmed_seconds(take: Performance) -> float:
    return take.duration_seconds - float(take.seconds[0])


def sound_of(take: Performance, most_seconds: float) -> Iterator[Array]:
    """Blocks of a take's sound, from its start."""
    assert take.sound is not None
    samples_left = min(take.duration_seconds + 0.5, take.seconds[0] + most_seconds) * RATE_HZ

    def is_wanted(block: Array) -> bool:
        nonlocal samples_left
        samples_left -= len(block)
        return samples_left + len(block) > 0

    return takewhile(is_wanted, read_sound(take.sound, RATE_HZ))


def _example(take: Performance, english: bool, most_seconds: float) -> Example | None:
    if take.sound is None or not has_sound(take.sound):
        return None
    heard = listen(sound_of(take, most_seconds), english, quick=True)
    return example_of(take, heard) if heard.phones else None


def _sized_generic(takes: Sequence[Performance]) -> VisemeSet:
    """Wider for an actor who opens wide. Never narrower: a still mouth may just be listening."""
    gaps = np.concatenate([np.zeros(1), *(lip_gap(take.curves) for take in takes)])
    size = np.clip(np.ptp(np.percentile(gaps, [10, 90])) / _USUAL_SWING_SPANS, 1, _WIDEST_SIZE)
    return replace(GENERIC, shapes=within_limits(GENERIC.shapes * np.where(OPENS, size, 1)))


def _explained(generic: VisemeSet, cause: str) -> VisemeSet:
    return replace(
        generic,
        note=f"Using the generic visemes: {cause}, and learning the actor's own takes "
        f"{LEAST_SPEECH_SECONDS:.0f} s of their speech.",
    )
