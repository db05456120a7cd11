"""A stored format's version, and the way to it from every earlier one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from ..errors import InputError

Stored = TypeVar("Stored")


@dataclass(frozen=True)
class Format(Generic[Stored]):
    """The first migration changes version 1 into 2 in place, the next 2 into 3, and so on.

    A released migration is never changed or removed, so it must not lean on today's constants.
    """

    kind: str
    migrations: tuple[Callable[[Stored], None], ...] = ()

    @property
    def version(self) -> int:
        return len(self.migrations) + 1

    def upgrade(self, stored: Stored, version: int, source: object) -> Stored:
        """Bring `stored` from `version` to the newest. Errors name `source`."""
        if version < 1:
            raise InputError(f"{source}: has no valid format version")
        if version > self.version:
            raise InputError(
                f"{source}: has format version {version}, and this LipDub reads up to"
                f" {self.version}; install a newer LipDub"
            )
        try:
            for migrate in self.migrations[version - 1 :]:
                migrate(stored)
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"{source}: is not a whole LipDub {self.kind} ({error})") from error
        return stored
