"""Flags, made from the declared options."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from ..verbs.options import OPTIONS, OUTPUT, PAIRS, Option, switch

Parser = Any
"""An `ArgumentParser`, or one of its groups."""


def add_flags(parser: Parser, options: Iterable[Option]) -> None:
    for option in options:
        parser.add_argument(option.flag, dest=option.name, help=option.help, **_form(option))


def add_named_flags(parser: Parser, *names: str) -> None:
    """Some of `dub`'s flags, for another command in which they mean the same."""
    add_flags(parser, (OPTIONS[name] for name in names))


def add_output(parser: argparse.ArgumentParser, options: Iterable[Option]) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("-o", OUTPUT.flag, required=True, help=OUTPUT.help, **_form(OUTPUT))
    add_flags(group, options)


def add_shot(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("shot", type=Path, metavar="SHOT.blend")
    parser.add_argument("--scene", metavar="NAME", help="which shot, if the file holds several")


class _OneLine(argparse.Action):
    """argparse would keep the last of several, and the other lines would be lost unseen."""

    def __call__(
        self, parser: Parser, given: argparse.Namespace, value: object, flag: str | None = None
    ) -> None:
        if getattr(given, self.dest) is not None:
            parser.error(f"{flag} is for one line; give each further one as --also-at TIME=FILE")
        setattr(given, self.dest, value)


class _MoreRanges(argparse.Action):
    """A second --frames adds to the first."""

    def __call__(
        self, parser: Parser, given: argparse.Namespace, value: object, flag: str | None = None
    ) -> None:
        earlier = getattr(given, self.dest)
        setattr(given, self.dest, value if earlier is None else [earlier, value])


def _form(option: Option) -> dict[str, Any]:
    if option.read is switch:
        return {"action": "store_false" if option.default else "store_true"}
    form = {"type": _explaining(option.read), "default": option.default}
    form |= {"choices": option.choices} if option.choices else {"metavar": option.metavar}
    if option.name == "at":
        return form | {"action": _OneLine}
    if option.name == "frames":
        return form | {"action": _MoreRanges}
    if option.read in PAIRS or option.name == "voice":
        return form | {"action": "append", "default": []}
    return form | {"action": "extend", "nargs": "+", "default": []} if option.many else form


def _explaining(read: Callable[[str], Any]) -> Callable[[str], Any]:
    """argparse would replace a `ValueError`'s words with the function's name."""

    def checked(text: str) -> Any:  # noqa: ANN401
        try:
            return read(text)
        except ValueError as error:
            ours = str(error).startswith("'")
            message = str(error) if ours else f"'{text}' is not a valid number"
            raise argparse.ArgumentTypeError(message) from error

    return checked
