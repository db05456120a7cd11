"""Import the OpenEXR wheel, also into a program that has an OpenEXR library of its own.

The wheel exports its C functions, and calls them through the dynamic linker. On Linux that gives
it Blender's functions of the same names, which are of another version, and it crashes.
`RTLD_DEEPBIND` is no cure: it would also bypass Blender's `malloc`. So a copy is loaded from
memory with the `DT_SYMBOLIC` tag, which makes a library prefer its own symbols and no others.
"""

from __future__ import annotations

import ctypes
import importlib
import os
import struct
import sys
from functools import cache
from importlib.machinery import ExtensionFileLoader
from importlib.util import find_spec, module_from_spec, spec_from_loader
from pathlib import Path
from types import ModuleType

from ...errors import InputError

_NAME = "OpenEXR"
_OPEN_FILES = "/proc/self/fd/"
_ELF_64_LITTLE_ENDIAN = b"\x7fELF\x02\x01"
_PT_DYNAMIC, _DT_NULL, _DT_SYMBOLIC = 2, 0, 16
_DYNAMIC_ENTRY = struct.Struct("<qQ")


@cache
def openexr() -> ModuleType:
    """The `OpenEXR` module."""
    if sys.platform == "linux" and hasattr(ctypes.CDLL(None), "exr_start_read"):
        try:
            return _import_symbolic_copy()
        except (ImportError, OSError, ValueError) as error:
            raise InputError(
                "EXR cannot be read or written in this Blender, whose OpenEXR library clashes with"
                f" LipDub's ({error}); use TIFF or DPX, or the lipdub command from pip"
            ) from error
    return importlib.import_module(_NAME)


def _import_symbolic_copy() -> ModuleType:
    if loaded := sys.modules.get(_NAME):  # A process can have only one module of this name.
        if not str(loaded.__file__).startswith(_OPEN_FILES):
            raise ImportError("another add-on or script has imported OpenEXR already")
        return loaded
    installed = find_spec(_NAME)
    if installed is None or installed.origin is None:
        raise ImportError("it is not installed")
    content = with_symbolic_tag(Path(installed.origin).read_bytes())
    # It stays open, or the linker would take the next library of this number for this one.
    descriptor = os.memfd_create(_NAME)
    with open(descriptor, "wb", closefd=False) as copy:
        copy.write(content)
    loader = ExtensionFileLoader(_NAME, f"{_OPEN_FILES}{descriptor}")
    spec = spec_from_loader(_NAME, loader)
    assert spec is not None
    module = module_from_spec(spec)
    loader.exec_module(module)
    sys.modules[_NAME] = module
    return module


def with_symbolic_tag(library: bytes) -> bytes:
    """An ELF library with `DT_SYMBOLIC` in a spare entry, of which linkers leave a few."""
    if not library.startswith(_ELF_64_LITTLE_ENDIAN):
        raise ValueError("it is not a 64-bit ELF library")
    table, entry_size, count = struct.unpack_from("<32xQ14xHH", library)
    for index in range(count):
        kind, start, size = struct.unpack_from("<I4xQ16xQ", library, table + index * entry_size)
        if kind == _PT_DYNAMIC:
            tags = [tag for tag, _ in _DYNAMIC_ENTRY.iter_unpack(library[start : start + size])]
            if tags.count(_DT_NULL) > 1:  # One must stay, to end the list.
                tagged, place = bytearray(library), tags.index(_DT_NULL) * _DYNAMIC_ENTRY.size
                _DYNAMIC_ENTRY.pack_into(tagged, start + place, _DT_SYMBOLIC, 0)
                return bytes(tagged)
    raise ValueError("its dynamic section has no spare entry")
