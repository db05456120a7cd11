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
from .formats import CONTAINERS, OutputOptions, choose_codec
from .image_encoding import IMAGE_ENCODERS
from .sequence_writer import SequenceEncoder, check_sequence, staged_files
from .video_writer import VideoEncoder

_DEFAULTS = OutputOptions()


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
