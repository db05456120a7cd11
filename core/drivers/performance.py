"""The types that the released functions of this package take and return."""

from ..curves.performance import Label, Performance

__all__ = ["Label", "Performance"]
