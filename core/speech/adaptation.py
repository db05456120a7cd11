"""Speaker adaptation: how one actor's lips differ from the learnt model's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..geometry import Array
from ..storage.arrays import ArrayFormat
from .lip_measures import GAP, MEASURES, TEETH, WIDTH, legibility
from .network import Heard, network_name, state_width


def _add_pause_gap(arrays: dict[str, Array]) -> None:
    arrays["pause_gap"] = np.array(0.07)


FORMAT = ArrayFormat("manner of speaking", (_add_pause_gap,))
USUAL_PAUSE_SPANS = 0.07
LEAST_SECONDS = 3.0
_NAMES = {GAP: "opening", WIDTH: "width", TEETH: "teeth"}
# Seconds of speech are held out in blocks of this length, since neighbouring frames are alike.
_BLOCK_SECONDS, _FOLDS = 0.75, 4
# How many seconds of the actor the model's own opinion is worth. Each is tried.
_RIDGE_SECONDS = (3.0, 10.0, 30.0, 100.0)
# A change is kept if it takes this share off the held-out error, and helps in most of the folds.
# With little data it takes more: this many seconds' worth of the error may go by luck.
_LEAST_GAIN, _LEAST_FOLDS, _LUCKY_SECONDS = 0.02, 3, 0.5


@dataclass(frozen=True)
class SpeakerAdaptation:
    """`readout` adds to the measures from the network's state.

    `sizes` scale the motion of the gap and of the width. `pause_gap` is how far apart they hold
    their lips between phrases, in spans.
    """

    readout: Array = field(default_factory=lambda: np.zeros((0, len(MEASURES))))
    sizes: tuple[float, float] = (1.0, 1.0)
    note: str = "Using the learnt speech model."
    pause_gap: float = USUAL_PAUSE_SPANS

    def measures(self, heard: Heard) -> Array:
        if not len(self.readout):
            return heard.measures
        return heard.measures + heard.state @ self.readout[:-1] + self.readout[-1]

    def sized(self, measures: Array) -> Array:
        sized = measures.copy()
        sized[:, [GAP, WIDTH]] *= self.sizes
        return sized

    def to_arrays(self) -> dict[str, Array]:
        fields = {"version": FORMAT.version, "network": network_name(), **vars(self)}
        return {name: np.asarray(value) for name, value in fields.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array], source: str) -> SpeakerAdaptation:
        """The inverse of `to_arrays`. Errors name `source`."""
        try:
            arrays = FORMAT.upgrade(dict(arrays), int(arrays["version"]), source)
            readout = np.array(arrays["readout"], float).reshape(-1, len(MEASURES))
            gap, width = map(float, arrays["sizes"])
            sizes, note = (gap, width), str(arrays["note"])
            pause_gap = float(arrays["pause_gap"])
            is_sized = 0 < gap < 10 and 0 < width < 10 and 0 <= pause_gap < 1
            if not (np.all(np.abs(readout) < 100) and is_sized):
                raise ValueError("a value is out of range")
            if str(arrays["network"]) != network_name():
                note = f"{source} was adapted to another speech model; save it again to adapt it."
                return cls(sizes=sizes, note=note, pause_gap=pause_gap)
            if len(readout) not in (0, state_width() + 1):
                raise ValueError("it does not fit the speech model")
            return cls(readout, sizes, note, pause_gap)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{source}: the manner of speaking is damaged ({error})") from error


class AdaptationData(NamedTuple):
    """A row for each frame in which the actor speaks: what was heard, and what was seen."""

    heard: Heard
    seen: Array
    seconds_each: float

    @property
    def seconds(self) -> float:
        return len(self.seen) * self.seconds_each


def fit_adaptation(
    examples: Sequence[AdaptationData], sizes: tuple[float, float]
) -> SpeakerAdaptation:
    """Adapt each measure, where that helps on seconds that are held out."""
    seconds = sum(example.seconds for example in examples)
    heard, _, state = (np.vstack(x) for x in zip(*(each.heard for each in examples), strict=True))
    seen = np.vstack([example.seen for example in examples])
    steps = np.concatenate([np.full(len(each.seen), each.seconds_each) for each in examples])
    folds = (np.cumsum(steps) / _BLOCK_SECONDS).astype(int) % _FOLDS
    readout, adapted = np.zeros((state.shape[1] + 1, len(MEASURES))), []
    for column, name in _NAMES.items():
        weights = legibility(seen)[:, column] * steps
        change = _best_change(state, heard[:, column], seen[:, column], weights, folds)
        if change is not None:
            readout[:, column] = change
            adapted.append(name)
    learnt = f"{seconds:.0f} s of the actor's speech"
    if not adapted:
        return SpeakerAdaptation(
            sizes=sizes, note=f"Using the learnt speech model; {learnt} did not improve it."
        )
    note = f"Using the learnt speech model, with its {', '.join(adapted)} adapted to {learnt}."
    return SpeakerAdaptation(readout, sizes, note)


def _best_change(
    state: Array, heard: Array, seen: Array, weights: Array, folds: Array
) -> Array | None:
    """A ridge regression of the model's residuals, or None if no ridge makes that a gain."""
    if weights.sum() < LEAST_SECONDS / 2:
        return None
    centre = weights @ state / weights.sum()
    given, heard, seen = (x - weights @ x / weights.sum() for x in (state, heard, seen))
    # The actor's size of motion and set of mouth are matched elsewhere, and are not learnt here.
    if (slope := (weights * heard) @ seen / ((weights * heard) @ heard + 1e-12)) <= 0:
        return None
    residuals = seen / slope - heard
    weighted = given * weights[:, None]
    squares = [weighted[folds == fold].T @ given[folds == fold] for fold in range(_FOLDS)]
    products = [weighted[folds == fold].T @ residuals[folds == fold] for fold in range(_FOLDS)]
    unit = np.eye(given.shape[1]) * np.trace(sum(squares)) / weights.sum() / given.shape[1]

    def solved(ridge: float, without: int | None = None) -> Array:
        kept = [fold for fold in range(_FOLDS) if fold != without]
        square, product = (sum(each[fold] for fold in kept) for each in (squares, products))
        return np.linalg.solve(square + ridge * unit, product)

    def errors(ridge: float | None) -> Array:
        held_out = (
            residuals - given @ solved(ridge, f) if ridge else residuals for f in range(_FOLDS)
        )
        return np.array(
            [(weights * residual**2)[folds == f].sum() for f, residual in enumerate(held_out)]
        )

    before = errors(None)
    after, ridge = min(((errors(each), each) for each in _RIDGE_SECONDS), key=lambda x: x[0].sum())
    needed = _LEAST_GAIN + _LUCKY_SECONDS / weights.sum()
    if after.sum() > (1 - needed) * before.sum() or (after < before).sum() < _LEAST_FOLDS:
        return None
    change = solved(ridge)
    return np.r_[change, -centre @ change]
