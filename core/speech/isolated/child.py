"""The script that `process.run_isolated` starts. Its argument is the parent's `sys.path`."""

import json
import os
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

if __name__ == "__main__":
    sys.path[:] = json.loads(sys.argv[1])
    package = sys.modules["lipdub"] = ModuleType("lipdub")
    package.__path__ = [str(Path(__file__).parents[3])]
    # What a library prints goes to the log, and not among the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # On Windows, loading a library that looks at standard input waits for a thread that reads it.
    orders = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    import_module("lipdub.core.workers.serving").serve(orders, replies)
