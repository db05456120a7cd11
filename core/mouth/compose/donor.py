"""Make the teeth of a donor, a translator or the model, belong to the actor."""

from __future__ import annotations

import numpy as np

from ...face.landmarks import MOUTH_CORNERS
from ...face.parameters import ROUNDED_SPANS
from ...geometry import Array, smoothstep
from ...images import mix, three
from ..measure.view import View
from . import lens
from .canvas import Canvas
from .inside import teeth_layer
from .morph import morph
from .target import Mix, Target

# Teeth over the whites of the same eyes, in encoded values, before the lips shade them. It is at
# the bright end of the speakers and portraits that we measured, since dull teeth read as grey.
_TEETH_OVER_EYES = np.array([1.45, 1.4, 1.3])
# Beside the cheeks' green. An eye that is darker than this is behind glasses, or in deep shadow.
_DIMMEST_EYE, _EYE_LIMITS = 0.4, (0.7, 1.9)
_BRIGHTEST_TEETH = 0.92
# A small eye's colour is partly its lids', so some of the teeth's hue is left as it is.
_HUE_SHARE = 0.4
_MOST_GAIN, _FLESH_SHADE = 1.6, 0.75
# The donor's own lips reach this far into their tracked opening.
_DONOR_LIP_SPANS = 0.006
# The actor's lips end over these distances into the opening, or over so many of the plate's blurs.
_EDGE_SPANS, _EDGE_BLURS = (-0.003, 0.01), 4.0
# The light that is lost under the upper lip and how far down, and that lost in the corners.
_LIP_SHADOW, _SHADOW_SPANS, _CORNER_SHADOW = 0.4, 0.025, 0.55
# Little light gets in through a slit of these heights, or past lips that are pursed.
_SLIT_SPANS, _SLIT_SHADOW, _PURSED_SHADOW = (0.01, 0.06), 0.4, 0.35
# A shadow in the mouth is filled by light off its flesh, so red is raised to a lower power.
_BOUNCE = np.array([0.8, 1.05, 1.15], np.float32)


def teeth_gain(actor: View, donor: View) -> Array:
    """The RGB gain that puts the teeth of `donor` in the light of `actor`.

    Skin differs by light and by pigment, and teeth only by light, which the whites of the eyes
    show. Where those cannot be seen, the teeth get part of the skin's difference.
    """
    if actor.eye_white[1] < _DIMMEST_EYE:
        ratio = actor.observation.skin_colour / donor.observation.skin_colour
        return np.asarray(min(ratio.mean() ** 0.6, _MOST_GAIN) * (ratio / ratio.mean()) ** 0.4)
    white = actor.eye_white * np.clip(actor.eye_white[1], *_EYE_LIMITS) / actor.eye_white[1]
    wanted = actor.cheeks * white * _TEETH_OVER_EYES
    wanted *= min(max(_BRIGHTEST_TEETH, actor.cheeks.max()) / wanted.max(), 1)
    theirs = donor.cheeks * (donor.eye_white if donor.eye_white[1] >= _DIMMEST_EYE else 1)
    hue = wanted / _TEETH_OVER_EYES / theirs
    level = wanted[1] / (donor.tones.white * donor.cheeks[1])
    return np.asarray(level * (hue / hue[1]) ** _HUE_SHARE)


def _graded(inside: Array, actor: View, donor: View) -> Array:
    """Teeth take the scene's light. What is red takes the colour of the actor's lips, in shadow."""
    flesh = inside * (_FLESH_SHADE * actor.lip_colour / np.maximum(donor.lip_colour, 1e-3))

    def redness(colour: Array) -> Array:
        return (colour[..., 0] - colour[..., 1]) / (np.abs(colour[..., 0] + colour[..., 1]) + 0.02)

    full = max(float(redness(donor.lip_colour)), 0.05)
    teeth = inside * teeth_gain(actor, donor).astype(np.float32)
    return mix(teeth, flesh, smoothstep(0.5 * full, full, redness(inside)))


def _light_inside(canvas: Canvas, target: Target) -> Array:
    """The share of the scene's light that reaches each texel behind the lips."""
    light = 1 - _LIP_SHADOW * smoothstep(_SHADOW_SPANS, 0, canvas.depth)
    light *= 1 - _LIP_SHADOW / 2 * smoothstep(_SHADOW_SPANS / 2, 0, canvas.height - canvas.depth)
    # The far corner is the darker one.
    side = np.abs(2 * canvas.along - 1 - 0.5 * target.direction[0])
    light *= 1 - _CORNER_SHADOW * smoothstep(0.3, 1, side)
    light *= 1 - _SLIT_SHADOW * smoothstep(*_SLIT_SPANS[::-1], canvas.height)
    narrowing = target.moves[MOUTH_CORNERS[0], 0] - target.moves[MOUTH_CORNERS[1], 0]
    return np.asarray(light * (1 - _PURSED_SHADOW * smoothstep(*ROUNDED_SPANS, narrowing)))


def add_donor_teeth(canvas: Canvas, mouth: Array, target: Target, donors: Mix, actor: View) -> None:
    """Lay them into `mouth`, which holds the lips of the view `actor`."""
    scale, own = canvas.layout.texels_per_span, actor.observation
    layers = [
        _graded(teeth_layer(canvas, donor, target, _DONOR_LIP_SPANS), actor, donor)
        for donor, _ in donors
    ]
    teeth = morph(layers, [weight for _, weight in donors], scale)
    teeth = actor.black + np.maximum(teeth - actor.black, 0) * (
        three(_light_inside(canvas, target)) ** _BOUNCE
    )
    blur, their_blur = own.lips_blur_spans, donors[0][0].observation.lips_blur_spans
    sigma = scale * max(blur**2 - their_blur**2, 0) ** 0.5
    teeth = lens.defocused(teeth, sigma, sigma)
    teeth += lens.grain(teeth.shape, own.grain, max(scale / own.span_px, 1), target.seed + 1)
    edge = _EDGE_SPANS[0], max(_EDGE_SPANS[1], _EDGE_SPANS[0] + _EDGE_BLURS * blur)
    # Shut lips keep their own line.
    share = smoothstep(*edge, canvas.clearance) * smoothstep(0, 0.008, canvas.height)
    mouth[canvas.inside] = mix(mouth[canvas.inside], teeth, share)
