"""One sound track of an output, cut or padded to the picture."""

from fractions import Fraction

import av
import numpy as np
from av.audio.stream import AudioStream
from av.container import OutputContainer
from av.stream import Disposition

from ...geometry import Array
from ..languages import language_tag
from ..reading.layouts import channel_names
from ..reading.sound import sound_blocks
from .sound_plan import TrackPlan

AAC_BITS_A_CHANNEL = 96_000


class SoundTrack:
    """Encodes a file's sound from `start_seconds` on, as far as it is told to."""

    def __init__(self, container: OutputContainer, plan: TrackPlan, start_seconds: float) -> None:
        self._container, self._format = container, plan.form
        rate_hz, self._channels = plan.form.rate_hz, len(channel_names(plan.form.layout))
        self._layout = plan.labels or plan.form.layout
        stream = container.add_stream(plan.codec, rate=rate_hz, layout=self._layout)
        assert isinstance(stream, AudioStream)
        self.stream = stream
        if plan.codec == "aac":
            stream.codec_context.bit_rate = AAC_BITS_A_CHANNEL * self._channels
        else:
            stream.codec_context.format = "s32"  # type: ignore[assignment]
        stream.metadata.update(title=plan.title, handler_name=plan.title)
        if tag := plan.language and language_tag(plan.language, container.format.name):
            stream.metadata["language"] = tag
        stream.disposition = Disposition.default if plan.is_default else Disposition(0)
        self._blocks = sound_blocks(plan.path, plan.form, plan.track)
        start_seconds -= plan.delay_seconds
        self._held = np.zeros((self._channels, 0), np.float32)
        self._position = round(start_seconds * rate_hz)  # In the source, of the next sample.
        self._read = 0
        self._written = 0

    def write_until(self, seconds: Fraction) -> None:
        rate_hz = self._format.rate_hz
        while (count := min(round(seconds * rate_hz) - self._written, rate_hz)) > 0:
            samples = np.ascontiguousarray(self._take(count))
            frame = av.AudioFrame.from_ndarray(samples, "fltp", self._layout)
            frame.sample_rate, frame.time_base = rate_hz, Fraction(1, rate_hz)
            frame.pts = self._written
            self._container.mux(self.stream.encode(frame))
            self._written += samples.shape[1]

    def finish(self) -> None:
        self._container.mux(self.stream.encode(None))

    def close(self) -> None:
        self._blocks.close()

    def _take(self, most: int) -> Array:
        """The next samples, at least one. There is silence before and after the source."""
        samples = np.zeros((self._channels, most), np.float32)
        if self._position < 0:
            samples = samples[:, : -self._position]
        else:
            while self._read <= self._position and (block := next(self._blocks, None)) is not None:
                self._held, self._read = block, self._read + block.shape[1]
            if self._read > self._position:
                samples = self._held[:, self._position - self._read :][:, :most]
        self._position += samples.shape[1]
        return samples
