"""A stand-in for a video that Blender cannot play."""

from pathlib import Path

from ..storage.cache import cache_folder
from .clip import Clip
from .stills.decoding import is_animation
from .writing.formats import OutputOptions
from .writing.output import open_writer


def playable_path(clip: Clip) -> Path:
    """A video's own file, or for an animated image a lossless copy in the cache."""
    if not is_animation(clip.path):
        return clip.path
    path = cache_folder("plates") / f"plate-{clip.fingerprint}.mkv"
    if not path.is_file():
        with open_writer(path, clip, OutputOptions(lossless=True)) as writer:
            for frame in clip.frames():
                writer.write(frame)
    return path
