"""Blender's Allow Online Access setting. Whatever reaches beyond this computer asks here first."""

from .core.storage.online import require_online

__all__ = ["require_online"]
