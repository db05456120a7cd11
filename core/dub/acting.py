"""Separate what a tracked mouth does into speech and acting.

Speech is what comes and goes at the rate of syllables, with all that goes along with it in this
face. Acting is the rest: a smile, a laugh, a sneer, tension, a lopsided mouth.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening, median_filter

from ..face.model import INSIDE_COLUMNS
from ..face.parameters import COLUMN, MOUTH, lip_gap, width_change
from ..geometry import Array, smoothstep
from ..track.track import FaceTrack
from .actor_motion import ActorMotion, key_features, percentile
from .speakers import frame_step

# A change of width is acting if it lasts over half of a time, and is larger than words would make
# it: that is, than the first size, and surely than the second. A word can stay rounded for longer
# than it stays spread, so only a mood narrows the mouth.
_OUTBURST_SECONDS, _OUTBURST_SPANS = 0.45, (0.07, 0.12)
_MOOD_SECONDS, _MOOD_SPANS = 1.2, (0.04, 0.08)
_PLAIN_SPANS = 0.035  # Speech alone leaves a mouth up to this much wider than at rest.
_CORNER_SPANS = 0.03  # What a unit of raised corners adds to the evidence for a smile.
_ONSET_SECONDS, _POSE_SECONDS = 0.06, 0.2
_SHUT_SPANS = 0.03  # Frames within about this of the least gap show the mouth at rest.
_SMILE_SPANS = (0.04, 0.12)  # From a pleasant face to a broad smile.
# An opening that outlasts any syllable is a laugh under a smile, and a cry if it is this wide.
_HELD_OPEN_SECONDS, _CRY_SPANS = 0.5, (0.18, 0.26)
_CORNERS = [COLUMN["Corner Left"], COLUMN["Corner Right"]]


@dataclass(frozen=True)
class Acting:
    """A row for each frame. Lengths are in spans."""

    width: Array
    """Of the mouth as it speaks, from the face's rest shape."""
    resting_width: Array
    """Likewise between lines."""
    gap: Array
    """How far a laugh or a cry holds the lips apart."""
    silent_gap: Array
    """The filmed gap where the actor is silent, and else 0."""
    smile: Array
    """From 0 to 1."""
    pose: Array
    """(frames, mouth keys) that change neither gap nor width: corners, a lifted lip, tension."""
    teeth: Array
    """The lasting part of Teeth Apart."""
    residuals: Array
    """(frames, mouth keys) that are neither acting nor linear in gap and width."""


def separate_acting(
    track: FaceTrack, motion: ActorMotion, spoke: Array, kept: float | Array = 1.0
) -> Acting:
    """The acting in `track`, times `kept`. In the frames that are not `spoke`, all is acting."""
    step = frame_step(track.seconds)

    def by_run(curves: Array, apply: Callable[[Array], Array]) -> Array:
        result = curves.copy()
        for run in track.runs:
            result[run] = apply(curves[run])
        return result

    def blurred(curves: Array, seconds: float) -> Array:
        return by_run(curves, lambda run: gaussian_filter1d(run, seconds / step, axis=0))

    def frames(seconds: float) -> int:
        return 2 * round(seconds / step / 2) + 1

    def lasting(curve: Array, seconds: float) -> Array:
        """A median keeps the moment at which a smile breaks out, which a mean would smear."""
        return blurred(by_run(curve, lambda r: median_filter(r, frames(seconds))), _ONSET_SECONDS)

    keys = track.values[:, : len(MOUTH)]
    # The tracker trades Mouth Width against Pucker, so only their sum can be believed.
    gap, width = lip_gap(keys), width_change(keys)
    corners, seen = keys[:, _CORNERS].mean(axis=1), track.present
    usual, rest = width.copy(), width.copy()
    for run in track.runs:
        shut = np.exp((gap[run].min() - gap[run]) / _SHUT_SPANS)
        usual[run], rest[run] = np.median(width[run]), np.average(width[run], weights=shut)
    # A shot may be all smile, so a smile is also judged against the whole clip.
    plain = np.minimum(usual, percentile(width[seen], 50)).clip(None, _PLAIN_SPANS)

    def acted(seconds: float, sizes: tuple[float, float]) -> Array:
        change, raised = lasting(width, seconds) - usual, lasting(corners, seconds)
        smiling = change + usual - plain + _CORNER_SPANS * (raised - percentile(corners[seen], 50))
        return change * smoothstep(*sizes, np.where(change > 0, smiling, -change))

    change, outburst = acted(_MOOD_SECONDS, _MOOD_SPANS), acted(_OUTBURST_SECONDS, _OUTBURST_SPANS)
    change = np.where(outburst > 0, np.maximum(change, outburst + change.clip(None, 0)), change)
    silent = blurred(1.0 - spoke, _ONSET_SECONDS)
    change += silent * (blurred(width, _ONSET_SECONDS) - usual - change)
    smile = smoothstep(*_SMILE_SPANS, change + usual - np.minimum(plain, 0))
    resting = change + usual + (rest - usual) * (1 - silent) * (1 - smile)

    size = frames(_HELD_OPEN_SECONDS)
    held = by_run(gap.clip(0), lambda run: grey_opening(run, size, mode="constant"))
    held = blurred(np.where(spoke, held, gap.clip(0)), _ONSET_SECONDS)
    held *= np.maximum(smile**2, smoothstep(*_CRY_SPANS, held))
    unexplained = keys - key_features(gap, width) @ motion.keys_per_feature
    pose = blurred(unexplained, _POSE_SECONDS)
    residuals = unexplained - pose
    teeth = blurred(track.values[:, INSIDE_COLUMNS.start], _POSE_SECONDS)
    pose *= np.reshape(kept, (-1, 1))
    return Acting(
        kept * (usual + change),
        kept * resting,
        kept * held,
        kept * gap * ~spoke,
        kept * smile,
        pose,
        teeth,
        residuals,
    )
