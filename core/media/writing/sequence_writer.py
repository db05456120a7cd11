"""Frames into numbered image files, with their sound beside them."""

import os
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from fractions import Fraction
from pathlib import Path

import av

from ...errors import OutputError
from ...storage.files import publish_all, refuse_inputs, refuse_irreplaceable, staging_folder
from ...storage.locks import lock_folder, release_folder
from ..clip import Clip
from ..containers import file_url
from ..pixels.frame import Frame
from ..pixels.planes import channels_of
from ..stills.numbering import Pattern
from .formats import NOTICE, OutputOptions
from .image_encoding import IMAGE_ENCODERS
from .sound_plan import plan_sound
from .sound_track import SoundTrack

_PUBLISHING_FOLDER = ".lipdub-publishing.partial"
_POLL_SECONDS = 0.05


def output_pattern(path: Path) -> Pattern:
    if (pattern := Pattern.parse(path)) is None:
        example = f"{path.stem}.####{path.suffix}"
        raise OutputError(f"{path}: images need #### for the frame number, as in {example}")
    return pattern


def sound_path(pattern: Pattern, name: str, label: str = "") -> Path:
    """Where a track goes: `shot.####.exr` has `shot.dub.wav` and `shot.original.wav`."""
    stem = pattern.prefix.rstrip("._- ") or "sound"
    return pattern.folder / ".".join(filter(None, (stem, label, name, "wav")))


def check_sequence(path: Path, inputs: Iterable[Path], options: OutputOptions) -> None:
    pattern, inputs = output_pattern(path), list(inputs)
    if options.codec:
        raise OutputError(f"{path}: an image sequence takes no codec")
    if options.lossless and path.suffix.lower() in (".jpg", ".jpeg"):
        raise OutputError(f"{path}: JPEG is not lossless")
    with staging_folder(path):
        targets = list(pattern.existing().values())
        if any(os.path.realpath(path) == os.path.realpath(each) for each in inputs):
            raise OutputError(f"{path}: the output would replace the input of the same name")
        if options.sound is not None:
            targets.append(sound_path(pattern, "dub", options.sound_label))
        if options.keep_original_sound:
            first = sound_path(pattern, "original", options.sound_label)
            names = re.compile(rf"{re.escape(first.stem)}[0-9]*\.wav", re.IGNORECASE)
            targets += [each for each in first.parent.glob("*") if names.fullmatch(each.name)]
        refuse_inputs(targets, inputs)
        if blocked := next((each for each in targets if each.is_dir()), None):
            raise OutputError(f"{blocked}: is a folder, not a file")
        refuse_irreplaceable(targets)


@contextmanager
def staged_files(path: Path) -> Iterator[Path]:
    """A hidden folder whose files move to `path`'s folder if the block ends without an error."""
    with staging_folder(path) as folder:
        yield folder
        with _sole_publisher(path.parent):
            publish_all(folder, path.parent)


@contextmanager
def _sole_publisher(destination: Path) -> Iterator[None]:
    """Wait while another run moves files into a folder, or the two would mix their frames."""
    folder = destination / _PUBLISHING_FOLDER
    if folder.is_symlink():
        raise OutputError(f"{folder}: is a link, where LipDub keeps its lock; remove it")
    while True:
        with suppress(FileExistsError):
            folder.mkdir()
        if lock := lock_folder(folder):
            break
        time.sleep(_POLL_SECONDS)
    try:
        yield
    finally:
        release_folder(folder, lock)


def foreign_frames(path: Path, clip: Clip) -> list[int]:
    """The numbers of the files with the sequence's name that no frame of `clip` would replace."""
    pattern = Pattern.parse(path)
    own = range(clip.first_number, clip.first_number + clip.expected_frames)
    return sorted(number for number in (pattern.existing() if pattern else ()) if number not in own)


class SequenceEncoder:
    """Writes into `folder` the files that are to lie beside `path`."""

    def __init__(self, path: Path, folder: Path, clip: Clip, options: OutputOptions) -> None:
        self._pattern = output_pattern(path)._replace(folder=folder)
        self._encode = IMAGE_ENCODERS[path.suffix.lower()]
        self._clip, self._label = clip, options.sound_label
        self._plans = plan_sound(clip, options, "wav").tracks
        self._span: list[Fraction] = []
        ending = path.suffix.lower()
        holds_floats = ending == ".exr" or (clip.bit_depth == 32 and ending in (".tif", ".tiff"))
        converts = channels_of(clip.first_picture) == "yuv" or holds_floats != (
            clip.bit_depth == 32
        )
        if options.lossless and converts:
            better = "name.####.exr" if clip.bit_depth == 32 else "a .mkv"
            raise OutputError(f"{path}: cannot hold this plate's samples exactly; write {better}")

    def write(self, frame: Frame) -> None:
        number = self._clip.first_number + frame.index
        self._pattern.path(number).write_bytes(self._encode(self._clip, frame))
        self._span = [self._span[0] if self._span else frame.time, frame.time + frame.duration]

    def finish(self) -> None:
        start, end = self._span
        for plan in self._plans:
            url = file_url(sound_path(self._pattern, plan.name, self._label))
            with av.open(url, "w", "wav", container_options={"rf64": "auto"}) as container:
                container.metadata["comment"] = NOTICE
                track = SoundTrack(container, plan, float(start))
                with closing(track):
                    track.write_until(end - start)
                    track.finish()

    def close(self) -> None:
        """No file stays open between frames."""
