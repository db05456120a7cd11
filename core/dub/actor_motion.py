"""How one actor's mouth moves: its range, its combinations of keys, its speed and acceleration.

Each is learnt from their track. The less they say in it, the more a calm speaker's stands in.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..face.model import INSIDE_COLUMNS
from ..face.parameters import COLUMN, GAP_PER_KEY, MOUTH, WIDTH_PER_KEY, lip_gap, width_change
from ..geometry import Array, smoothstep
from ..lips.interior import LEGIBLE_SPANS
from ..track.track import FaceTrack
from .speakers import frame_step

STEP_SECONDS = 0.04
"""Speeds are measured over this time at any frame rate, since finer steps hold mostly noise."""
WIDE_PERCENTILE = 95

# The calm speaker. In spans and seconds, these are a little under the median filmed speaker's.
_CALM_WIDE_GAP, _CALM_WIDTH_DEVIATION = 0.125, 0.03
_CALM_PEAK_SPEED, _CALM_ACCELERATION = 2.2, 20.0
_CALM_SHAPES = np.array([(0, 0.03), (0.08, 0.06), (0.145, 0.02), (0.1, -0.07), (0.04, -0.11)])
"""The gap and width at the corners of their range."""
_PRIOR_SECONDS = 0.6  # The calm speaker counts as this much of the actor's own speech.
_SPEECH_SPANS = (0.025, 0.06)  # Lips that part by less than this may only be a listener's.
_LEAST_RANGE = 0.4  # Of the calm range. Any less, and the words could not be read.
_MOST_LIBRARY_SIZE = 1.5  # A library that opens wider than this holds a shout, and not a habit.
_CALM_TEETH_APART, _TEETH_EASE, _TEETH_PERCENTILE = 0.45, 0.2, 85
# Someone who says a few words in a still shot is not made much livelier than that shot, down to
# this share of the acceleration of those words.
_MOST_LIVELIER, _LEAST_PACE = 1.2, 0.7
# The range is a convex polygon of gap and width, whose sides face these ways. Lips vary about half
# as much in width as in gap.
_ANGLES = np.radians(np.arange(-90, 91, 22.5))
_NORMALS = np.c_[np.cos(_ANGLES), 2 * np.sin(_ANGLES)]
_WIDEST = len(_ANGLES) // 2  # The side that limits the gap alone.
_RANGE_PERCENTILE = 99.5  # A frame or two may be the tracker's mistake.
_GAP_EASE_SHARE, _WIDTH_EASE_SPANS = 0.2, 0.015
_SYLLABLE_SECONDS = 0.25
_USUAL_DEVIATIONS = np.array([0.04, 0.03, 0.03])  # Of `key_features`, within words.
CONTACT_KEYS = [COLUMN["Press"], COLUMN["Lip Tuck"]]


def key_features(gap: Array, width: Array) -> Array:
    """(n, 3) opening, spreading and narrowing, in which a face's keys are nearly linear."""
    return np.c_[gap, np.maximum(width, 0), np.maximum(-width, 0)]


def _usual_keys() -> Array:
    keys = np.zeros((3, len(MOUTH)))
    keys[0, COLUMN["Upper Lip Open"]], keys[0, COLUMN["Lower Lip Open"]] = 2.7, 0.3
    keys[2, COLUMN["Pucker"]], keys[2, COLUMN["Funnel"]] = 3.5, 1.5
    for name, per_key, wanted in (
        ("Jaw Open", GAP_PER_KEY, (1, 0, 0)),
        ("Mouth Width", WIDTH_PER_KEY, (0, 1, -1)),
    ):
        keys[:, COLUMN[name]] = (wanted - keys @ per_key) / per_key[COLUMN[name]]
    return keys


USUAL_KEYS = _usual_keys()
"""(3, mouth keys): how most people make each of `key_features`."""


@dataclass(frozen=True)
class ActorMotion:
    """Lengths are in spans, and times in seconds."""

    evidence: float
    """From 0 for an actor who says nothing, towards 1."""
    wide_gap: float
    """The `WIDE_PERCENTILE` of the gap in their speech."""
    width_deviation: float
    keys_per_feature: Array
    """Their own `USUAL_KEYS`."""
    extents: Array
    """How far their range goes along each of the polygon's normals."""
    most_teeth_apart: float
    peak_speed: float
    acceleration: float
    """The gap's, as a root mean square."""

    @property
    def widest_gap(self) -> float:
        return float(self.extents[_WIDEST])

    def gap_in_range(self, gap: Array) -> Array:
        """Eased to no more than their widest."""
        return _eased_under(gap, self.widest_gap, _GAP_EASE_SHARE * self.widest_gap)

    def teeth_in_range(self, teeth_apart: Array) -> Array:
        """Eased to no darker an opening than they show."""
        return _eased_under(teeth_apart, self.most_teeth_apart, _TEETH_EASE)

    def width_in_range(self, gap: Array, width: Array) -> Array:
        """Eased to a width that they make at that gap."""
        sides = np.arange(len(_NORMALS)) != _WIDEST
        gap, normals = np.minimum(gap, self.widest_gap), _NORMALS[sides]
        edges = (self.extents[sides] - np.outer(gap, normals[:, 0])) / normals[:, 1]
        least, most = edges[:, :_WIDEST].max(axis=1), edges[:, _WIDEST:].min(axis=1)
        width = _eased_under(width, most + _WIDTH_EASE_SPANS, _WIDTH_EASE_SPANS)
        return -_eased_under(-width, _WIDTH_EASE_SPANS - least, _WIDTH_EASE_SPANS)


