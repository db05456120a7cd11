"""Multi-layer EXR sequences for compositors: the changed pixels, their matte and an ST map."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ...errors import OutputError
from ...geometry import Array, Box
from ..background import write_behind
from ..clip import Clip
from .formats import NOTICE, OutputOptions
from .image_encoding import tags_for
from .sequence_writer import check_sequence, output_pattern, staged_files

MAIN_LAYER = "rgba"
ST_LAYER = "stmap"
_CHANNELS = {1: "A", 2: "RG", 3: "RGB", 4: "RGBA"}

Layers = tuple[int, dict[str, Array], Box]


def st_coordinates(points_px: Array, width: int, height: int) -> Array:
    """Pixel positions (..., 2) as an ST map has them: 0 to 1 from the bottom left corner."""
    across, down = (points_px[..., 0] + 0.5) / width, (points_px[..., 1] + 0.5) / height
    return np.stack([across, 1 - down], axis=-1).astype(np.float32)


class LayerWriter:
    def __init__(self, submit: Callable[[Layers], None]) -> None:
        self._submit = submit

    def write(self, index: int, layers: Mapping[str, Array], box: Box) -> None:
        """Store one frame's layers, each covering `box` with 1 to 4 channels, as float32.

        Values are stored as given; `Clip.to_linear` makes light of a plate's pixels. The layer
        "rgba" becomes the file's bare R, G, B and A. Outside `box` every layer is zero, except
        "stmap", in which each pixel there points at itself (see `st_coordinates`). For a frame
        with no change, give arrays of no width and height.
        """
        copies = {name: np.atleast_3d(np.array(each, np.float32)) for name, each in layers.items()}
        for name, layer in copies.items():
            if layer.shape[:2] != (box.height, box.width) or layer.shape[2] not in _CHANNELS:
                raise ValueError(f"layer {name} of shape {layer.shape} does not fit {box}")
        self._submit((index, copies, box))


def check_layer_output(path: Path | str, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any long work, a name that `open_layer_writer` would refuse."""
    if Path(path).suffix.lower() != ".exr":
        raise OutputError(f"{path}: layers are written as name.####.exr")
    check_sequence(Path(path), inputs, OutputOptions())


@contextmanager
def open_layer_writer(
    path_pattern: Path | str, clip: Clip, inputs: Iterable[Path] = ()
) -> Iterator[LayerWriter]:
    """Write `name.####.exr`, numbered as the plate is. Files appear only if all goes well."""
    from ..stills import exr

    path = Path(path_pattern)
    check_layer_output(path, [*inputs, *clip.files])
    shown = Box(0, 0, clip.width, clip.height)

    def store(item: Layers) -> None:
        index, layers, box = item
        channels, stored = _channels(layers, box, shown)
        content = exr.new_exr(channels, stored, shown, tags_for(clip, index), NOTICE)
        (folder / output_pattern(path).path(clip.first_number + index).name).write_bytes(content)

    with staged_files(path) as folder, write_behind(store) as submit:
        yield LayerWriter(submit)


def _channels(layers: dict[str, Array], box: Box, shown: Box) -> tuple[dict[str, Array], Box]:
    """Named planes, and the data window that they cover."""
    inside = box.intersect(shown)
    empty = not (inside.width and inside.height)
    stored = shown if ST_LAYER in layers else Box(0, 0, 1, 1) if empty else inside
    channels = {}
    for name, layer in layers.items():
        whole = np.zeros((stored.height, stored.width, layer.shape[2]), np.float32)
        if name == ST_LAYER:
            grid = np.dstack(np.meshgrid(np.arange(shown.width), np.arange(shown.height)))
            whole[..., :2] = st_coordinates(grid, shown.width, shown.height)
        if not empty:
            whole[inside.slices_in(stored)] = layer[inside.slices_in(box)]
        prefix = "" if name == MAIN_LAYER else f"{name}."
        for place, channel in enumerate(_CHANNELS[layer.shape[2]]):
            channels[prefix + channel] = whole[..., place]
    return channels, stored
