"""`lipdub` and `python -m lipdub`."""

import atexit
import os
import sys
from contextlib import ExitStack, suppress

from .core.errors import OutputError
from .core.storage.cache import scratch_folder
from .core.system import exit_now
from .lipdub_addon.commands import run


def _leave(codes: list[int]) -> None:
    """Blender as a Python module can hang for ever while it shuts down, so it is not asked to."""
    if codes and "bpy" in sys.modules:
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
    with ExitStack() as stack:
        # Blender's own temporary folder then goes with ours, even if this process is killed.
        with suppress(OutputError):  # A command that needs such a folder says so itself.
            folder = stack.enter_context(scratch_folder())
            os.environ |= dict.fromkeys(("TMPDIR", "TEMP"), str(folder))
        codes.append(run(sys.argv[1:]))
    sys.exit(codes[0])


if __name__ == "__main__":
    main()
