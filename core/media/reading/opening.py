"""From a name that the user gave to the right kind of clip."""

import os
from fractions import Fraction
from pathlib import Path

from ...errors import InputError
from ...storage.files import cause_of
from ..clip import Clip
from ..limits import MAX_RATE
from ..rates import exact_rate
from ..stills.decoding import is_animation, still_format
from ..stills.numbering import Pattern, sequence_in
from .animation import AnimatedWebP
from .images import PhotoClip, SequenceClip
from .video import VideoClip


def open_clip(path: Path | str, rate: Fraction | float | str | None = None) -> Clip:
    """A video, a photo, or an image sequence given as its folder or as `name.####.ext`.

    A name that exists is never taken as a pattern. `rate` is for sequences and photos.
    """
    path = Path(path)
    ratio = None if rate is None else exact_rate(rate)
    if rate is not None and ratio is None:
        raise InputError(
            f"{path}: the frame rate must be above 0 and at most {MAX_RATE}, not {rate}"
        )
    try:
        if path.is_dir():
            return SequenceClip(path, sequence_in(path), ratio)
        if not os.path.lexists(path) and (pattern := Pattern.parse(path)):
            if not (numbered := pattern.existing()):
                raise InputError(f"{path}: no such file, and no numbered images match it")
            return SequenceClip(path, numbered, ratio)
        if (kind := still_format(path)) and not is_animation(path):
            return PhotoClip(path, ratio)
        return AnimatedWebP(path) if kind == "webp" else VideoClip(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({cause_of(error)})") from error
