"""Replace one stretch of a performance."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..curves.performance import Label, Performance
from .mixing import Piece, mix

# The change-over happens outside the stretch, and takes about as long as a quick syllable.
_BLEND_SECONDS = 0.08


def spliced(old: Performance, new: Performance, start: float, end: float) -> Performance:
    """`new` between two times in seconds, and `old` elsewhere: curves, labels and sound."""
    edges = [start - _BLEND_SECONDS, start, end, end + _BLEND_SECONDS]
    seconds = np.unique(np.round(np.r_[old.seconds, new.seconds, edges], 6))
    share = np.interp(seconds, edges, [0, 1, 1, 0])[:, None]

    def labels(before: tuple[Label, ...], after: tuple[Label, ...]) -> tuple[Label, ...]:
        def inside(label: Label) -> bool:
            return start <= (label.start_seconds + label.end_seconds) / 2 <= end

        kept = [*(label for label in before if not inside(label)), *filter(inside, after)]
        return tuple(sorted(kept, key=lambda label: label.start_seconds))

    sides = ((old.sound, True), (new.sound, False))
    pieces = [Piece(path, start, end, outside) for path, outside in sides if path]
    return replace(
        new,
        seconds=seconds,
        curves=share * new.at(seconds) + (1 - share) * old.at(seconds),
        inside=share * new.inside_at(seconds) + (1 - share) * old.inside_at(seconds),
        sound=old.sound if old.sound == new.sound else mix(pieces),
        words=labels(old.words, new.words),
        phones=labels(old.phones, new.phones),
    )
