"""Carry the solvers' values between processes as arrays and JSON, so that reading runs no code."""

from __future__ import annotations

import io
import json
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, LipDubError, OutputError
from ..geometry import Array
from ..media import Clip, open_clip
from ..storage.arrays import digest, unpack_arrays
from ..storage.files import staged
from ..storage.in_use import patiently

VERSION = 1
# The package has one name under pip and another in Blender.
_ROOT = __name__.rsplit(".", 3)[0]
_GROUPS = {"list": list, "tuple": tuple, "frozenset": frozenset}
_ERRORS = {kind.__name__: kind for kind in (InputError, OutputError)}


Opener = Callable[[str, str | None], Clip]


def to_bytes(value: object) -> bytes:
    """Plain values, paths, ranges, clips, errors and arrays, in collections and records."""
    arrays: dict[str, Any] = {}
    outline = json.dumps({"version": VERSION, "value": _pack(value, arrays)})
    file = io.BytesIO()
    np.savez(file, outline=np.frombuffer(outline.encode(), np.uint8), **arrays)
    return file.getvalue()


def from_bytes(content: bytes, source: object, opener: Opener = open_clip) -> Any:  # noqa: ANN401
    """The inverse of `to_bytes`. `source` is for messages."""
    try:
        arrays = unpack_arrays(io.BytesIO(content))
        outline = json.loads(arrays["outline"].tobytes())
    except (ValueError, KeyError) as error:
        raise InputError(f"{source}: is damaged ({error})") from error
    if outline["version"] != VERSION:
        raise InputError(f"{source}: comes from another version of LipDub; restart Blender")
    return _unpack(outline["value"], arrays, opener)


def write_value(path: Path, value: object) -> None:
    content = to_bytes(value)
    with staged(path) as temporary:
        temporary.write_bytes(content)


def read_value(path: Path) -> Any:  # noqa: ANN401
    return from_bytes(patiently(path.read_bytes), path)


def _field_names(kind: Any) -> list[str]:  # noqa: ANN401
    """The constructor's arguments, if `kind` is a dataclass or a named tuple."""
    if is_dataclass(kind):
        return [field.name for field in fields(kind) if field.init]
    return list(getattr(kind, "_fields", ()))


def _pack(value: Any, arrays: dict[str, Array]) -> object:  # noqa: ANN401
    kind = type(value)
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray):
        arrays[name := f"array{len(arrays)}"] = value
        return ["array", name]
    if isinstance(value, bytes):
        return ["bytes", _pack(np.frombuffer(value, np.uint8), arrays)]
    if isinstance(value, Path):
        return ["path", str(value)]
    if isinstance(value, Clip):
        rate = None if value.kind == "video" else str(value.rate)
        return ["clip", [str(value.path), rate, digest(value.stamps)]]
    if isinstance(value, LipDubError):
        return ["error", [kind.__name__, str(value)]]
    if isinstance(value, range):
        return ["range", [value.start, value.stop, value.step]]
    if isinstance(value, Mapping):
        return ["dict", [_pack(pair, arrays) for pair in value.items()]]
    if kind in _GROUPS.values():
        return [kind.__name__, [_pack(each, arrays) for each in value]]
    if kind.__module__.startswith(f"{_ROOT}.") and (names := _field_names(kind)):
        home = f"{kind.__module__.removeprefix(_ROOT)}:{kind.__name__}"
        return [home, {name: _pack(getattr(value, name), arrays) for name in names}]
    raise TypeError(f"a {kind.__name__} cannot be sent to another process")


def _unpack(packed: Any, arrays: Mapping[str, Array], opener: Opener) -> Any:  # noqa: ANN401
    if not isinstance(packed, list):
        return packed
    kind, content = packed
    if kind == "array":
        return arrays[content]
    if kind == "bytes":
        return _unpack(content, arrays, opener).tobytes()
    if kind == "path":
        return Path(content)
    if kind == "clip":
        path, rate, stamps = content
        if digest((clip := opener(path, rate)).stamps) != stamps:
            raise InputError(f"{path}: was changed while it was in use; run again")
        return clip
    if kind == "error":
        return _ERRORS.get(content[0], LipDubError)(content[1])
    if kind == "range":
        return range(*content)
    if kind == "dict" or kind in _GROUPS:
        return _GROUPS.get(kind, dict)(_unpack(each, arrays, opener) for each in content)
    module, _, name = kind.partition(":")
    if module.startswith(".core."):  # A worker has loaded only what its tasks need.
        with suppress(ModuleNotFoundError):
            import_module(_ROOT + module)
    record: Any = getattr(sys.modules.get(_ROOT + module), name, None)
    if not _field_names(record) or not record.__module__.startswith(f"{_ROOT}."):
        raise InputError(f"'{kind}' is not one of LipDub's records")
    return record(**{field: _unpack(each, arrays, opener) for field, each in content.items()})
