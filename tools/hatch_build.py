"""Build hook: put the models in the package, and make a checkout of any name importable."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# A link named lipdub would do, but Windows needs privileges to make one.
EDITABLE_PACKAGE = """\
import importlib.util
import sys

spec = importlib.util.spec_from_file_location("lipdub", {init!r})
sys.modules["lipdub"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["lipdub"])
"""


class LipDubHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if self.target_name != "wheel":
            return
        root = Path(self.root)
        downloads = runpy.run_path(str(root / "core" / "storage" / "downloads.py"))
        downloads["fetch_models"](root)
        if version == "editable":
            package = root / "build" / "editable" / "lipdub"
            package.mkdir(parents=True, exist_ok=True)
            source = EDITABLE_PACKAGE.format(init=str(root / "__init__.py"))
            (package / "__init__.py").write_text(source, encoding="utf-8")
