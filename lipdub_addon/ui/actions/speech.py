"""Edit the words and phones of a face's speech, and write its curves for other programs."""

from __future__ import annotations

import json
from functools import lru_cache
from pathlib import Path

import numpy as np

from ....core.curves.label_edits import in_order, made_room
from ....core.curves.performance import Label
from ....core.drivers.export import write_csv, write_rhubarb
from ....core.drivers.phone_edits import phones_for_word
from ....core.errors import InputError
from ...scene.rig import Rig
from ...scene.shot import Shot
from ...scene.speech_edits import edit_labels
from ...scene.timing import Clock, keyed_performance
from ..current import path_of

WORDS, PHONES = "words", "phones"
SHORTEST_SECONDS = 0.02
_NEW_SECONDS = {WORDS: 0.3, PHONES: 0.08}


@lru_cache(maxsize=4)
def _parsed(stored: str) -> dict[str, tuple[Label, ...]]:
    return {kind: tuple(Label(*row) for row in rows) for kind, rows in json.loads(stored).items()}


def labels(rig: Rig, kind: str) -> tuple[Label, ...]:
    stored = rig.state.performance
    return _parsed(stored.labels)[kind] if stored else ()


def index_at(rows: tuple[Label, ...], seconds: float) -> int | None:
    hits = (at for at, row in enumerate(rows) if row.start_seconds <= seconds < row.end_seconds)
    return next(hits, None)


def label_or_blank(rig: Rig, kind: str, index: int) -> Label:
    """A word or a phone by its place in the row, or else a new one at the playhead."""
    rows = labels(rig, kind)
    if 0 <= index < len(rows):
        return rows[index]
    now = Clock.of(rig).time(rig.plate.scene.frame_current)
    return Label("", now, now + _NEW_SECONDS[kind])


def shifted(label: Label, start_by: float, end_by: float) -> Label:
    """`label` with its ends moved. One end cannot be pushed past the other."""
    start, end = label.start_seconds + start_by, label.end_seconds + end_by
    if end_by:
        return Label(label.text, start, max(end, start + SHORTEST_SECONDS))
    return Label(label.text, min(start, end - SHORTEST_SECONDS), end)


def _middle(label: Label) -> float:
    return (label.start_seconds + label.end_seconds) / 2


def _retimed(phones: list[Label], old: Label, new: Label) -> list[Label]:
    ends = (old.start_seconds, old.end_seconds), (new.start_seconds, new.end_seconds)
    times = (np.interp([row.start_seconds, row.end_seconds], *ends).tolist() for row in phones)
    return [Label(row.text, *pair) for row, pair in zip(phones, times, strict=True)]


def edit_label(rig: Rig, kind: str, index: int | None, new: Label) -> None:
    """Change a word or a phone, and key the lips again.

    With no `index` it is added, and with no text removed. A word takes its phones along.
    """
    performance, rows = rig.performance(), list(labels(rig, kind))
    if index is not None and not 0 <= index < len(rows):
        raise InputError(f"there is no {kind[:-1]} number {index}; the speech has {len(rows)}")
    if new.text and new.end_seconds - new.start_seconds < SHORTEST_SECONDS - 1e-6:
        raise InputError(f"'{new.text}' must end at least {SHORTEST_SECONDS} s after it starts")
    old = None if index is None else rows.pop(index)
    stretch = new.start_seconds, new.end_seconds
    rows = [*made_room(rows, *stretch), new] if new.text else rows
    phones = rows
    if kind == WORDS:
        own = [
            phone
            for phone in performance.phones
            if old and old.start_seconds <= _middle(phone) < old.end_seconds
        ]
        phones = [phone for phone in performance.phones if phone not in own]
        if old and own and old.text == new.text:
            phones = [*made_room(phones, *stretch), *_retimed(own, old, new)]
        elif new.text:
            language = rig.dub.lipdub_face.language
            phones = [*made_room(phones, *stretch), *phones_for_word(new.text, language, *stretch)]
    edit_labels(rig, in_order(rows) if kind == WORDS else performance.words, in_order(phones))
    rig.retarget()


def write_curves(rig: Rig, path: Path, kind: str) -> None:
    """Write Dub's mouth as it is keyed, hand edits included."""
    rig.follow_controls()
    inputs = [*Shot.of(rig).inputs, *filter(None, [path_of(rig.dub.lipdub_face.cues)])]
    if kind == "RHUBARB":
        write_rhubarb(keyed_performance(rig), path, inputs=inputs)
    else:
        names = "arkit" if kind == "ARKIT" else "lipdub"
        write_csv(keyed_performance(rig), path, inputs=inputs, names=names)
