"""What the buttons do. An operator reads its properties and makes one call to a module here.

The modules need the solvers' libraries, which take a second to load. So each is imported when it
is first used, as `actions.stages`, and enabling the add-on does not slow Blender's start.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import (
        approving,
        baking,
        cast,
        changes,
        cut,
        edits,
        fitting,
        fixes,
        footage,
        gallery,
        library,
        outputs,
        pins,
        portraits,
        posing,
        references,
        review,
        saving,
        script,
        slipping,
        speech,
        stages,
        starting,
        strips,
        transcript,
        tweak,
        updating,
        view,
    )

__all__ = [
    "approving",
    "baking",
    "cast",
    "changes",
    "cut",
    "edits",
    "fitting",
    "fixes",
    "footage",
    "gallery",
    "library",
    "outputs",
    "pins",
    "portraits",
    "posing",
    "references",
    "review",
    "saving",
    "script",
    "slipping",
    "speech",
    "stages",
    "starting",
    "strips",
    "transcript",
    "tweak",
    "updating",
    "view",
]


def __getattr__(name: str) -> ModuleType:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f".{name}", __name__)
