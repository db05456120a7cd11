"""A cache key follows all the inputs, and the code and weights that fill the entry."""

import ast
import shutil
import subprocess
import sys
from dataclasses import dataclass
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import pytest

from lipdub.core.storage import keys
from lipdub.core.storage.keys import cache_key, dependencies

ROOT = Path(keys.__file__).parents[2]
SCAN, TRACK = "core.track.scanning", "core.track.pipeline"
OCCLUSION, LIBRARY, TEXTURES = (
    "core.occlusion.storage",
    "core.mouth.measure.sources",
    "core.mouth.baker",
)
FILLERS = (SCAN, TRACK, OCCLUSION, LIBRARY, TEXTURES)


@dataclass
class Holder:
    content: object


def test_different_inputs_have_different_keys():
    large, nudged = np.zeros(5000), np.zeros(5000)
    nudged[2500] = 1e-12
    inputs = [
        *[(1, 23), (12, 3), ("1", 23), ([1], 23), ([1, 23],), ({1: 23},), ({23: 1},), (None,), ()],
        *[(large,), (large.reshape(2, -1),), (large.view("i8"),), ([large],), ([nudged],)],
        *[(Holder({"a": large}),), (Holder({"a": nudged}),)],
    ]
    assert len({cache_key(keys.__name__, *each) for each in inputs}) == len(inputs)


def test_equal_inputs_have_one_key():
    first = cache_key(keys.__name__, {"a": 1, "b": np.float64(2)}, np.eye(3)[::-1])
    assert first == cache_key(keys.__name__, {"b": 2.0, "a": 1}, np.eye(3)[::-1].copy())


def test_an_input_whose_content_is_unknown_is_refused():
    with pytest.raises(TypeError, match="cannot be part"):
        cache_key(keys.__name__, [object()])


def test_the_imports_are_those_that_python_parses():
    for source in [*ROOT.glob("core/**/*.py"), *ROOT.glob("lipdub_addon/**/*.py")]:
        package, own, others = ".".join(("lipdub", *source.parent.relative_to(ROOT).parts)), [], []
        for node in ast.walk(ast.parse(source.read_bytes())):
            if isinstance(node, ast.Import):
                others += [each.name for each in node.names]
            elif isinstance(node, ast.ImportFrom) and not node.level:
                others.append(node.module)
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), package)
                own += [base, *(f"{base}.{each.name}" for each in node.names)]
        files = {keys._source_file(ROOT.joinpath(*name.split(".")[1:])) for name in own} - {None}
        assert keys._imports(source) == (files, {name.split(".")[0] for name in others}), source


def test_libraries_count_by_their_versions(monkeypatch):
    assert {"numpy", "scipy", "cv2", "av"} <= dependencies(TRACK)[1]
    before = keys.code_digest(TRACK)
    monkeypatch.setattr(keys, "_library_version", lambda name: "0")
    assert keys.code_digest.__wrapped__(TRACK) != before


def test_an_edit_renames_only_what_the_edited_file_makes(tmp_path):
    copy = tmp_path / "elsewhere"
    shutil.copytree(ROOT / "core", copy / "core", ignore=shutil.ignore_patterns("__pycache__"))

    def digests(first=""):
        lines = "from elsewhere.core.storage.keys import code_digest", first
        script = "\n".join([*lines, f"print(*map(code_digest, {FILLERS}))"])
        printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
        return dict(zip(FILLERS, printed.split(), strict=True))

    def renamed_by(place):
        before = dict(latest)
        with (copy / place).open("ab") as file:
            file.write(b"\nCONSTANT = 1\n")
        latest.update(digests())
        return {module for module in FILLERS if latest[module] != before[module]}

    latest = digests()
    assert latest == {module: keys.code_digest(module) for module in FILLERS}
    assert renamed_by("core/mouth/measure/library.py") == {LIBRARY, TEXTURES}
    assert renamed_by("core/occlusion/data/hand_landmark.tflite") == {OCCLUSION, LIBRARY, TEXTURES}
    assert renamed_by("core/detect/data/yunet.onnx") >= {SCAN, TRACK, LIBRARY}
    update = "import time; time.sleep(0.05); open('elsewhere/core/errors.py', 'a').write('#')"
    assert not set(digests(first=update).values()) & set(digests().values())
