"""A stand-in for a video or a photo that Blender cannot show."""

from pathlib import Path

from .clip import Clip
from .fingerprint import derived_file
from .stills.decoding import is_animation, still_format
from .writing.formats import OutputOptions
from .writing.output import open_writer

COPY_PREFIX = "plate-"


def playable_path(clip: Clip) -> Path:
    """The clip's own path, or for an animated image, HEIC or AVIF a lossless copy in the cache."""
    if clip.kind == "video" and is_animation(clip.path):
        ending, count = ".mkv", None
    elif clip.kind == "photo" and still_format(clip.path) in ("heif", "avif"):
        ending, count = f".{clip.first_number}.png", 1
    else:
        return clip.path

    def write(path: Path) -> None:
        named = path.with_name(path.name.replace(ending, ".#.png")) if count else path
        with open_writer(named, clip, OutputOptions(lossless=True)) as writer:
            for frame in clip.frames(0, count):
                writer.write(frame)

    return derived_file("plates", f"{COPY_PREFIX}{{}}{ending}", __name__, clip.files, (), write)
