"""The graphics cards that Cycles renders on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy

from ...core.errors import InputError
from ..launch import CARDS_VARIABLE, chosen_cards


@contextmanager
def graphics_card(scene: bpy.types.Scene, *, wanted: bool) -> Iterator[None]:
    """If `wanted`, render `scene` on the chosen cards during the block, or on the first kind."""
    if not wanted:
        yield
        return
    settings = bpy.context.preferences.addons["cycles"].preferences
    kind, _, names = chosen_cards().partition(":")
    kinds = [row[0] for row in settings.get_device_types(bpy.context) if row[0] != "NONE"]
    # Only the chosen kind is asked for its cards, since another's driver may crash.
    kinds = [each for each in kinds if kind.strip().upper() in ("", each)]
    kind = next((each for each in kinds if settings.get_devices_for_type(each)), "")
    cards = settings.get_devices_for_type(kind) if kind else []
    uses = cards_to_use(cards, [name.strip() for name in names.split(";") if name.strip()])
    if not any(use and card.type == kind for card, use in zip(cards, uses, strict=True)):
        choice = chosen_cards()
        raise InputError(
            f"Cycles does not find the chosen graphics card ({choice}); choose another in Blender's"
            f" preferences or {CARDS_VARIABLE}, or render on the CPU"
            if choice
            else "Cycles finds no graphics card; render on the CPU instead"
        )
    before = settings.compute_device_type, scene.cycles.device
    used = {card.id: card.use for card in cards}
    settings.compute_device_type, scene.cycles.device = kind, "GPU"
    for card, use in zip(cards, uses, strict=True):
        card.use = use
    try:
        yield
    finally:
        settings.compute_device_type, scene.cycles.device = before
        for card in settings.devices:
            card.use = used.get(card.id, card.use)


def cards_to_use(cards: Sequence[Any], names: Sequence[str]) -> list[bool]:
    """A name is a card's id, or a part of what it is called. With none, each stays as it is."""
    return [
        any(name == card.id or name.casefold() in card.name.casefold() for name in names)
        if names
        else card.use
        for card in cards
    ]