def _eased_under(values: Array, limit: float | Array, ease: float) -> Array:
    """Values more than `ease` under the limit stay. A clip would freeze the others there."""
    excess = np.maximum(values - limit + ease, 0)
    return values - excess + ease * np.tanh(excess / ease)


def learn_motion(track: FaceTrack, speaks: Array, library_gap: float = 0.0) -> ActorMotion:
    """`speaks` marks the frames of the actor's own speech. `library_gap` is the widest that they
    open in other footage, if there is any."""
    step, keys = frame_step(track.seconds), track.values[:, : len(MOUTH)]
    speaks = speaks & track.present
    seconds = speaks.sum() * step
    gap, width = lip_gap(keys), width_change(keys)
    wide_gap = percentile(gap[speaks], WIDE_PERCENTILE)
    evidence = seconds**2 / (seconds**2 + _PRIOR_SECONDS**2) * smoothstep(*_SPEECH_SPANS, wide_gap)

    # Only what changes within a word shows what goes with speech, and not with a mood.
    quick = np.c_[key_features(gap, width), keys]
    for run in track.runs:
        quick[run] -= gaussian_filter1d(quick[run], _SYLLABLE_SECONDS / step, axis=0)
    features, quick = quick[speaks, :3], quick[speaks, 3:]
    prior = np.diag(_USUAL_DEVIATIONS**2) * _PRIOR_SECONDS / step
    own_keys = np.linalg.solve(
        features.T @ features + prior, features.T @ quick + prior @ USUAL_KEYS
    )
    own_keys[:, CONTACT_KEYS] = 0

    shapes = np.c_[gap, width][track.present if track.present.any() else slice(None)]
    size = float(np.clip(library_gap / _CALM_SHAPES[:, 0].max(), 1, _MOST_LIBRARY_SIZE))
    corners = _CALM_SHAPES * (size, 1) * (1 - evidence * (1 - _LEAST_RANGE))
    calm = (np.vstack([corners, (library_gap, 0)]) @ _NORMALS.T).max(axis=0)
    calm += _NORMALS[:, 1] * np.median(shapes[:, 1])
    seen = np.percentile(shapes @ _NORMALS.T, _RANGE_PERCENTILE, axis=0)
    teeth = track.values[track.present & (gap > LEGIBLE_SPANS[1]), INSIDE_COLUMNS.start]
    speeds, accelerations = gap_derivatives(track.seconds, gap, speaks, track.runs)
    overall = root_mean_square(gap_derivatives(track.seconds, gap, track.present, track.runs)[1])
    speaking = root_mean_square(accelerations)
    acceleration = np.clip(_MOST_LIVELIER * overall, _LEAST_PACE * speaking, speaking)

    def blended(own: Array, calm: float) -> float:
        return float(evidence * own + (1 - evidence) * calm)

    return ActorMotion(
        float(evidence),
        blended(wide_gap, size * _CALM_WIDE_GAP),
        blended(deviation(width[speaks]), _CALM_WIDTH_DEVIATION),
        own_keys,
        np.maximum(seen, calm),
        max(float(percentile(teeth, _TEETH_PERCENTILE)), _CALM_TEETH_APART),
        blended(percentile(np.abs(speeds), _RANGE_PERCENTILE), size * _CALM_PEAK_SPEED),
        blended(acceleration, size * _CALM_ACCELERATION),
    )


def gap_derivatives(
    seconds: Array, gap: Array, counted: Array, runs: list[slice]
) -> tuple[Array, Array]:
    """The speeds and accelerations at the `counted` frames, none of them across a cut."""
    speeds, accelerations = [np.zeros(0)], [np.zeros(0)]
    for run in runs:
        times = seconds[run]
        inner = counted[run] & (times - STEP_SECONDS >= times[0] - 1e-6)
        inner &= times + STEP_SECONDS <= times[-1] + 1e-6
        before, now, after = (
            np.interp(times[inner] + shift * STEP_SECONDS, times, gap[run]) for shift in (-1, 0, 1)
        )
        speeds.append((after - now) / STEP_SECONDS)
        accelerations.append((before - 2 * now + after) / STEP_SECONDS**2)
    return np.concatenate(speeds), np.concatenate(accelerations)


def percentile(values: Array, rank: float) -> Array:
    """0 of no values."""
    return np.asarray(np.percentile(values, rank) if len(values) else 0.0)


def deviation(values: Array) -> Array:
    """A standard deviation that a laugh or two does not sway. 0 of no values."""
    return (percentile(values, 84) - percentile(values, 16)) / 2


def root_mean_square(values: Array) -> Array:
    """0 of no values."""
    return np.sqrt(values @ values / max(len(values), 1))
