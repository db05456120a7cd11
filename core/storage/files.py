"""Files that are whole or absent: staged writes, the guard on inputs, and versioned JSON."""

import hashlib
import json
import math
import os
import shutil
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import InputError, OutputError
from .cache import is_entry
from .in_use import patiently, why_irreplaceable
from .locks import lock_folder, release_folder
from .reading import cause_of, check_readable
from .text_file import read_text_file
from .versions import Format

JsonFormat = Format[dict[str, Any]]
MAX_TEXT_BYTES = 16 * 2**20  # A feature's script is under 1 MB.
MAX_JSON_BYTES = 1024 * 2**20  # An hour of tracking is a few hundred MB.
STAGING_SLOTS = 256  # Runs that can write one name at the same moment.
_CHECKSUM_KEY = "lipdub_checksum"
_HELD = "cannot be replaced, and may be open in another program"


def refuse_inputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise if an output is an input, under any name or link."""
    existing = {identity: path for path in outputs if (identity := _identity(path))}
    for source in inputs if existing else ():
        if (identity := _identity(source)) in existing:
            raise OutputError(f"{existing[identity]}: the output would replace the input {source}")


def _identity(path: Path) -> tuple[int, int | str] | None:
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    # Some network drives give every file the number zero.
    return status.st_dev, status.st_ino or os.path.normcase(os.path.realpath(path))


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any long work, an output that could not or must not be written."""
    refuse_inputs([path], inputs)
    with staging_folder(path):
        if path.exists() and not path.is_file():
            raise OutputError(f"{path}: is a folder or a device, not a file")
        refuse_irreplaceable([path])


def refuse_irreplaceable(paths: Iterable[Path]) -> None:
    for path in paths:
        if cause := why_irreplaceable(path):
            raise OutputError(f"{path}: {cause}")


@contextmanager
def staged(path: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Give a temporary path to write. It becomes `path` only if the block ends without an error."""
    refuse_inputs([path], inputs)
    with staging_folder(path) as folder:
        if path.exists() and not path.is_file():
            raise OutputError(f"{path}: is a folder or a device, not a file")
        temporary = folder / f"staged{path.suffix}"
        yield temporary
        target = Path(os.path.realpath(path))
        try:
            publish(temporary, target)
        except PermissionError as error:  # Windows cannot replace a file that is open.
            if not target.exists():
                raise
            if not is_entry(target):  # One of those already holds the same.
                publish(temporary, spare := _spare_name(target))
                raise OutputError(f"{path}: {_HELD}; the new one is {spare.name}") from error


def _spare_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.new{number or ''}") for number in count())
    return next(name for name in names if not name.exists())


def publish(temporary: Path, path: Path) -> None:
    """Move a finished file into place, once the disk has all of it."""
    with temporary.open("rb+") as file:
        os.fsync(file.fileno())
    patiently(lambda: temporary.replace(path))


def publish_all(folder: Path, destination: Path) -> None:
    """Move `folder`'s files into `destination`, or if one there is held, into a folder in it."""
    files = sorted(folder.iterdir())
    held = next((each for each in files if why_irreplaceable(destination / each.name)), None)
    try:
        while files and not held:
            try:
                publish(files[-1], destination / files[-1].name)
                files.pop()
            except PermissionError:
                held = files[-1]
    except KeyboardInterrupt:  # Stopping now would leave old and new frames mixed.
        for file in filter(Path.exists, files):
            publish(file, destination / file.name)
        raise
    if held:
        (spare := _spare_name(destination / "frames")).mkdir()
        for file in files:
            publish(file, spare / file.name)
        raise OutputError(
            f"{destination / held.name}: {_HELD}; {len(files)} new files are in {spare.name}"
        )


@contextmanager
def staging_folder(path: Path) -> Iterator[Path]:
    """An empty hidden folder beside `path`, removed afterwards. OSError becomes OutputError.

    Its name follows from `path`, so the next run finds and clears what a killed one left. A lock,
    which the system frees when its process dies, tells such leftovers from work in progress.
    """
    try:
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        slot, lock = _claim_slot(target)
        try:
            shutil.rmtree(slot / "files", ignore_errors=True)
            (slot / "files").mkdir()
            yield slot / "files"
        finally:
            shutil.rmtree(slot / "files", ignore_errors=True)
            release_folder(slot, lock)
    except OSError as error:
        raise OutputError(f"{path}: cannot be written ({cause_of(error)})") from error


def _claim_slot(target: Path) -> tuple[Path, BinaryIO]:
    key = hashlib.sha256(os.fsencode(target.name)).hexdigest()[:12]
    for number in range(STAGING_SLOTS):
        slot = target.with_name(f".lipdub-{key}-{number}.partial")
        if slot.is_symlink():
            continue
        with suppress(FileExistsError):
            slot.mkdir()
        if lock := lock_folder(slot):
            return slot, lock
    raise OutputError(f"{target}: too many runs are writing this file")


def write_json(
    path: Path,
    form: JsonFormat,
    data: dict[str, Any],
    *,
    indent: int | None = None,
    checksum: bool = False,
) -> None:
    """Store `data`'s keys beside "format" and "version". NumPy values and paths are converted.

    With `checksum`, for a file that nobody edits, `read_json` refuses any change to its values.
    """
    document = {"format": f"lipdub-{form.kind}", "version": form.version, **data}
    if checksum:
        document[_CHECKSUM_KEY] = _json_checksum(document)
    with staged(Path(path)) as temporary:
        text = json.dumps(document, indent=indent, allow_nan=False, default=_plain)
        temporary.write_text(text + "\n", encoding="utf-8")


def _json_checksum(document: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(document, default=_plain).encode())


def _plain(value: object) -> object:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Path):
        return str(value)
    raise TypeError(f"{type(value).__name__} cannot be stored as JSON")


def read_json(
    path: Path, form: JsonFormat, *, max_bytes: int = MAX_JSON_BYTES, any_case: bool = False
) -> dict[str, Any]:
    """What `write_json` stored, brought to the newest version. Every number in it is finite.

    With `any_case`, for files that people edit, every name comes in lower case.
    """
    path, kind = Path(path), form.kind
    check_readable(path)
    with path.open("rb") as file:  # Footage given by mistake is refused without loading it.
        if not file.read(4096).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
            raise InputError(f"{path}: is not a LipDub {kind} file (it is not a JSON object)")
    try:
        text = read_text_file(path, max_bytes=max_bytes).text
        document = json.loads(
            text,
            object_hook=_lowered if any_case else None,
            parse_float=_finite,
            parse_constant=_finite,
        )
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON ({error})") from error
    if str(document.get("format")).lower() != f"lipdub-{kind}":
        raise InputError(f'{path}: is not a LipDub {kind} file ("format" is not "lipdub-{kind}")')
    if _CHECKSUM_KEY in document and document.pop(_CHECKSUM_KEY) != _json_checksum(document):
        raise InputError(f"{path}: is damaged (its checksum does not match)")
    version = document.get("version")
    is_whole = type(version) is int or (type(version) is float and version.is_integer())
    return form.upgrade(document, int(version) if is_whole else 0, path)


def _lowered(named: dict[str, Any]) -> dict[str, Any]:
    return {name.lower(): value for name, value in named.items()}


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text[:20]} is not a finite number")
    return number
