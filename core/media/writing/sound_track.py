"""One sound track of an output, cut or padded to the picture."""

from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.audio.stream import AudioStream
from av.container import OutputContainer
from av.stream import Disposition

from ...geometry import Array
from ..clip import Clip
from ..languages import language_tag, tagged_language
from ..reading.sound import SoundFormat, sound_blocks, sound_format
from .formats import OutputOptions

AAC_BITS_A_CHANNEL = 96_000
_USUAL_RATES_HZ = (44100, 48000)


class SoundTrack:
    """Encodes a file's sound from `start_seconds` on, as far as it is told to."""

    def __init__(
        self, container: OutputContainer, codec: str, path: Path, start_seconds: float
    ) -> None:
        source = sound_format(path)
        assert source is not None
        keeps_rate = codec != "aac" or source.rate_hz in _USUAL_RATES_HZ
        rate_hz = source.rate_hz if keeps_rate and container.format.name != "mxf" else 48000
        self._format = SoundFormat(rate_hz, source.layout)
        self._channels = av.AudioLayout(source.layout).nb_channels
        self._container = container
        stream = container.add_stream(codec, rate=rate_hz, layout=source.layout)
        assert isinstance(stream, AudioStream)
        self.stream = stream
        if codec == "aac":
            stream.codec_context.bit_rate = AAC_BITS_A_CHANNEL * self._channels
        else:
            stream.codec_context.format = "s32"  # type: ignore[assignment]
        self._blocks = sound_blocks(path, self._format)
        self._held = np.zeros((self._channels, 0), np.float32)
        self._position = round(start_seconds * rate_hz)  # In the source, of the next sample.
        self._read = 0
        self._written = 0

    def write_until(self, seconds: Fraction) -> None:
        rate_hz = self._format.rate_hz
        while (count := min(round(seconds * rate_hz) - self._written, rate_hz)) > 0:
            samples = np.ascontiguousarray(self._take(count))
            frame = av.AudioFrame.from_ndarray(samples, "fltp", self._format.layout)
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


def sound_sources(clip: Clip, options: OutputOptions) -> dict[str, tuple[Path, float]]:
    """The tracks that an output gets, by title: each one's file and its delay in seconds."""
    sources = {}
    if options.sound is not None and sound_format(Path(options.sound)):
        sources["Dub"] = Path(options.sound), options.sound_offset_seconds
    if options.keep_original_sound and clip.has_sound:
        sources["Original"] = clip.path, 0.0
    return sources


def label_tracks(
    tracks: dict[str, SoundTrack], clip: Clip, options: OutputOptions, muxer: str
) -> None:
    """Name the tracks and their languages, and have players choose the first."""
    for place, (title, track) in enumerate(tracks.items()):
        track.stream.metadata.update(title=title, handler_name=title)
        language = options.language if title == "Dub" else tagged_language(clip.path)
        if tag := language and language_tag(language, muxer):
            track.stream.metadata["language"] = tag
        track.stream.disposition = Disposition(0) if place else Disposition.default
