"""Sound that LipDub has made, as a file that keeps every sample exactly."""

from collections.abc import Iterable
from pathlib import Path

import av
import numpy as np
from av.audio.stream import AudioStream

from ...errors import OutputError
from ...geometry import Array
from ...storage.files import cause_of, staged
from ..containers import file_url
from ..reading.sound import SoundFormat


def as_frame(block: Array, form: SoundFormat) -> av.AudioFrame:
    """(channels, samples) as FFmpeg takes them."""
    frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(block, np.float32), "fltp", form.layout)
    frame.sample_rate = form.rate_hz
    return frame


def write_wave(path: Path, form: SoundFormat, blocks: Iterable[Array]) -> None:
    """Write (channels, samples) blocks as a floating-point WAV, whole or not at all."""
    try:
        with (
            staged(path) as temporary,
            av.open(file_url(temporary), "w", "wav", container_options={"rf64": "auto"}) as file,
        ):
            stream = file.add_stream("pcm_f32le", rate=form.rate_hz, layout=form.layout)
            assert isinstance(stream, AudioStream)
            file.start_encoding()
            for block in (block for block in blocks if block.size):
                file.mux(stream.encode(as_frame(block, form)))
            file.mux(stream.encode(None))
    except av.FFmpegError as error:
        raise OutputError(f"{path}: cannot be written ({cause_of(error)})") from error
