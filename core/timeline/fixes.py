"""Give reviewers' fixes to the clips that they were made on, and keep them through a new cut."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..review_page.fixes import Fix, Fixes, read_fixes
from .records import Record, Records, Shot
from .relink import OWN_FOLDER_MARK

_HEAD_BYTES = 256


@dataclass(frozen=True)
class ShotFixes:
    """`speech` names what the reviewer heard. `path` is the last file, if one was given now."""

    fixes: tuple[Fix, ...] = ()
    speech: str = ""
    path: Path | None = None


class Given(NamedTuple):
    """A folder may hold other jobs' fixes too, so only a file that `is_named` must belong."""

    fixes: Fixes
    is_named: bool


def fixes_files(paths: Iterable[Path]) -> list[Given]:
    """A folder stands for the fixes files in it, the oldest first."""
    files: list[Given] = []
    for path in paths:
        own = [path]
        if path.is_dir():
            own = [each for each in path.glob("*.json") if _holds_fixes(each)]
            own.sort(key=lambda each: (each.stat().st_mtime_ns, each.name))
        if not own:
            raise InputError(f"{path}: has no fixes files")
        files += [Given(read_fixes(each), each == path) for each in own]
    return files


def _holds_fixes(path: Path) -> bool:
    if path.name == OWN_FOLDER_MARK or not path.is_file():
        return False
    with path.open("rb") as file:
        return "fixes" in path.name.lower() or b"lipdub-fixes" in file.read(_HEAD_BYTES)


def fixes_by_shot(
    shots: Sequence[Shot], records: Records, files: Sequence[Given], warnings: list[str]
) -> dict[str, ShotFixes]:
    """The fixes of each of today's `shots` that has any: those kept, and then those of `files`."""
    today = {each.name: each for each in shots}
    found: dict[str, ShotFixes] = {}
    for record in records.dubs.values():
        is_outdated = record.shot.name not in today
        heir = _heir(record, today) if record.fixes or not is_outdated else None
        if heir and not (is_outdated and heir.name in records.dubs):
            rows = _moved(map(Fix.from_json, record.fixes), record.shot, heir)
            found[heir.name] = ShotFixes(rows, record.fixes_speech)
    failures = []
    for file, is_named in files:
        try:
            was, heir = _shots_of(file, records, today)
        except InputError as error:
            if is_named:
                raise
            failures.append(error)
            continue
        by_id = {fix.id: fix for fix in found.get(heir.name, ShotFixes()).fixes}
        by_id |= {fix.id: fix for fix in _moved(file.fixes, was, heir)}
        kept = tuple(fix for fix in by_id.values() if fix.id not in file.withdrawn)
        found[heir.name] = ShotFixes(kept, file.speech, file.path)
    if failures and len(failures) == len(files):
        raise failures[0]
    warnings += [f"{error}; the file is passed over" for error in failures]
    return {name: own for name, own in found.items() if own.fixes}


def _shots_of(file: Fixes, records: Records, today: Mapping[str, Shot]) -> tuple[Shot, Shot]:
    """The shot that was reviewed, and what it is now. One plate may say several lines."""
    reviewed = [each for each in records.dubs.values() if each.content == file.clip_content]
    reviewed = [each for each in reviewed if each.speech == file.speech] or reviewed
    if not reviewed:
        raise InputError(
            f"{file.path}: these fixes are for another clip: they were made on"
            f" '{file.clip_name}', which is none of the dubs in {records.folder}"
        )
    if (heir := _heir(reviewed[-1], today)) is None:
        raise InputError(
            f"{file.path}: these fixes were made on frames of {reviewed[-1].shot.file_name}"
            " that are no longer in the cut"
        )
    return reviewed[-1].shot, heir


def _heir(record: Record, today: Mapping[str, Shot]) -> Shot | None:
    """The shot that a dub has become, after a trim or with a new sound."""
    was = record.shot
    if was.name in today:
        return today[was.name]

    def shared(shot: Shot) -> float:
        ends = (each.first + each.count * each.step for each in (was, shot))
        both = (min(ends) - max(was.first, shot.first)) / was.step
        is_same = (shot.source, shot.step) == (was.source, was.step)
        return both / min(was.count, shot.count) * is_same

    alike = [shot for shot in today.values() if shared(shot) > 0.5]
    return min(alike, key=lambda shot: abs(shot.start - was.start), default=None)


def _moved(fixes: Iterable[Fix], was: Shot, now: Shot) -> tuple[Fix, ...]:
    """On the same frames of the source, less any that are no longer there."""
    later, rows = round((was.first - now.first) / now.step), []
    for fix in fixes:
        first, last = max(fix.first + later, 1), min(fix.last + later, now.count)
        rows += [replace(fix, first=first, last=last)] * (first <= last)
    return tuple(rows)
