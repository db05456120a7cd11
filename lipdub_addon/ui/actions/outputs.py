"""The files that an export would replace, and a name that spares them."""

from __future__ import annotations

import itertools
import re
from contextlib import suppress
from pathlib import Path

import bpy

from ....core.errors import LipDubError
from ....core.media.stills.numbering import Pattern
from ...render.export import ExportOptions
from ...render.ranges import range_exports
from ..current import path_of, shot_in
from ..export_formats import output_path
from ..sequencer import placing


def layers_beside(output: Path) -> Path:
    return output.with_name(re.sub(r"[._]?#+", "", output.stem) + "_layers") / "layers.####.exr"


def _existing(path: Path | None) -> list[Path]:
    if path is None:
        return []
    pattern = Pattern.parse(path)
    return sorted(pattern.existing().values()) if pattern else [path] * path.is_file()


def _files_at(scene: bpy.types.Scene, output: Path, review: Path | None) -> list[Path]:
    """A file that a strip plays is not among them: its shot is exported as the next take."""
    settings, shot = scene.lipdub_settings, shot_in(scene)
    export, exports = settings.export, [(output, ExportOptions(review=review))]
    if shot and export.frames.use and export.ranges.strip():
        options = ExportOptions(frames=export.ranges.strip(), handles=export.handles, review=review)
        with suppress(LipDubError):  # The export itself will say what is wrong with the ranges.
            exports = range_exports(shot.clip, output, options, [], shot.count)
    paths = [path for path, _ in exports if not placing.playing(path, settings.strips.tag)]
    paths += [layers_beside(output)] * (export.layers and bool(paths))
    named = dict.fromkeys([*paths, *(own.review for _, own in exports)])
    return [file for path in named for file in _existing(path)]


def at_risk(scene: bpy.types.Scene) -> list[Path]:
    export = scene.lipdub_settings.export
    output = output_path(export)
    return _files_at(scene, output, path_of(export.review)) if output else []


def _numbered(path: Path, take: int) -> Path:
    """The take's number goes before a frame's, and replaces that of an earlier take."""
    match = re.fullmatch(r"(.*?)(?:\.[0-9]{3})?([._]?#+[^#]*)?", path.stem, re.DOTALL)
    assert match is not None
    frame = match[2] or ""
    gap = "." * frame.startswith("#")
    return path.with_name(f"{match[1] or 'dub'}.{take:03}{gap}{frame}{path.suffix}")


def _free_names(scene: bpy.types.Scene) -> tuple[Path, Path | None]:
    """The output and any review page, under the first number that is free for both."""
    export = scene.lipdub_settings.export
    output, review = output_path(export), path_of(export.review)
    assert output is not None
    names = ((_numbered(output, n), review and _numbered(review, n)) for n in itertools.count(1))
    return next((a, b) for a, b in names if not (a.exists() or _files_at(scene, a, b)))


def next_name(scene: bpy.types.Scene) -> Path:
    return _free_names(scene)[0]


def keep_existing(scene: bpy.types.Scene) -> None:
    """Rename the panel's outputs, if they would replace anything."""
    if at_risk(scene):
        export, (output, review) = scene.lipdub_settings.export, _free_names(scene)
        export.review = str(review or "")
        if not placing.playing(output_path(export) or output, scene.lipdub_settings.strips.tag):
            export.path = str(output)
