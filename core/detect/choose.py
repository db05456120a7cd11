"""Which of a scan's faces to work on."""

import numpy as np

from ..errors import InputError
from ..face.landmarks import EYE_CORNERS, LIP_MIDDLES
from ..geometry import Array
from .results import FaceScan, Scan

# Syllables open and shut the mouth in about this time; smiles and yawns are slower, noise faster.
_SYLLABLE_SECONDS = 0.12
# A change of the lip gap, in spans, that landmark noise alone can make.
_NOISE_SPANS = 0.008
_FULL_SYLLABLE_SPANS = 0.03
SEVERAL_SPEAK = "Several people speak; to give each their own lines, dub the speakers."


def speaking_seconds(face: FaceScan, seconds: Array) -> float:
    """For about how long this person's lips move as in speech."""
    if len(face.seen) < 2:
        return 0.0
    points, times = face.seen_points, seconds[face.seen]
    span = np.linalg.norm(points[:, EYE_CORNERS[0]] - points[:, EYE_CORNERS[1]], axis=1)
    gap = np.linalg.norm(points[:, LIP_MIDDLES[0], :2] - points[:, LIP_MIDDLES[1], :2], axis=1)
    gap = gap / span
    frame_seconds = max(float(np.median(np.diff(times))), 1e-3)
    lag = max(round(_SYLLABLE_SECONDS / frame_seconds), 1)
    unbroken = face.seen[2 * lag :] - face.seen[: -2 * lag] == 2 * lag
    before, now, after = gap[: -2 * lag], gap[lag:-lag], gap[2 * lag :]
    # Only a motion that turns back counts, which that of a smile does not.
    turn = np.maximum(now - np.maximum(before, after), np.minimum(before, after) - now)
    activity = np.clip((turn - _NOISE_SPANS) / (_FULL_SYLLABLE_SPANS - _NOISE_SPANS), 0, 1)
    return float(activity[unbroken].sum() * frame_seconds)


def _screen_area(face: FaceScan) -> float:
    return float(np.ptp(face.seen_points[:, :, :2], axis=1).prod(axis=1).sum())


def choose_face(scan: Scan, number: int | None) -> tuple[int, str | None]:
    """The index in `scan.faces` of face `number`, counted from 1, and a note for the user.

    With no number it is whoever speaks most, and the note says so if there was a choice.
    """
    count = len(scan.faces)
    if count == 0:
        raise InputError(f"{scan.source}: no face was found")
    if number is not None:
        if not 1 <= number <= count:
            held = "only face 1" if count == 1 else f"faces 1 to {count}"
            raise InputError(f"{scan.source}: there is no face {number}; it has {held}")
        return number - 1, None
    if count == 1:
        return 0, None
    speech = [speaking_seconds(face, scan.seconds) for face in scan.faces]
    if max(speech) >= _SYLLABLE_SECONDS / 2:
        index, reason = int(np.argmax(speech)), "who speaks most"
    else:
        index = int(np.argmax([_screen_area(face) for face in scan.faces]))
        reason = "the most prominent, as nobody speaks"
    return index, (
        f"{scan.source} shows {count} faces. Chose face {index + 1} from the left, {reason}. "
        "Choose another by its number."
        + f" {SEVERAL_SPEAK}"
        * (sorted(speech)[-2] >= _SYLLABLE_SECONDS / 2)
    )
