"""The script that a worker runs. Its one argument is a folder for its files."""

import ctypes
import importlib
import importlib.util
import json
import os
import signal
import sys
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Keep the standard input and output for the pool, where no library prints or pries."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return pipes


@contextmanager
def _one_core() -> Iterator[None]:
    """The bpy module has no --threads. It makes one for each core that it sees as it starts.

    Those with nothing to do spin, which costs a quarter of a render when all cores are busy.
    """
    if sys.platform == "win32":
        kernel, own = ctypes.windll.kernel32, ctypes.c_void_p(-1)
        mask, system = ctypes.c_size_t(), ctypes.c_size_t()
        kernel.GetProcessAffinityMask(own, ctypes.byref(mask), ctypes.byref(system))
        lowest = ctypes.c_size_t(mask.value & -mask.value)
        kernel.SetProcessAffinityMask(own, lowest)
        yield
        kernel.SetProcessAffinityMask(own, mask)
    elif sys.platform == "linux":
        cores = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, [cores[os.getpid() % len(cores)]])
        yield
        for thread in Path("/proc/self/task").iterdir():
            os.sched_setaffinity(int(thread.name), cores)
    else:
        yield


def main(folder: Path) -> None:
    orders, replies = _take_pipes()
    # A worker is ended without warning, and the pool then removes this folder.
    tempfile.tempdir = str(folder)
    os.environ |= dict.fromkeys(("TMPDIR", "TEMP"), str(folder))
    with _one_core():
        # First, since the parent's paths lead to a part of bpy that cannot start Blender by itself.
        bpy = importlib.import_module("bpy")
    bpy.context.preferences.filepaths.temporary_directory = str(folder)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent to answer.
    # Blender starts here with no extensions, so their wheels are found where the parent has them.
    places = json.loads((folder / "paths.json").read_text(encoding="utf-8"))
    sys.path[:] = dict.fromkeys([*places, *sys.path])
    root = Path(__file__).parents[2] / "__init__.py"
    spec = importlib.util.spec_from_file_location("lipdub", root)
    assert spec is not None and spec.loader is not None
    sys.modules["lipdub"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["lipdub"])
    importlib.import_module("lipdub.core.workers.serving").serve(orders, replies)


if __name__ == "__main__":
    try:
        main(Path(sys.argv[-1]))
    except BaseException:
        traceback.print_exc()
        sys.stderr.flush()
    os._exit(1)  # Blender as a Python module can hang while it shuts down.
