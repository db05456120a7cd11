"""Make the inside of another mouth, a translator's or the modelled one, belong to the actor."""

from __future__ import annotations

from functools import lru_cache

import cv2
import numpy as np

from ..geometry import Array, smoothstep
from . import matching
from .view import View

# Teeth over the whites of the same eyes, in encoded values, before the lips shade them. It is at
# the bright end of the speakers and portraits that we measured, since dull teeth read as grey.
_TEETH_OVER_EYES = np.array([1.45, 1.4, 1.3])
# Beside the cheeks' green. An eye that is darker than this is behind glasses, or in deep shadow.
_DIMMEST_EYE, _EYE_LIMITS = 0.4, (0.7, 1.9)
_BRIGHTEST_TEETH = 0.92
# A small eye's colour is partly its lids', so some of the teeth's hue is left as it is.
_HUE_SHARE = 0.4
_MOST_GAIN, _FLESH_SHADE = 1.6, 0.75
_BLUR_PROBE_PX, _MOST_BLUR_PX = 1.5, 4.0


def teeth_gain(actor: View | None, skin: Array, view: View, their_skin: Array) -> Array:
    """What puts the teeth of `view` in the light of `actor`.

    Skin differs by light and by pigment, and teeth only by light, which the whites of the eyes
    show. Where those cannot be seen, the teeth get part of the skin's difference.
    """
    if actor is None or actor.eye_white[1] < _DIMMEST_EYE:
        ratio = skin / their_skin
        return np.asarray(min(ratio.mean() ** 0.6, _MOST_GAIN) * (ratio / ratio.mean()) ** 0.4)
    white = actor.eye_white * np.clip(actor.eye_white[1], *_EYE_LIMITS) / actor.eye_white[1]
    wanted = actor.cheeks * white * _TEETH_OVER_EYES
    wanted *= min(max(_BRIGHTEST_TEETH, actor.cheeks.max()) / wanted.max(), 1)
    theirs = view.cheeks * (view.eye_white if view.eye_white[1] >= _DIMMEST_EYE else 1)
    hue = wanted / _TEETH_OVER_EYES / theirs
    return np.asarray(
        wanted[1] / (view.tones.white * view.cheeks[1]) * (hue / hue[1]) ** _HUE_SHARE
    )


def graded(inside: Array, gain: Array, lips: Array, their_lips: Array) -> Array:
    """Teeth take `gain`. What is red takes the colour of the actor's lips, in shadow."""
    flesh = inside * (_FLESH_SHADE * lips / np.maximum(their_lips, 1e-3)).astype(np.float32)

    def redness(colour: Array) -> Array:
        return (colour[..., 0] - colour[..., 1]) / (np.abs(colour[..., 0] + colour[..., 1]) + 0.02)

    full = max(float(redness(their_lips)), 0.05)
    teeth = inside * gain.astype(np.float32)
    return matching.mix(teeth, flesh, smoothstep(0.5 * full, full, redness(inside)))


@lru_cache(maxsize=256)
def blur_px(view: View) -> float:
    """The Gaussian that would give a hard edge the softness of the sharpest ones in a view.

    An edge that is already soft loses less of its slope to a further blur.
    """
    green = cv2.extractChannel(view.pixels, 1).astype(np.float32)
    first, second = 0.7, np.hypot(0.7, _BLUR_PROBE_PX)
    slopes = [
        np.abs(np.diff(cv2.GaussianBlur(green, (0, 0), sigma), axis=0)) for sigma in (first, second)
    ]
    edges = slopes[1] >= np.percentile(slopes[1], 99)
    ratio = max(slopes[0][edges].mean() / (slopes[1][edges].mean() + 1e-9), 1.01)
    variance = _BLUR_PROBE_PX**2 / (ratio**2 - 1) - first**2
    return float(np.sqrt(np.clip(variance, 0.5**2, _MOST_BLUR_PX**2)))
