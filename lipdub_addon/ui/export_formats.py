"""The formats that the Export panel offers, and the file that it would write."""

from pathlib import Path

import bpy

from .current import path_of, shot_in, usual_folder

# Each format's label, ending and codec.
FORMATS = {
    "H264": ("H.264", ".mp4", "h264"),
    "HEVC": ("HEVC", ".mp4", "hevc"),
    "PRORES": ("ProRes", ".mov", "prores"),
    "DNXHR": ("DNxHR", ".mov", "dnxhr"),
    "FFV1": ("FFV1 (Lossless)", ".mkv", "ffv1"),
    "PNG": ("PNG Sequence", ".png", None),
    "TIFF": ("TIFF Sequence", ".tif", None),
    "DPX": ("DPX Sequence", ".dpx", None),
    "EXR": ("EXR Sequence", ".exr", None),
}


def output_path(export: bpy.types.PropertyGroup) -> Path | None:
    """The named file, or else a shot's default, with the ending of the chosen format."""
    path = path_of(export.path) or _default_output(export.id_data)
    if path is None or export.format == "NAME" or path.is_dir():
        return path
    from ...core.media.stills.numbering import IMAGE_ENDINGS
    from ...core.media.writing.formats import CONTAINERS

    _, ending, codec = FORMATS[export.format]
    # Only a format's ending is replaced: "line.fr" and "line.de" must stay two files.
    name = path.stem if path.suffix.lower() in {*CONTAINERS, *IMAGE_ENDINGS} else path.name
    number = ".####" if codec is None and "#" not in name else ""
    return path.with_name(name + number + ending)


def _default_output(scene: bpy.types.Scene) -> Path | None:
    shot, folder = shot_in(scene), usual_folder(scene)
    if shot is None or shot.state.plate is None or folder is None:
        return None
    name = (shot.state.original or shot.plate_path).stem.replace("#", "").strip("._- ")
    return folder / f"{name or 'shot'}_dub.mp4"
