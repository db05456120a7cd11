"""In the Video Sequencer: stripes and a reason on each dub that no longer fits its strips."""

from __future__ import annotations

import bpy
import numpy as np

from ... import compat
from ..sequencer.selection import SHOT_TAG, frames_of, shown_strips
from ..viewport import ui_scale
from . import pen

_AMBER, _STRIPE, _INK = (1.0, 0.65, 0.1, 1.0), (1.0, 0.65, 0.1, 0.4), (0.0, 0.0, 0.0, 1.0)
_STRIPE_STEP_PX, _TAG_MARGIN_PX = 14, 12
# Where Blender draws a strip within its channel.
_BOTTOM, _TOP = 0.05, 0.95


def draw(context: bpy.types.Context, reasons: dict[str, str]) -> None:
    region = context.region
    for strip in shown_strips(compat.edited_scene(context)):
        if (reason := reasons.get(strip.get(SHOT_TAG))) is None:
            continue
        frames = frames_of(strip)
        corners = (frames.start, strip.channel + _BOTTOM), (frames.stop, strip.channel + _TOP)
        box = np.ravel([region.view2d.view_to_region(*each, clip=False) for each in corners])
        box[::2] = box[::2].clip(-2, region.width + 2)
        left, bottom, right, top = box
        starts = np.arange(left - (top - bottom), right, _STRIPE_STEP_PX * ui_scale())[:, None]
        x = (starts + np.array([0, top - bottom])).clip(left, right)
        pen.lines(np.dstack([x, bottom + x - starts]), _STRIPE, 3)
        pen.frame(box, _AMBER, 2)
        room = right - left - _TAG_MARGIN_PX * ui_scale()
        for text in [each for each in (f"Stale: {reason}", "Stale") if pen.text_width(each) < room][
            :1
        ]:
            pen.tag(text, left, bottom, _AMBER, _INK)
