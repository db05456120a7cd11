"""Cache keys, made from an entry's inputs and from the code, weights and libraries that fill it."""

from __future__ import annotations

import hashlib
import re
import sys
import time
from collections.abc import Iterator, Mapping, Set
from contextlib import suppress
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from importlib import import_module, metadata
from numbers import Number
from pathlib import Path, PurePath

import numpy as np

_ROOT = Path(__file__).parents[2]
_PACKAGE = __name__.rsplit(".", 3)[0]
_STARTED_NS = time.time_ns()
# Parsing every module would add half a second to each process. A test compares this with `ast`.
_IMPORT = re.compile(
    r"^[ ]*(?:from (\.*)([\w.]*) import (\([^)]*\)|[^#\n]+)"
    r"|import ([\w.]+)(?: as \w+)?(?:  #.*)?$)",
    re.MULTILINE,
)
# Rendered frames are keyed by Blender's version, which these modules share.
_BLENDER = frozenset({"bpy", "bmesh", "mathutils", "blf", "gpu", "gpu_extras"})


def cache_key(module: str, *inputs: object) -> str:
    """The name of what the code in `module`, usually `__name__`, makes from `inputs`.

    Inputs are arrays, numbers, text, paths, and containers or dataclasses of those.
    """
    state = hashlib.blake2b(code_digest(module).encode(), digest_size=12)
    for part in _encoded(inputs):
        state.update(part)
    return state.hexdigest()


def _encoded(value: object) -> Iterator[bytes]:
    """Bytes that no other value gives. `repr` would abridge a large array."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | bytes | Number | range | slice | PurePath | Enum):
        yield f"{value!a};".encode()
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"array {value.dtype.str} {value.shape};".encode()
        yield value.tobytes()
    elif isinstance(value, list | tuple):
        yield b"list %d;" % len(value)
        for each in value:
            yield from _encoded(each)
    elif isinstance(value, Mapping | Set):
        members = value.items() if isinstance(value, Mapping) else value
        yield b"set %d;" % len(value)
        yield from sorted(b"".join(_encoded(each)) for each in members)
    elif is_dataclass(value):
        yield from _encoded(
            [type(value).__name__, *(getattr(value, f.name) for f in fields(value))]
        )
    else:
        raise TypeError(f"a {type(value).__name__} cannot be part of a cache key")


@cache
def code_digest(module: str) -> str:
    """Changes with any of the module's `dependencies`, and not with where LipDub is installed."""
    files, libraries = dependencies(module)
    parts = [(path.relative_to(_ROOT).as_posix(), _file_digest(path)) for path in files]
    parts += [(name, _library_version(name)) for name in libraries]
    return hashlib.blake2b(ascii(sorted(parts)).encode(), digest_size=12).hexdigest()


def dependencies(module: str) -> tuple[set[Path], set[str]]:
    """The package's files that a module depends on, and the names of the libraries.

    The files are the modules that it imports, directly or not, and their `data` folders' content.
    """
    start = _source_file(_ROOT.joinpath(*module.removeprefix(f"{_PACKAGE}.").split(".")))
    if start is None:
        raise ValueError(f"{module} is not a module of {_PACKAGE}")
    files, libraries, waiting = {start}, set[str](), [start]
    while waiting:
        own, others = _imports(waiting.pop())
        waiting += own - files
        files |= own
        libraries |= others
    folders = {_ROOT / each for path in files for each in path.relative_to(_ROOT).parents}
    data = {path for folder in folders for path in folder.glob("data/[!.]*") if path.is_file()}
    return files | data, libraries - sys.stdlib_module_names - _BLENDER


@cache
def _imports(source: Path) -> tuple[frozenset[Path], frozenset[str]]:
    own, others = set(), set()
    for dots, parent, names, plain in _IMPORT.findall(source.read_text(encoding="utf-8")):
        if dots:
            base = source.parents[len(dots) - 1].joinpath(*parent.split("."))
            members = re.findall(r"(?<! as )\b\w+", names) if base.is_dir() else []
            own |= {_source_file(place) for place in (base, *(base / name for name in members))}
        else:
            others.add((parent or plain).partition(".")[0])
    return frozenset(filter(None, own)), frozenset(others)


def _source_file(place: Path) -> Path | None:
    # Only as spelt: some drives would find `clip.py` for the class `Clip`.
    candidates = place / "__init__.py", place.with_suffix(".py")
    is_module_name = place.name == place.name.lower()
    return next((path for path in candidates if is_module_name and path.is_file()), None)


@cache
def _file_digest(path: Path) -> str:
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    # After an update, this process still runs the old code, whose work must not pass for the new.
    is_replaced = _STARTED_NS < path.stat().st_mtime_ns <= time.time_ns()
    return f"{digest} after {_STARTED_NS}" if is_replaced else digest


@cache
def _library_version(name: str) -> str:
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(name)
    try:  # It is installed under another name, as `cv2` is.
        return str(getattr(import_module(name), "__version__", "unnumbered"))
    except ImportError:
        return "absent"
