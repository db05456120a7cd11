"""What LipDub needs of the computer that it runs on. This loads none of the heavy libraries."""

from __future__ import annotations

import ctypes
import os
import platform
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import NoReturn

from .errors import LipDubError

OLDEST_MACOS = {(3, 11): 14, (3, 13): 15}
"""For each Python, the oldest macOS for which every locked wheel is built."""
LITERT_RUNTIME = (14, 44)
"""The Visual C++ that built LiteRT. On an older runtime its first mutex is a null pointer."""
_MUTEX_RUNTIME = (14, 40)  # The first whose mutexes suit code from later compilers.
DEBIAN_PACKAGES = (
    "libegl1 libgl1 libglx0 libopengl0 libice6 libsm6 libx11-6 libxext6 libxfixes3 libxi6"
    " libxrender1 libxt6 libxkbcommon0 libxxf86vm1"
)
"""What bpy links, even though it opens no window."""
# By their numbers in malloc.h: M_TRIM_THRESHOLD, M_TOP_PAD, M_MMAP_THRESHOLD and M_ARENA_MAX.
# Each arena keeps memory of its own.
_MALLOC_SETTINGS = {-1: 48 << 20, -2: 8 << 20, -3: 16 << 20, -8: 2}


@contextmanager
def system_checked() -> Iterator[None]:
    """Around the first import of the libraries: say in one line what the system lacks."""
    if sys.platform == "darwin":
        check_macos(platform.mac_ver()[0], sys.version_info[:2])
    try:
        yield
    except ImportError as error:
        if missing := re.match(r"(\S+): cannot open shared object file", str(error)):
            raise LipDubError(
                f"the system library {missing[1]} is missing, and Blender needs it; on Debian or"
                f" Ubuntu run: sudo apt-get install {DEBIAN_PACKAGES}"
            ) from None
        if str(error).startswith("DLL load failed"):
            cure = "Media Feature Pack" if error.name == "cv2" else "Visual C++ Redistributable"
            raise LipDubError(
                f"{error.name} cannot be loaded; install Microsoft's {cure}"
            ) from error
        raise


def check_macos(release: str, python: tuple[int, int]) -> None:
    major = int(release.partition(".")[0] or 0)
    needed = OLDEST_MACOS.get(python, max(OLDEST_MACOS.values()))
    # Programs built for old systems are told 10.16 by every later one.
    if 0 < major < needed and not release.startswith("10.16"):
        advice = "update macOS"
        if major >= OLDEST_MACOS[3, 11]:
            advice += ", or use Blender 4.5 and its Python 3.11"
        raise LipDubError(f"LipDub needs macOS {needed} or later, and this is {release}; {advice}")


def keep_freed_memory() -> None:
    """For a process of our own. Every frame frees some megabytes and asks for them again, and
    glibc would hand them back to the kernel, which clears each page anew."""
    if platform.libc_ver()[0] == "glibc":
        for parameter, value in _MALLOC_SETTINGS.items():
            ctypes.CDLL(None).mallopt(parameter, value)


def exit_now(code: int) -> NoReturn:
    """End the process with no clean-up by any library. Flush what has been printed first.

    On Windows `os._exit` still unloads Blender, which then calls all that it holds a leak.
    """
    if sys.platform == "win32":
        ctypes.WinDLL("kernel32").TerminateProcess(ctypes.c_void_p(-1), code)
    os._exit(code)


@cache
def why_litert_cannot_run() -> str | None:
    """A note for the user, if the networks must take the slower route through OpenCV."""
    if sys.platform == "win32":
        cause = _runtime_trouble()
        return cause and f"Faces and hands are found more slowly, since {cause}."
    return None


def require_new_runtime(purpose: str) -> None:
    """Before CTranslate2 or ONNX Runtime is imported, in a process that has no Blender."""
    if sys.platform == "win32" and (_library_version("msvcp140.dll") or (0, 0)) < _MUTEX_RUNTIME:
        raise LipDubError(f"to {purpose}, install Microsoft's latest Visual C++ Redistributable")


if sys.platform == "win32":

    def _runtime_trouble() -> str | None:
        cure = "Install Microsoft's latest Visual C++ Redistributable for full speed"
        version = _library_version("msvcp140.dll")
        if version is not None and version < LITERT_RUNTIME:
            if _is_loaded("blender.exe"):  # It brings its own, and ignores the system's.
                cure = "Blender 5.1 and later have a newer one"
            return f"the C++ runtime is old ({version[0]}.{version[1]}). {cure}"
        for name in ("msvcp140.dll", "vcruntime140_threads.dll"):
            if _library_version(name) is None:
                return f"{name} is missing. {cure}"
        return None

    def _is_loaded(name: str) -> bool:
        find = ctypes.WinDLL("kernel32").GetModuleHandleW
        find.restype = ctypes.c_void_p
        return bool(find(name))

    def _library_version(name: str) -> tuple[int, int] | None:
        """Of the copy that a wheel would be given: the one that is loaded, or the first found."""
        try:
            library = ctypes.WinDLL(name)
        except OSError:
            return None
        kernel, versions = ctypes.WinDLL("kernel32"), ctypes.WinDLL("version")
        path = ctypes.create_unicode_buffer(2**15)
        kernel.GetModuleFileNameW(ctypes.c_void_p(library._handle), path, len(path))
        block = ctypes.create_string_buffer(versions.GetFileVersionInfoSizeW(path, None))
        fixed, size = ctypes.POINTER(ctypes.c_uint32)(), ctypes.c_uint()
        if not (
            versions.GetFileVersionInfoW(path, 0, len(block), block)
            and versions.VerQueryValueW(block, "\\", ctypes.byref(fixed), ctypes.byref(size))
        ):
            return None
        return divmod(fixed[2], 2**16)  # VS_FIXEDFILEINFO's dwFileVersionMS.
