"""The translator's mouth in every frame, small enough to show while scrubbing."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ...core.drivers.video import film_speaker
from ...core.errors import InputError
from ...core.face.landmarks import MOUTH_CORNERS
from ...core.geometry import Array, Box
from ...core.media import open_clip
from ...core.progress import Progress
from ...core.storage.arrays import ArrayFormat, read_arrays, write_arrays
from ...core.track.pipeline import TrackOptions
from ...core.track.track import FaceTrack
from ..scene.contents import content_of

FILMSTRIP_FILE, _FORMAT = "filmstrip.npz", ArrayFormat("filmstrip")
ZOOM_SPANS = (1.0, 0.75)
"""The width and height of a zoom on a mouth."""
_SIZE_PX = (240, 180)
# The zoom is centred this far below the resting corners, which leaves room for the jaw to drop.
_DROP_SPANS = 0.05


def zoom_centre(rest: Array) -> Array:
    """The (1, 3) point of the skull that a zoom follows."""
    return rest[None, list(MOUTH_CORNERS)].mean(axis=1) - (0, _DROP_SPANS, 0)


@dataclass(frozen=True)
class Filmstrip:
    """JPEG pictures end to end. A frame without the face has one of no length."""

    source: str
    seconds: Array
    ends: Array
    pictures: Array

    def index_at(self, seconds: float) -> int | None:
        step = np.diff(self.seconds[-2:]).sum() + 1e-3
        index = int(np.abs(self.seconds - seconds).argmin())
        return index if -step < seconds < self.seconds[-1] + step else None

    def picture(self, index: int) -> Array | None:
        """uint8 RGB."""
        content = self.pictures[self.ends[index - 1] if index else 0 : self.ends[index]]
        return cv2.imdecode(content, cv2.IMREAD_COLOR)[..., ::-1] if len(content) else None


def load_filmstrip(folder: Path) -> Filmstrip | None:
    try:
        arrays = read_arrays(folder / FILMSTRIP_FILE, _FORMAT)
        return Filmstrip(str(arrays["source"]), arrays["seconds"], arrays["ends"], arrays["jpeg"])
    except (InputError, KeyError):
        return None  # The next bake makes it again.


def store_filmstrip(
    path: Path | None, options: TrackOptions, folder: Path, progress: Progress
) -> None:
    """Keep a filmstrip of the translator at `path` in `folder`, if the video is at hand."""
    if path is None or not path.exists():
        return
    if options.pins and not options.pins.exists():
        return
    how = options.face, sorted(options.stages), options.pins and content_of(options.pins)
    source, stored = f"{open_clip(path).fingerprint} {how}", load_filmstrip(folder)
    if stored and stored.source == source:
        return
    filmed = film_speaker(path, options, progress)
    track, pictures = filmed.track, []
    for frame in filmed.clip.frames(0, len(track.seconds)):
        pictures.append(np.zeros(0, np.uint8))
        if track.shows(frame.index):
            rgb = frame.view8(_zoom_box(track, frame.index), _SIZE_PX)
            pictures[-1] = cv2.imencode(".jpg", rgb[..., ::-1])[1].ravel()
        progress("Framing the translator", len(pictures), len(track.seconds))
    arrays = {
        "source": source,
        "seconds": track.seconds,
        "ends": np.cumsum([len(picture) for picture in pictures]),
        "jpeg": np.concatenate(pictures),
    }
    write_arrays(folder / FILMSTRIP_FILE, _FORMAT, arrays)


def _zoom_box(track: FaceTrack, index: int) -> Box:
    pose = track.pose[index]
    centre = pose.project(zoom_centre(track.face.rest))[0]
    half = np.array(ZOOM_SPANS) * pose.span_px / (pose.pixel_aspect, 1) / 2
    return Box.around(np.array([centre - half, centre + half]))
