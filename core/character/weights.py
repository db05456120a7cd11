"""The weight of each mouth shape on each frame of a scene."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..curves.performance import SETTLE_SECONDS, Label, Performance
from ..drivers.rhubarb_shapes import rhubarb_cues
from ..face.arkit import ARKIT_MOUTH, arkit_mouth
from ..face.parameters import lip_gap
from ..geometry import Array
from ..speech.cues.rhubarb import SHAPES as PHONE_OF_SHAPE
from ..speech.utterance import runs, stretches
from ..speech.visemes import VISEMES as GENERIC_VISEMES
from .shapes import OPEN, OWN, RESTING, RHUBARB, VISEMES
from .speech import Speech
from .visemes import blend_visemes

_WIDE_SPANS = GENERIC_VISEMES["AA"].gap
_SHUT_SPANS = 0.012
_LONGEST_CLOSURE_SECONDS = 0.25
_CROSSFADE_SECONDS = 0.08
_STILL = 0.005
_CONTACTS = ("PP", "FF")
_SHAPE_OF_PHONE = {phone: shape for shape, phone in PHONE_OF_SHAPE.items()}
_SHAPE_OF_PHONE |= {"W": "F", "TH": "H", "IY": "B", "K": "B", "D": "B", "SH": "B"}
# What shows in place of a Rhubarb shape that a character lacks. Its rest is its basis.
_STAND_INS = {
    "A": "X",
    "B": "CX",
    "C": "BD",
    "D": "CB",
    "E": "CFD",
    "F": "EB",
    "G": "BA",
    "H": "CB",
}


@dataclass(frozen=True)
class Line:
    """A spoken line, as each shape's weights on consecutive frames. It starts and ends at rest.

    Frames are counted from the one on which `sound` starts. The weights begin on `first`, and
    the speech itself is within `spoken`. The `held` shapes jump from frame to frame.
    """

    weights: dict[str, Array]
    first: int
    spoken: range
    held: frozenset[str]
    sound: Path | None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def count(self) -> int:
        return len(next(iter(self.weights.values())))


def line_of(
    speech: Speech,
    shapes: Collection[str],
    rate: float,
    *,
    exaggeration: float = 1.0,
    stepped: bool = False,
) -> Line:
    """The weights of `shapes` at `rate` frames a second.

    If `stepped`, one viseme or Rhubarb shape shows at a time, in full, as drawn mouths do.
    """
    performance, margin = speech.performance, math.ceil(SETTLE_SECONDS * rate) + 2
    first = math.floor(performance.seconds[0] * rate) - margin
    frames = np.arange(first, math.ceil(performance.duration_seconds * rate) + margin)
    seconds = _on_closures(performance, frames / rate, rate)
    curves = performance.at(seconds)
    own = np.c_[curves, performance.inside_at(seconds)]
    weights = {OPEN: np.maximum(lip_gap(curves), 0) / _WIDE_SPANS}
    weights |= zip(OWN, own.T, strict=True)
    weights |= zip(ARKIT_MOUTH, arkit_mouth(curves).T, strict=True)
    if visemes := [name for name in VISEMES if name in shapes]:
        blend = blend_visemes(performance, seconds, visemes)
        weights |= _strongest(blend) if stepped else blend
    if drawings := [name for name in RHUBARB if name in shapes]:
        cues = _drawn_cues(performance) if speech.drawn else rhubarb_cues(performance)
        weights |= _cue_weights(cues, frames / rate, rate, drawings, stepped)
    held = frozenset(shapes) & {*VISEMES, *RHUBARB} if stepped else frozenset()
    weights = {
        name: weights[name] * (1.0 if name in held or name in RESTING else exaggeration)
        for name in shapes
    }
    moves = np.any([np.abs(each - each[0]) > _STILL for each in weights.values()], axis=0)
    moving = np.flatnonzero(moves) if moves.any() else np.array([margin])
    # The first frame of all is exactly at rest. Two such at each end make the curves level there.
    kept, start = np.r_[0, 0, moving[0] : moving[-1] + 1, 0, 0], first + int(moving[0]) - 2
    return Line(
        {name: each[kept] for name, each in weights.items()},
        start,
        _spoken_frames(performance, rate),
        held,
        performance.sound,
        performance.notes,
        performance.warnings,
    )


def _spoken_frames(performance: Performance, rate: float) -> range:
    phones = [phone for phone in performance.phones if phone.text != "SIL"]
    start = min((phone.start_seconds for phone in phones), default=0.0)
    end = max((phone.end_seconds for phone in phones), default=performance.duration_seconds)
    return range(math.ceil(start * rate), max(math.floor(end * rate), math.ceil(start * rate) + 1))


def _on_closures(performance: Performance, seconds: Array, rate: float) -> Array:
    """The frames' times, with the nearest moved onto each brief closure, so that none is missed."""
    seconds, gap = seconds.copy(), lip_gap(performance.curves)
    origin = seconds[0]
    for start, end in stretches(gap < _SHUT_SPANS):
        if performance.seconds[end - 1] - performance.seconds[start] < _LONGEST_CLOSURE_SECONDS:
            tightest = start + np.flatnonzero(gap[start:end] <= gap[start:end].min() + 1e-4)
            at = performance.seconds[tightest[len(tightest) // 2]]
            seconds[round((at - origin) * rate)] = at
    return seconds


def _strongest(blend: dict[str, Array]) -> dict[str, Array]:
    """One viseme a frame. A single frame of any but a contact would only flicker."""
    names, chosen = list(blend), np.argmax(list(blend.values()), axis=0)
    for start, end in runs(chosen):
        is_alone = start > 0 and end - start == 1 and end < len(chosen)
        around = {names[chosen[at]] for at in (start - 1, start)} if is_alone else {"sil"}
        if around.isdisjoint(("sil", *_CONTACTS)):
            chosen[start] = chosen[start - 1]
    return {name: (chosen == index).astype(float) for index, name in enumerate(names)}


def _drawn_cues(performance: Performance) -> list[Label]:
    """An animator's shapes stay as they were given. A project's other phones are read off."""
    if not all(phone.text in _SHAPE_OF_PHONE for phone in performance.phones):
        return rhubarb_cues(performance)
    return [
        Label(_SHAPE_OF_PHONE[phone.text], phone.start_seconds, phone.end_seconds)
        for phone in performance.phones
    ]


def _cue_weights(
    cues: Sequence[Label], seconds: Array, rate: float, available: Sequence[str], stepped: bool
) -> dict[str, Array]:
    """Crossfades between the cues. Each closure has its nearest frame to itself, however brief."""
    names = list(dict.fromkeys(["X", *available]))
    weights, half = np.zeros((len(seconds), len(names))), 0 if stepped else _CROSSFADE_SECONDS / 2
    contacts = []
    for cue in cues:
        choices = (cue.text, *_STAND_INS.get(cue.text, ""), "X")
        column = names.index(next(shape for shape in choices if shape in names))
        start, end = cue.start_seconds - 1e-6, cue.end_seconds - 1e-6
        near = slice(*np.searchsorted(seconds, [start - half, end + half]))
        if stepped:
            weights[near] = np.eye(len(names))[column]
        else:
            overlap = np.minimum(seconds[near] + half, end) - np.maximum(
                seconds[near] - half, start
            )
            weights[near, column] += overlap / (2 * half)
        if cue.text in "AG":
            middle = round(((start + end) / 2 - seconds[0]) * rate)
            contacts.append((cue.text, min(max(middle, 1), len(seconds) - 2), column))
    for _, frame, column in sorted(contacts, reverse=True):  # A shut mouth matters most.
        weights[frame] = np.eye(len(names))[column]
    weights[:, 0] = np.maximum(1 - weights[:, 1:].sum(axis=1), 0)
    return dict(zip(names, weights.T, strict=True))
