"""Build hook: put the models in the package, and make a checkout of any name importable."""

from __future__ import annotations

import importlib
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PYTHONS = ((3, 11), (3, 13))
# A link named lipdub would do, but Windows needs privileges to make one.
EDITABLE_PACKAGE = """\
import importlib.util
import sys

spec = importlib.util.spec_from_file_location("lipdub", {init!r})
sys.modules["lipdub"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["lipdub"])
"""


def _fetch_models(root: Path) -> None:
    # The folder is made a package of its own, since LipDub's dependencies are not installed yet.
    storage = sys.modules["lipdub_storage"] = ModuleType("lipdub_storage")
    storage.__path__ = [str(root / "core" / "storage")]
    downloads = importlib.import_module("lipdub_storage.downloads")
    try:
        downloads.fetch_models(root)
    except downloads.DownloadError as error:
        raise SystemExit(f"LipDub: {error}") from error


class LipDubHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if self.target_name != "wheel":
            return
        # pip would refuse it too, but only after the models' download, and with no advice.
        if sys.version_info[:2] not in PYTHONS:
            raise SystemExit(
                "LipDub needs Python 3.11 or 3.13, as Blender does, and this is"
                f" {sys.version.split()[0]}. Use one of those, or let uv fetch one:"
                " pip install uv && uv run lipdub"
            )
        root = Path(self.root)
        _fetch_models(root)
        if version == "editable":
            package = root / "build" / "editable" / "lipdub"
            package.mkdir(parents=True, exist_ok=True)
            source = EDITABLE_PACKAGE.format(init=str(root / "__init__.py"))
            (package / "__init__.py").write_text(source, encoding="utf-8")
