"""Writing a clip's frames, whole or not at all."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import av

from ...errors import OutputError
from ...storage.files import cause_of, check_writable, staged
from ..background import write_behind
from ..clip import Clip
from ..pixels.frame import Frame
from ..pixels.planes import has_alpha, planes_of
from .formats import CONTAINERS, OutputOptions, choose_codec, choose_video
from .image_encoding import IMAGE_ENCODERS
from .plate_extras import PlateExtras
from .sequence_writer import SequenceEncoder, check_sequence, foreign_frames, staged_files
from .sound_plan import plan_sound
from .video_writer import VideoEncoder

_DEFAULTS = OutputOptions()
_KEEP_REEL_NAME = ("mov", "mxf", "matroska")  # QuickTime has it in the timecode's track.


class Writer:
    """Takes frames in rising order, starting anywhere in the clip."""

    def __init__(self, submit: Callable[[Frame], None]) -> None:
        self._submit = submit
        self.last_index: int | None = None

    def write(self, frame: Frame) -> None:
        if self.last_index is not None and frame.index <= self.last_index:
            raise ValueError(f"frame {frame.index} was given after frame {self.last_index}")
        self.last_index = frame.index
        self._submit(frame.snapshot())


def check_output(
    path: Path | str, inputs: Iterable[Path] = (), options: OutputOptions = _DEFAULTS
) -> None:
    """Refuse, before any long work, an output that `open_writer` would refuse by its name."""
    path = Path(path)
    inputs = [*inputs, *([options.sound] if options.sound else [])]
    if path.suffix.lower() in IMAGE_ENCODERS:
        check_sequence(path, inputs, options)
    elif path.suffix.lower() in CONTAINERS:
        check_writable(path, inputs)
        choose_codec(path, options)
    else:
        raise OutputError(
            f"{path}: the name must end in one of {' '.join(CONTAINERS)}, or for images in"
            f" .#### and one of {' '.join(IMAGE_ENCODERS)}"
        )


def output_notes(path: Path, clip: Clip, options: OutputOptions) -> list[str]:
    """What an output changes or lacks of the sound and of the plate's other contents."""
    ending = path.suffix.lower()
    muxer = CONTAINERS[ending].muxer if ending in CONTAINERS else "wav"
    left_out = PlateExtras(clip, muxer).left_out
    first = clip.first_picture
    if clip.kind != "photo" and has_alpha(first) and planes_of(first)[-1].min() < _opaque(clip):
        if ending in CONTAINERS:
            pixels = av.VideoFormat(choose_video(path, options, clip)[1].pixel_format)
            left_out += ["transparency"] * (len(pixels.components) < 4)
        elif ending in (".jpg", ".jpeg"):
            left_out.append("transparency")
    if clip.reel_name and not (muxer in _KEEP_REEL_NAME and (clip.timecode or muxer != "mov")):
        left_out.append(f"reel name ({clip.reel_name})")
    if clip.pixel_aspect != 1 and not _keeps_pixel_aspect(path, clip, options):
        left_out.append(f"pixel aspect ({clip.pixel_aspect})")
    notes = plan_sound(clip, options, muxer).notes
    if clip.chromaticities and ending in (".tif", ".tiff"):
        left_out.append("chromaticities, though its values are still in those primaries")
    elif clip.chromaticities and ending != ".exr":
        notes.append(f"The plate's primaries are converted to BT.709's for {path.name}.")
    if left_out:
        notes.append(f"{path.name} goes without the plate's {'; '.join(left_out)}.")
    if ending in IMAGE_ENCODERS and (foreign := foreign_frames(path, clip)):
        notes.append(
            f"{path.name} already has frames that are not of this plate ({len(foreign)}, from"
            f" number {foreign[0]}), and they are left as they are."
        )
    return notes


def _keeps_pixel_aspect(path: Path, clip: Clip, options: OutputOptions) -> bool:
    """PyAV cannot give it to Matroska or MXF, so there only a codec's own header holds it."""
    ending = path.suffix.lower()
    if ending in (".mkv", ".mxf"):
        return choose_video(path, options, clip)[0] in ("h264", "hevc")
    return ending not in (".tif", ".tiff", ".jpg", ".jpeg")


def _opaque(clip: Clip) -> float:
    """Lossy codecs give an opaque picture a little less than full alpha."""
    return 0.99 * (1 if clip.bit_depth == 32 else 2**clip.bit_depth - 1)


@contextmanager
def open_writer(
    path: Path | str, clip: Clip, options: OutputOptions = _DEFAULTS, inputs: Iterable[Path] = ()
) -> Iterator[Writer]:
    """Write frames of `clip`. Nothing appears at `path` unless the block ends without an error."""
    path = Path(path)
    check_output(path, [*inputs, *clip.files], options)
    images = path.suffix.lower() in IMAGE_ENCODERS
    with (staged_files if images else staged)(path) as temporary:
        encoder = (SequenceEncoder if images else VideoEncoder)(path, temporary, clip, options)
        with encoding(path, encoder) as writer:
            yield writer


@contextmanager
def encoding(path: Path, encoder: VideoEncoder | SequenceEncoder) -> Iterator[Writer]:
    """Run an encoder in the background, and finish it if all goes well."""
    try:
        with closing(encoder):
            with write_behind(encoder.write) as submit:
                yield (writer := Writer(submit))
            if writer.last_index is None:
                raise OutputError(f"{path}: there are no frames to write")
            encoder.finish()
    except av.FFmpegError as error:
        raise OutputError(f"{path}: cannot be written ({cause_of(error)})") from error
