"""The script that a worker runs. Its one argument is the worker's folder."""

import importlib
import importlib.util
import json
import os
import sys
import traceback
from pathlib import Path


def main(folder: Path) -> None:
    # First, since the parent's paths lead to a part of bpy that cannot start Blender by itself.
    bpy = importlib.import_module("bpy")
    # A worker is ended without warning, and its folder is then removed.
    bpy.context.preferences.filepaths.temporary_directory = str(folder)
    # Blender starts here with no extensions, so their wheels are found where the parent has them.
    places = json.loads((folder / "paths.json").read_text(encoding="utf-8"))
    sys.path[:] = dict.fromkeys([*places, *sys.path])
    spec = importlib.util.spec_from_file_location(
        "lipdub", Path(__file__).parents[2] / "__init__.py"
    )
    assert spec is not None and spec.loader is not None
    sys.modules["lipdub"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["lipdub"])
    importlib.import_module("lipdub.lipdub_addon.jobs.serving").serve(folder)


if __name__ == "__main__":
    # Blender as a Python module can hang while it shuts down, and the parent would wait for it.
    try:
        main(Path(sys.argv[-1]))
    except BaseException:
        traceback.print_exc()
        sys.stderr.flush()
        os._exit(1)
    os._exit(0)
