"""Let any workers run the speech network ahead of whoever listens."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ..errors import InputError
from ..geometry import Array
from ..media import read_sound
from ..progress import Progress, no_progress
from ..workers.sharing import Chunk, map_chunks, submit_when_idle, worker_count
from .features import RATE_HZ, Passage, passages
from .network import predict_from_sound

_PASSAGES_PER_WORKER = 5
# Two minutes, which is 10 MB of waiting samples.
_MOST_SPARE_PASSAGES = 15


def hear_ahead(*, samples: Array, progress: Progress) -> list[None]:
    """A worker's task. It leaves what it hears in the cache."""
    predict_from_sound(samples)
    return [None]


def heard_ahead(cut: Iterable[Passage]) -> Iterator[Passage]:
    """The same passages. If there are workers, `predict_from_sound` has each in the cache."""
    rest = iter(cut)
    while worker_count() and (
        batch := list(islice(rest, 1 + _PASSAGES_PER_WORKER * worker_count()))
    ):
        chunks = [Chunk({"samples": passage.samples}, 1) for passage in batch]
        for _, passage in zip(map_chunks(hear_ahead, chunks, "", no_progress), batch, strict=True):
            yield passage
    yield from rest


def hear_in_spare_time(sound: Path) -> None:
    """Have workers begin on a sound whenever they would wait for the stages before listening."""
    if not worker_count():
        return
    with suppress(InputError):  # Whoever listens to it says what is wrong.
        first = islice(passages(read_sound(sound, RATE_HZ)), _MOST_SPARE_PASSAGES)
        submit_when_idle(hear_ahead, ({"samples": passage.samples} for passage in first))
