"""The files that a shot was solved from, and whether they still hold what they did then."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from ...core.drivers.driver import Driver
from ...core.errors import InputError
from .contents import content_of
from .shot import Shot
from .storage import is_ours
from .takes import Take


class Role(StrEnum):
    """What a file is to the shot, in the words that follow "has changed since"."""

    PLATE = "it was tracked"
    SPEECH = "the lips were solved from it"
    LIBRARY = "mouths were gathered from it"
    STEM = "the sound was mixed"


class Source(NamedTuple):
    """A file, and the hash of what it held. This holds no Blender data."""

    path: Path
    role: Role
    content: str

    @property
    def outdates_keys(self) -> bool:
        """Libraries and mixes have no keyframes, and are simply made again."""
        return self.role in (Role.PLATE, Role.SPEECH)

    def has_changed(self) -> bool:
        """A file that is missing has not, and nor has one whose content was never recorded."""
        return bool(self.content) and content_of(self.path) not in ("", self.content)

    def change(self, *, short: bool = False) -> str:
        name = f"'{self.path.name}'" if short else self.path
        return f"{name} has changed since {self.role}"


def _named(shot: Shot) -> dict[str, Path]:
    """The files of the whole shot, by their keys in its `contents`."""
    return ({"plate": shot.plate_path} if shot.state.plate else {}) | shot.named_files()


def sources_of(shot: Shot) -> list[Source]:
    known = shot.state.contents
    sources = [
        Source(
            path, Role.PLATE if name in ("plate", "original") else Role.STEM, known.get(name, "")
        )
        for name, path in _named(shot).items()
    ]
    sources += [source for take in shot.takes for source in take_sources(take)]
    for rig in shot.rigs:
        pairs = zip(rig.library_sources, rig.state.library_contents, strict=False)
        sources += [Source(path, Role.LIBRARY, content) for path, content in pairs]
    return list(dict.fromkeys(sources))


def take_sources(take: Take) -> list[Source]:
    files = take.files.items()
    return [Source(path, Role.SPEECH, take.contents.get(name, "")) for name, path in files]


def changed_sources(shot: Shot) -> list[Source]:
    return [source for source in sources_of(shot) if source.has_changed()]


def refuse_changes(changed: Iterable[Source], advice: str) -> None:
    """Raise if the keys were solved from any of these files."""
    if outdating := [source.change() for source in changed if source.outdates_keys]:
        raise InputError(f"{'; '.join(outdating)}. {advice}")


def followed_changes(changed: Iterable[Source]) -> list[str]:
    """A warning for each of the files that are taken as they are now."""
    return [
        f"{source.change()}, and is taken as it is now"
        for source in changed
        if not source.outdates_keys
    ]


def note_contents(shot: Shot, *names: str) -> None:
    """Record what the "plate", its "original", the "music" or the "finished_mix" hold now."""
    now = {name: content_of(path) for name, path in _named(shot).items() if name in names}
    shot.state.contents = shot.state.contents | {name: own for name, own in now.items() if own}


def note_unrecorded(shot: Shot) -> None:
    """Up to version 3 a shot recorded no contents. Its files are taken to be the right ones."""
    note_contents(shot, *(_named(shot).keys() - shot.state.contents.keys()))
    takes = shot.takes
    recorded = {take.face for take in takes}
    for rig in shot.rigs:
        rig.set_library_sources(rig.library_sources)
        if rig.number in recorded or not rig.has_driver or rig.state.by_lines:
            continue
        options, driver = rig.translator_options, Driver(language=shot.state.language or "en")
        if rig.translator and rig.sound in (None, rig.translator):
            driver = replace(driver, translator=rig.translator, translator_face=options.face)
        elif rig.sound and not is_ours(rig.sound):
            driver = replace(driver, audio=rig.sound)
        if driver.files:
            takes.append(Take(driver, rig.number, motion=rig.motion_names).noted())
    shot.set_takes(takes)
