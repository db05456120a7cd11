"""The script that tracks for Blender. It needs no bpy, and ends when its input is closed."""

import importlib
import importlib.util
import json
import os
import sys
from pathlib import Path


def main(order: dict) -> int:
    # An extension's wheels are found where Blender has them.
    sys.path[:] = dict.fromkeys([*order["paths"], *sys.path])
    root = Path(__file__).parents[3] / "__init__.py"
    spec = importlib.util.spec_from_file_location("lipdub", root)
    assert spec is not None and spec.loader is not None
    sys.modules["lipdub"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["lipdub"])
    live = importlib.import_module("lipdub.core.live.stream")

    controls = live.Controls()
    # On Windows, a library that looks at the standard input as it loads waits for any read of it.
    commands = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    controls.obey(commands, stop_at_end=True)
    try:
        live.stream(order["source"], live.Address(*order["to"]), controls, loop=order["loop"])
    except sys.modules["lipdub"].LipDubError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(json.loads(sys.stdin.buffer.readline())))
