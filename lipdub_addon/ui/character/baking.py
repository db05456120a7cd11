"""What the Bake button does. The speech is solved in the worker, and keyed here."""

from __future__ import annotations

from ....core.errors import InputError
from ....core.report import Report
from ...character import baking
from ...character.members import Character
from ...character.stored_map import current_map
from ...jobs.animating import solve_line
from ...jobs.order import Order
from ..actions.dubbing import driver_of
from ..actions.long_action import LongAction, Steps
from .settings import character_in


def bake(action: LongAction) -> Steps:
    character, settings = character_in(action.scene), action.scene.lipdub_character
    if character is None:
        raise InputError("choose a character")
    _, links = current_map(character)
    if not links:
        raise character.unknown()
    baking.check(character, links, [])
    (driver := driver_of(settings)).check()
    rate, uid = baking.rate_of(action.scene), character.root.session_uid
    start, with_sound = settings.start_frame, settings.sound_strip
    arguments = {
        "driver": driver,
        "shapes": frozenset(link.checked().shape for link in links),
        "rate": rate,
        "exaggeration": settings.exaggeration,
        "stepped": settings.stepped,
    }
    del character, settings
    line = yield Order(solve_line, None, arguments)
    root = next((each for each in action.scene.objects if each.session_uid == uid), None)
    if root is None:
        raise InputError("the character was removed while LipDub worked on it")
    if rate != baking.rate_of(action.scene):
        raise InputError("the frame rate was changed while LipDub worked; bake again")
    character, report = Character(root), Report()
    made = baking.bake(action.scene, character, links, line, start, report, with_sound=with_sound)
    action.changed = True
    action.tell(*report.warnings, level="WARNING")
    action.tell(*report.notes, baking.outcome(character, made, line, start))
