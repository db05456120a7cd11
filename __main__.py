"""`lipdub` and `python -m lipdub`."""

import atexit
import os
import shutil
import sys
from pathlib import Path

from .core.system import exit_now
from .lipdub_addon.commands import run


def _leave(codes: list[int]) -> None:
    """Blender as a Python module can hang for ever while it shuts down, so it is not asked to."""
    if codes and (bpy := sys.modules.get("bpy")):
        if Path(bpy.app.tempdir).name.startswith("blender_"):
            shutil.rmtree(bpy.app.tempdir, ignore_errors=True)
        try:
            sys.stdout.flush()
            sys.stderr.flush()
        finally:
            exit_now(codes[0])


def main() -> None:
    # Our matrices are small, and idle BLAS threads spin on the cores that the encoder needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    codes: list[int] = []
    atexit.register(_leave, codes)  # Registered first, so it runs after every other clean-up.
    codes.append(run(sys.argv[1:]))
    sys.exit(codes[0])


if __name__ == "__main__":
    main()
