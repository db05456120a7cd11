"""Let any workers run the speech network, a few passages ahead of whoever listens."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice

from ..geometry import Array
from ..progress import Progress, no_progress
from ..workers.sharing import Piece, share, worker_count
from .features import Passage
from .network import hear_lips

_PASSAGES_PER_WORKER = 5


def hear_ahead(*, samples: Array, progress: Progress) -> list[None]:
    """A worker's task. It leaves what it hears in the cache."""
    hear_lips(samples)
    return [None]


def heard_ahead(passages: Iterable[Passage]) -> Iterator[Passage]:
    """The same passages, each once `hear_lips` has it in the cache."""
    rest = iter(passages)
    while batch := list(islice(rest, 1 + _PASSAGES_PER_WORKER * worker_count())):
        pieces = [Piece({"samples": passage.samples}, 1) for passage in batch]
        for _, passage in zip(share(hear_ahead, pieces, "", no_progress), batch, strict=True):
            yield passage
