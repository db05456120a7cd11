"""LipDub makes an actor's lips speak a new sound track.

The public API is what `__all__` lists. Each name is loaded when first used, so that importing the
package needs neither Blender nor the solvers.
"""

from importlib import import_module
from types import ModuleType
from typing import Any

_HOMES = {
    "dub": ".lipdub_addon.verbs.dub",
    "timeline": ".lipdub_addon.verbs.timeline",
    "render": ".lipdub_addon.verbs.render",
    "animate": ".lipdub_addon.verbs.animate",
    "solve": ".lipdub_addon.verbs.solve",
    "pose": ".lipdub_addon.verbs.pose",
    "approve": ".lipdub_addon.verbs.approve",
    "fit": ".lipdub_addon.verbs.tracking",
    "track": ".lipdub_addon.verbs.tracking",
    "batch": ".lipdub_addon.verbs.batch",
    "scan": ".lipdub_addon.verbs.farm",
    "chunk": ".lipdub_addon.verbs.farm",
    "join": ".lipdub_addon.verbs.farm",
    "check": ".lipdub_addon.verbs.check",
    "faces": ".lipdub_addon.verbs.faces",
    "transcribe": ".lipdub_addon.verbs.transcribe",
    "library": ".lipdub_addon.verbs.library",
    "demo": ".lipdub_addon.verbs.demo",
    "Report": ".core.report",
    "LipDubError": ".core.errors",
    "InputError": ".core.errors",
    "OutputError": ".core.errors",
    "CancelledError": ".core.errors",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:  # noqa: ANN401
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name.endswith("Error"):  # These are needed to catch what the check raises.
        return getattr(import_module(_HOMES[name], __name__), name)
    return getattr(_checked(_HOMES[name]), name)


def _checked(module: str) -> ModuleType:
    with import_module(".core.system", __name__).system_checked():
        return import_module(module, __name__)


def register() -> None:
    """Called by Blender when the extension is enabled."""
    _checked(".lipdub_addon.registration").register()


def unregister() -> None:
    """Called by Blender when the extension is disabled."""
    import_module(".lipdub_addon.registration", __name__).unregister()
