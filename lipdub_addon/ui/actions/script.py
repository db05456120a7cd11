"""Pick words of the plate to replace, and check new lines against it."""

from __future__ import annotations

import json
from dataclasses import astuple, replace
from functools import lru_cache
from typing import Any

import bpy

from ....core.curves.performance import Label
from ....core.dub.cast import Cast
from ....core.dub.word_search import find_words
from ....core.errors import InputError
from ...jobs import script as tasks
from ...jobs.order import Order
from ...scene.cast import cast_of
from ..current import shot_in, whisper_model
from .dubbing import driver_of
from .footage import footage_of
from .long_action import LongAction, Steps


def _keep(action: LongAction, field: str, rows: list[Any]) -> None:
    """With the plate's name, so that the rows are not shown for other footage."""
    stored = {"plate": footage_of(action).path.name, "rows": rows}
    setattr(action.settings, field, json.dumps(stored))
    action.changed = True


def _kept(scene: bpy.types.Scene, field: str) -> list[Any]:
    stored = _parsed(getattr(scene.lipdub_settings, field) or "{}")
    action = LongAction.on(scene)
    has_footage = action.has_shot or action.settings.footage.strip()
    is_current = stored and has_footage and stored["plate"] == footage_of(action).path.name
    return stored["rows"] if is_current else []


_parsed = lru_cache(maxsize=4)(json.loads)


def hear_words(action: LongAction) -> Steps:
    arguments = {"footage": footage_of(action), "model": whisper_model()}
    words = yield Order(tasks.plate_words, None, arguments)
    _keep(action, "plate_words", [astuple(word) for word in words])
    action.tell("Click the words to replace" if words else "No words are heard in the plate")


def plate_words(scene: bpy.types.Scene) -> list[Label]:
    return [Label(*row) for row in _kept(scene, "plate_words")]


def picked(scene: bpy.types.Scene) -> range:
    """The indices of the words that the Replace and At fields name, if they do."""
    settings = scene.lipdub_settings
    words = plate_words(scene)
    return _picked(tuple(words), settings.line_words, settings.line_at.strip())


@lru_cache(maxsize=1)
def _picked(words: tuple[Label, ...], text: str, at: str) -> range:
    try:
        found = find_words(words, text, float(at) if at else None)
    except (InputError, ValueError):  # The Dub button says what is wrong.
        return range(0)
    return range(found.first, found.last + 1)


def pick_word(scene: bpy.types.Scene, index: int) -> None:
    """A word beside the picked ones joins them, and one at their end leaves. Others start anew."""
    words, old, settings = plate_words(scene), picked(scene), scene.lipdub_settings
    if not 0 <= index < len(words):
        raise InputError(f"there is no word number {index}; the plate has {len(words)}")
    new = [index]
    if old and index in (old.start - 1, old.start, old.stop - 1, old.stop):
        new = sorted(set(old) ^ {index})
    settings.line_words = " ".join(words[each].text for each in new)
    middle = (words[new[0]].start_seconds + words[new[-1]].end_seconds) / 2 if new else None
    settings.line_at = "" if middle is None else f"{middle:.2f}"


def playhead_seconds(scene: bpy.types.Scene) -> float:
    if shot := shot_in(scene):
        return float(shot.seconds[shot.index])
    return (scene.frame_current - 1) * scene.render.fps_base / scene.render.fps


def check(action: LongAction) -> Steps:
    driver = replace(driver_of(action.face), offset_seconds=round(action.face.offset, 3))
    arguments = {
        "footage": footage_of(action),
        "driver": driver,
        "face": action.number if action.settings.scope == "FACE" else None,
        "cast": cast_of(action.shot) if action.has_shot else Cast(),
    }
    report = yield Order(tasks.check, None, arguments)
    _keep(action, "checked_lines", report.lines)
    fitting = sum(row["length"] == "fits" for row in report.lines)
    action.tell(*report.warnings, level="WARNING")
    action.tell(*report.notes, f"{fitting} of {len(report.lines)} lines fit their slots")


def checked_lines(scene: bpy.types.Scene) -> list[dict[str, Any]]:
    return _kept(scene, "checked_lines")
