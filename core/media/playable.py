"""A stand-in for a video or a photo that Blender cannot show."""

from pathlib import Path

from ..storage.cache import cache_folder
from .clip import Clip
from .fingerprint import content_hash
from .stills.decoding import is_animation, still_format
from .writing.formats import OutputOptions
from .writing.output import open_writer

COPY_PREFIX = "plate-"


def playable_path(clip: Clip) -> Path:
    """The clip's own path, or for an animated image, HEIC or AVIF a lossless copy in the cache."""
    if clip.kind == "video" and is_animation(clip.path):
        pattern, count = ".mkv", None
    elif clip.kind == "photo" and still_format(clip.path) in ("heif", "avif"):
        pattern, count = ".#.png", 1
    else:
        return clip.path
    named = cache_folder("plates") / f"{COPY_PREFIX}{content_hash(clip.files)[:24]}{pattern}"
    path = named.with_name(named.name.replace("#", str(clip.first_number)))
    if not path.is_file():
        with open_writer(named, clip, OutputOptions(lossless=True)) as writer:
            for frame in clip.frames(0, count):
                writer.write(frame)
    return path
