"""A saved or rendered shot is baked from its keyframes, and finds its files wherever it goes."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
from bpy.app.handlers import persistent

from ....core.errors import LipDubError
from .. import actions
from ..activity import activity
from ..current import editable_shots, newer_format, shot_in
from . import upkeep

# What one handler leaves for the next: paths during a save, and stale frames during a render.
_old_paths: dict[int, Path] = {}
_new_paths: dict[int, Path] = {}
_stale: set[int] = set()


def _warn(text: str) -> None:
    print(f"LipDub: warning: {text}", file=sys.stderr)
    if bpy.app.background:
        return

    def pop_up() -> None:
        manager = bpy.context.window_manager
        with bpy.context.temp_override(window=manager.windows[0]):
            manager.popup_menu(
                lambda menu, _: menu.layout.label(text=text), title="LipDub", icon="ERROR"
            )

    bpy.app.timers.register(pop_up, first_interval=0.2)


@contextmanager
def _warning_of(scene: bpy.types.Scene, outcome: str) -> Iterator[None]:
    """A handler cannot refuse a load, a save or a render, so it says what is wrong with it."""
    try:
        yield
    except LipDubError as error:
        activity.trouble[scene.session_uid] = str(error)
        _warn(f"the shot '{scene.name}' {outcome}: {error}")


@persistent
def after_load(*_unused: object) -> None:
    for warning in filter(None, map(newer_format, bpy.data.scenes)):
        _warn(warning)
    for shot in editable_shots():
        with _warning_of(shot.scene, "is damaged"):
            if actions.saving.welcome(shot) and shot.scene == bpy.context.scene:
                actions.view.show_when_drawn(shot)
        upkeep.wake()


@persistent
def after_import(*_unused: object) -> None:
    """A shot that is appended from an earlier LipDub's file meets no `after_load`."""
    for shot in editable_shots():
        with _warning_of(shot.scene, "is damaged"):
            actions.saving.migrate(shot)


@persistent
def before_save(blend: str, *_unused: object) -> None:
    shots = editable_shots() if blend else []  # The startup file is saved under no name.
    if shots:
        upkeep.rest()
    for shot in shots:
        with _warning_of(shot.scene, "is saved with old or missing textures"):
            _old_paths.update(actions.saving.paths_of(shot))
            actions.saving.gather_files(shot, Path(blend))
        with _warning_of(shot.scene, "cannot be moved"):
            _new_paths.update(actions.saving.paths_of(shot))
            actions.saving.make_relative(shot, Path(blend))


@persistent
def after_save(blend: str, *_unused: object) -> None:
    """If only a copy was saved, later edits must not be baked into that copy's folder."""
    if _old_paths:
        is_open = Path(blend).absolute() == Path(bpy.data.filepath)
        actions.saving.restore_paths(_new_paths if is_open else _old_paths)
        _old_paths.clear()
        _new_paths.clear()
        upkeep.wake()


@persistent
def before_rendering(scene: bpy.types.Scene, *_unused: object) -> None:
    shot = shot_in(scene)
    if shot is not None and shot in editable_shots():
        activity.stop_baker()
        _stale.clear()
        with _warning_of(scene, "renders with keys that may not fit"):
            actions.changes.check_sources(shot)
        with _warning_of(scene, "renders with old or missing textures"):
            _stale.update(actions.baking.ready_for_render(shot))


@persistent
def before_frame(scene: bpy.types.Scene, *_unused: object) -> None:
    shot = shot_in(scene)
    if shot is not None and shot.index in _stale:
        with _warning_of(scene, "renders with old or missing textures"):
            actions.baking.bake_now(shot, [shot.index])
