"""The files that an export would replace, and a name that spares them."""

from __future__ import annotations

import itertools
import re
from pathlib import Path

import bpy

from ....core.media.stills.numbering import Pattern
from ..current import path_of
from ..export_formats import output_path
from ..sequencer import placing


def layers_beside(output: Path) -> Path:
    return output.with_name(re.sub(r"[._]?#+", "", output.stem) + "_layers") / "layers.####.exr"


def _existing(path: Path | None) -> list[Path]:
    if path is None:
        return []
    pattern = Pattern.parse(path)
    return sorted(pattern.existing().values()) if pattern else [path] * path.is_file()


def _pictures_at(scene: bpy.types.Scene, output: Path) -> list[Path]:
    layers = layers_beside(output) if scene.lipdub_settings.export.layers else None
    return _existing(output) + _existing(layers)


def at_risk(scene: bpy.types.Scene) -> list[Path]:
    """A file that a strip plays is not: its shot is always exported as the next take."""
    settings = scene.lipdub_settings
    if (output := output_path(settings.export)) is None:
        return []
    is_played = placing.playing(output, settings.strips.tag)
    pictures = [] if is_played else _pictures_at(scene, output)
    return pictures + _existing(path_of(settings.export.review))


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
    return next((a, b) for a, b in names if not _pictures_at(scene, a) + _existing(b))


def next_name(scene: bpy.types.Scene) -> Path:
    return _free_names(scene)[0]


def keep_existing(scene: bpy.types.Scene) -> None:
    """Rename the panel's outputs, if they would replace anything."""
    if at_risk(scene):
        export, (output, review) = scene.lipdub_settings.export, _free_names(scene)
        export.review = str(review or "")
        if not placing.playing(output_path(export) or output, scene.lipdub_settings.strips.tag):
            export.path = str(output)
