"""Dub an editor's cut. Nothing in the open file changes, but for a text that lists the clips."""

from __future__ import annotations

import bpy

from ....core.errors import InputError
from ....core.speech.default_language import DEFAULT_LANGUAGE
from ....core.timeline.outcomes import summary_of, table_of
from ...jobs.order import Order
from ...verbs.timeline import timeline
from ..current import path_of
from .long_action import LongAction, Steps

TEXT_NAME = "LipDub Cut"
_MOST_WARNINGS = 10


def dub_cut(action: LongAction, *, check: bool) -> Steps:
    settings = action.settings.cut
    cut, audio = path_of(settings.path), path_of(settings.audio)
    if cut is None or not (audio or check):
        raise InputError("choose the cut and its new sound")
    output = path_of(settings.output) or cut.with_stem(f"{cut.stem}_dubbed")
    arguments = {
        "cut": cut,
        "output": output,
        "audio": audio,
        "audio_start": settings.audio_start.strip() or None,
        "rate": settings.rate.strip() or None,
        "language": settings.language.strip() or DEFAULT_LANGUAGE,
        "media": path_of(settings.media) or (),
        "clips": [each.strip() for each in settings.clips.split(",") if each.strip()],
        "frames": settings.frames.strip() or None,
        "handles": settings.handles,
        "review": settings.review,
        "fixes": path_of(settings.fixes) or (),
        "check": check,
    }
    del settings
    report = yield Order(timeline, None, arguments)
    text = bpy.data.texts.get(TEXT_NAME) or bpy.data.texts.new(TEXT_NAME)
    text.from_string("\n".join([table_of(report), "", *report.notes, *report.warnings]))
    action.changed = True
    left = [f"{x['name']}: {x['reason']}" for x in report.clips if x["outcome"] == "left alone"]
    action.tell(*(left if check else report.warnings)[:_MOST_WARNINGS], level="WARNING")
    wrote = "" if check else f"Wrote {output.name}. "
    action.tell(f"{wrote}{summary_of(report)}. The text '{TEXT_NAME}' lists them")
