"""The artist's say in the mouth library: which views, from where, and whose teeth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import bpy

from ....core.dub.actor import with_actor
from ....core.dub.transfer import wide_gap_of
from ....core.errors import InputError
from ....core.mouth.measure.library_file import SUFFIX, save_library
from ....core.mouth.measure.sources import best_teeth, check_sources
from ....core.storage.files import refuse_inputs
from ...render.export import frame_span
from ...render.textures import baker_for
from ...scene.libraries import actor_library
from ...scene.rig import Rig
from ...scene.shot import Shot
from ..current import editable_shots
from .gallery import stored_library


def _check_view(rig: Rig, name: str) -> None:
    if name not in (view.name for view in actor_library(rig).views):
        raise InputError(f"the mouth library has no view '{name}'")


def toggle_ban(rig: Rig, name: str) -> bool:
    """Ban a view or allow it again. Returns whether it is banned now."""
    _check_view(rig, name)
    banned, library = set(rig.choices.banned) ^ {name}, actor_library(rig)
    if all(
        view.name in banned for view, fit in zip(library.views, library.fit, strict=True) if fit
    ):
        raise InputError("that is the last usable view, and the mouth needs one")
    rig.set_choices(replace(rig.choices, banned=sorted(banned)))
    rig.dub.update_tag()
    return name in banned


def force(rig: Rig, name: str, span: tuple[int, int]) -> None:
    """Use one view on a range of frames. Where ranges overlap, the later one wins."""
    _check_view(rig, name)
    frames = frame_span(rig.plate.count, span)
    forced = (*rig.choices.forced, (frames[0], frames[-1], name))
    rig.set_choices(replace(rig.choices, forced=forced))
    rig.dub.update_tag()


def release(rig: Rig, position: int) -> None:
    forced = [row for at, row in enumerate(rig.choices.forced) if at != position]
    rig.set_choices(replace(rig.choices, forced=forced))
    rig.dub.update_tag()


def view_in_use(rig: Rig) -> str | None:
    """The view that weighs most on this frame, or None where the frame keeps its own mouth."""
    if stored_library(rig) is None:
        raise InputError("the mouth library has not been gathered yet; bake the textures")
    baker, index = baker_for(rig), rig.plate.index
    used = baker.plan.at(index) if baker.borrowed[index] > 0 else []
    return baker.library.views[used[0][0]].name if used else None


def add_sources(rig: Rig, paths: Sequence[Path]) -> None:
    check_sources(paths)
    rig.set_library_sources(list(dict.fromkeys([*rig.library_sources, *paths])))
    rig.dub.update_tag()


def remove_source(rig: Rig, position: int) -> None:
    rig.set_library_sources([p for at, p in enumerate(rig.library_sources) if at != position])
    rig.dub.update_tag()


def save(rig: Rig, path: Path) -> Path:
    path = path if path.suffix.lower() == SUFFIX else path.with_name(path.name + SUFFIX)
    refuse_inputs([path], Shot.of(rig).inputs)
    save_library(
        with_actor(actor_library(rig), rig.plate.clip, rig.track(), rig.library_sources), path
    )
    return path


def use_teeth(dub: bpy.types.Object, asked: str) -> None:
    """Change the teeth at once, where that can be done without dubbing again."""
    for rig in (rig for shot in editable_shots() for rig in shot.rigs if rig.dub == dub):
        library = stored_library(rig)
        if asked == "AUTO" and library is not None:
            gap = wide_gap_of(rig.track())
            rig.state.teeth = best_teeth(library, gap, translator_opens=rig.translator is not None)
        elif asked != "AUTO" and (asked != "translator" or rig.translator):
            rig.state.teeth = asked
        dub.update_tag()
