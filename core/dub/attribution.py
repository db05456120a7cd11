"""Which face speaks each of some timed words, in the plate's own sound or a translation of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..curves.performance import Label
from ..media import Clip
from ..progress import Progress
from ..report import Report
from ..track.pipeline import scan_of
from .cast import Cast, scan_boxes
from .lines import votes_at
from .scene import old_speech
from .speakers import best_path

# A sentence changes speaker only on this many seconds of evidence, and on less at a pause.
_PAUSE_SECONDS, _CHANGE_SECONDS = (0.05, 0.5), (1.5, 0.3)


def faces_speaking(
    clip: Clip, cast: Cast, sentences: Sequence[Sequence[Label]], progress: Progress
) -> list[list[int | None]]:
    """A face's number for each word of each sentence. None is off screen."""
    cast = replace(cast, boxes=cast.boxes or scan_boxes(scan_of(clip, progress)))
    if not cast.boxes:
        return [[None] * len(words) for words in sentences]
    old = old_speech(clip, cast, Report(), progress)[0]
    faces, owners = [None, *old.seen], []
    for words in sentences:
        spans = np.array([(word.start_seconds, word.end_seconds) for word in words])
        scores = []
        for start, end in spans:
            seconds = np.arange(start, max(end, start + old.step), old.step)
            scores.append(votes_at(old, seconds).sum(axis=0) * old.step)
        pauses = np.r_[0, spans[1:, 0] - spans[:-1, 1]]
        costs = np.asarray(np.interp(pauses, _PAUSE_SECONDS, _CHANGE_SECONDS))
        path = best_path(np.array(scores), costs)
        owners.append([faces[at] for at in path])
    return owners
