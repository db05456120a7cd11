"""All reading and writing of pictures and sound. docs/formats.md describes the behaviour."""

from .clip import Clip
from .frame_reader import FrameReader
from .pixels.frame import Frame
from .reading.opening import open_clip
from .reading.sound import has_sound, read_sound
from .writing.formats import OutputOptions
from .writing.layers import LayerWriter, check_layer_output, open_layer_writer, st_coordinates
from .writing.output import Writer, check_output, open_writer, output_notes
from .writing.preview import open_preview_writer

__all__ = [
    "Clip",
    "Frame",
    "FrameReader",
    "LayerWriter",
    "OutputOptions",
    "Writer",
    "check_layer_output",
    "check_output",
    "has_sound",
    "open_clip",
    "open_layer_writer",
    "open_preview_writer",
    "open_writer",
    "output_notes",
    "read_sound",
    "st_coordinates",
]
