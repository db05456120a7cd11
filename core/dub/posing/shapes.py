"""A few named mouth shapes, as one actor would make them."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...face.model import INSIDE_COLUMNS
from ...face.parameters import COLUMN, MOUTH, lip_gap, width_change
from ...face.poses import SHAPES
from ...geometry import Array
from ...speech.coarticulation import PRESS, TUCK
from ...speech.visemes import GENERIC, INSIDES, VISEME
from ...track.track import FaceTrack
from ..acting import separate_acting
from ..actor_motion import CONTACT_KEYS, key_features, learn_motion
from ..own_shapes import contact_gains, own_shapes
from ..speech_times import old_speech, with_breaths
from ..transfer import TransferOptions, with_measures

_VISEMES = {"shut": "PP", "ah": "AA", "ee": "IY", "oo": "UW", "f": "FF", "s": "SS"}
_CONTACTS = {"shut": (PRESS, 0.0), "f": (0.0, TUCK)}
# A shape that is asked for by name must read as that shape. So "ah" is nearly the actor's widest,
# and "ee" and "s" part the lips less than they do in running speech, where they are only passed.
_AH_SHARE, _GAP_SHARES = 0.9, {"ee": 0.8, "s": 0.7}


def actor_shape(
    name: str, track: FaceTrack, options: TransferOptions, index: int, values: Array
) -> Array:
    """The key `values` of the frame `index`, with the mouth in one of `SHAPES`.

    It lies within the range of gap and width that `track` shows, and keeps that frame's acting.
    """
    if name not in SHAPES:
        raise InputError(f"'{name}' is not a mouth shape; the shapes are {', '.join(SHAPES)}")
    speaks = old_speech(track, options.voice)
    motion = learn_motion(track, speaks, options.library_gap)
    acting = separate_acting(track, motion, with_breaths(track, speaks), options.acting)
    viseme = VISEME[_VISEMES[name]]
    usual, widest = GENERIC.shapes[[viseme]], lip_gap(GENERIC.shapes[VISEME["AA"]])
    size = _AH_SHARE * motion.widest_gap / widest * _GAP_SHARES.get(name, 1)
    gap = lip_gap(usual) * (min(size, 1) if name in _CONTACTS else size)
    spread = width_change(usual)
    allowed = motion.width_in_range(gap, acting.width[index] + spread) - acting.width[index]
    width = acting.width[index] + np.clip(allowed, spread.clip(None, 0), spread.clip(0))

    keys = key_features(gap, width) @ motion.keys_per_feature + acting.pose[index]
    keys += own_shapes(track, motion, acting.residuals, gap, width)
    contacts = np.array(_CONTACTS.get(name, (0.0, 0.0)))
    keys[:, CONTACT_KEYS] += contacts * contact_gains(track, motion)[CONTACT_KEYS]
    if name == "f":  # Without the tuck it would be no f, whatever the footage happens to show.
        keys[:, COLUMN["Lip Tuck"]] = keys[:, COLUMN["Lip Tuck"]].clip(TUCK / 2)
    posed = values.copy()
    posed[: len(MOUTH)] = with_measures(keys, gap, width)[0]
    posed[INSIDE_COLUMNS] = motion.teeth_in_range(INSIDES[viseme, :1])[0], INSIDES[viseme, 1]
    return posed
