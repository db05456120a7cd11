"""How far apart each person's lips are in the plate, which is what tells who speaks."""

from __future__ import annotations

import numpy as np

from ..detect import Scan
from ..detect.finder import LEAST_PRESENCE
from ..detect.turned import turn_degrees
from ..face.landmarks import EYE_CORNERS, LOWER_LIP_ROWS, UPPER_LIP_ROWS
from ..face.parameters import lip_gap
from ..geometry import Array
from ..media import Clip
from ..progress import Progress
from ..track.pipeline import TrackOptions
from ..track.track import unbroken_runs
from .cast import Cast, observations_in, track_person

# The middles of the lips' inner and outer edges. A mumbler hardly parts the inner ones.
_EDGES = (
    [UPPER_LIP_ROWS[0][5], UPPER_LIP_ROWS[-1][5]],
    [LOWER_LIP_ROWS[0][5], LOWER_LIP_ROWS[-1][5]],
)
# Turned further, the network's lips say less than the outline's.
_SIDE_ON_DEGREES = 62.0
# A shorter profile is not worth a fit: the speech either side of it decides.
_LEAST_PROFILE_SECONDS = 0.4


def lips_apart(points: Array) -> Array:
    """(frames, 2) spans between the lips' inner and outer edges, from (frames, 468, 3) points."""
    spans = np.linalg.norm(points[:, EYE_CORNERS[0]] - points[:, EYE_CORNERS[1]], axis=1)
    return np.linalg.norm(points[:, _EDGES[0]] - points[:, _EDGES[1]], axis=2) / spans[:, None]


def read_lips(
    clip: Clip, scan: Scan, cast: Cast, progress: Progress, *, fit_profiles: bool
) -> tuple[dict[int, Array], dict[int, Array]]:
    """For each face: its `lips_apart`, NaN where it is absent, and its frames in profile."""
    count = len(scan.seconds)
    lips = {face: np.full((count, 2), np.nan) for face in cast.boxes}
    side_on = {face: np.zeros(count, bool) for face in cast.boxes}
    for face, own in lips.items():
        if person := observations_in(scan, cast.boxes[face]):
            points = person.seen_points * (scan.pixel_aspect, 1, 1)
            own[person.seen] = lips_apart(points)
            is_rough = person.seen_confidence < LEAST_PRESENCE
            side_on[face][person.seen] = is_rough | (turn_degrees(points) > _SIDE_ON_DEGREES)
            longest = max((r.stop - r.start for r in unbroken_runs(side_on[face])), default=0)
            if fit_profiles and longest > _LEAST_PROFILE_SECONDS * clip.rate:
                track = track_person(clip, TrackOptions(face), cast, progress).track
                # Whole runs, since the fit and the network differ on where a shut mouth is.
                for run in unbroken_runs(np.isfinite(own[:, 0]), scan.shots):
                    if side_on[face][run].any():
                        own[run] = lips_apart(track.face.shape(track.values[run]))
        elif placed := cast.tracks.get(face):  # It was placed by hand.
            own[placed.present] = lip_gap(placed.values[placed.present])[:, None]
    return lips, side_on
