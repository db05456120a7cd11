"""Sound as blocks of samples on the picture's clock."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from av.audio.stream import AudioStream
from av.container import InputContainer

from ...errors import InputError
from ...geometry import Array
from ..containers import (
    family_of,
    first_picture_seconds,
    main_tracks,
    open_container,
    picture_stream,
    skip_others,
    sound_stream,
)
from ..limits import check_length
from ..stills.decoding import still_format
from .integrity import first_damaged_byte
from .layouts import channel_names, gains, is_unnamed, layout_of, unnamed, usual_layout
from .packet_index import LENGTH_TOLERANCE_SECONDS
from .wave_parts import wave_parts

# Timestamps wobble by a few milliseconds. A step of half a frame at 60 a second is a real one.
GAP_SECONDS = 0.008
RESTART_SECONDS = 1.0  # A step back this long is a new recording's clock, not an overlap.
# Bare streams do not record their encoder's delay. These are the usual ones, in samples.
_UNSTATED_DELAY = {"aac": 1024, "mp3": 1105, "ac3": 256, "eac3": 256}
# Speech sits in the centre, or equally in left and right. Any unnamed channel may have it.
_MONO_WEIGHTS = {"FC": 1.0, "FL": 0.5, "FR": 0.5, "LFE": 0.0, "LFE2": 0.0, "NONE": 0.5}
_SURROUND_WEIGHT = 0.25
_OPPOSED_CORRELATION = -0.7  # Spaced microphones and wide mixes stay well above this.
_HIGHEST_BASS_HZ, _BASS_TEST_RATE_HZ = 200, 8000  # A bass channel is cut off at 120 Hz.
_SILENT_ENERGY = 0.01  # Less than one quiet word, and more than an hour of dither.


class SoundFormat(NamedTuple):
    rate_hz: int
    layout: str


def sound_format(path: Path, track: int | None = None) -> SoundFormat | None:
    """A sound track's rate and channels. None if the file has no sound."""
    if path.is_dir() or still_format(path):
        return None
    with open_container(path) as container:
        if not container.streams.audio:
            return None
        count = len(container.streams.audio)
        if track is not None and not 0 <= track < count:
            held = "only track 1" if count == 1 else f"tracks 1 to {count}"
            raise InputError(f"{path}: there is no sound track {track + 1}; it has {held}")
        codec = sound_stream(container, track).codec_context
        if codec is None or not codec.sample_rate or not codec.layout.nb_channels:
            raise InputError(f"{path}: the sound is damaged, or in a codec that LipDub cannot read")
        if track is None and (parts := len(main_tracks(container))) > 1:
            return SoundFormat(codec.sample_rate, unnamed(parts))
        return SoundFormat(codec.sample_rate, layout_of(codec.layout))


def has_sound(path: Path | str) -> bool:
    return sound_format(Path(path)) is not None


def read_sound(path: Path | str, rate_hz: int) -> Iterator[Array]:
    """Mono float32 blocks. Time zero is the file's first picture, if it has one."""
    path = Path(path)
    if (source := sound_format(path)) is None:
        raise InputError(f"{path}: has no sound")
    names = channel_names(source.layout)
    weights = np.array([_MONO_WEIGHTS.get(name, _SURROUND_WEIGHT) for name in names], np.float32)
    blocks = sound_blocks(path, SoundFormat(rate_hz, source.layout))
    return (weights @ block for block in (_in_phase(blocks) if len(weights) == 2 else blocks))


def played_layout(path: Path, track: int | None = None) -> str:
    """A track's speakers. Unnamed channels are the usual ones, or else microphones to be mixed."""
    form = sound_format(path, track)
    assert form is not None
    if not is_unnamed(form.layout):
        return form.layout
    usual = usual_layout(len(channel_names(form.layout))) or "mono"
    if "LFE" not in (names := channel_names(usual)):
        return usual
    level = change = 0.0
    for block in sound_blocks(path, SoundFormat(_BASS_TEST_RATE_HZ, form.layout), track):
        samples = block[names.index("LFE")].astype(float)
        level, change = level + samples @ samples, change + np.sum(np.diff(samples) ** 2)
    # A tone's steps from sample to sample are its level times its pitch in radians.
    is_bass = change <= level * (2 * np.pi * _HIGHEST_BASS_HZ / _BASS_TEST_RATE_HZ) ** 2
    return usual if is_bass or level < _SILENT_ENERGY else "mono"


def _in_phase(blocks: Iterable[Array]) -> Iterator[Array]:
    """Turn over a right channel that opposes the left. A miswired cable would cancel the voice."""
    products = np.zeros((2, 2))
    for block in blocks:
        products += block.astype(float) @ block.T
        opposed = 2 * products[0, 1] < _OPPOSED_CORRELATION * products.trace()
        yield block * np.array([[1], [-1 if opposed else 1]], np.float32)


def sound_blocks(
    path: Path, wanted: SoundFormat, track: int | None = None
) -> Generator[Array, None, None]:
    """Float32 blocks of shape (channels, samples), unbroken from time zero."""
    channels = av.AudioLayout(wanted.layout).nb_channels
    with open_container(path) as container:
        if track is None and len(places := main_tracks(container)) > 1:
            parts = [sound_blocks(path, wanted._replace(layout="mono"), each) for each in places]
            mixing = gains(unnamed(len(parts)), wanted.layout)
            yield from (mixing @ block for block in _side_by_side(parts))
            return
        zero_seconds = first_picture_seconds(path)
        owed = 0  # Samples of silence to put in, or if negative, of sound to leave out.
        resampler = _Resampler(wanted)
        for step_seconds, frame in _steps(path, container, track, zero_seconds):
            owed += round(step_seconds * wanted.rate_hz)
            while owed > 0:
                yield np.zeros((channels, min(owed, wanted.rate_hz)), np.float32)
                owed -= min(owed, wanted.rate_hz)
            for block in resampler.convert(frame):
                if block.shape[1] > -owed:
                    yield block[:, -owed:]
                owed = min(owed + block.shape[1], 0)


def _side_by_side(tracks: list[Generator[Array, None, None]]) -> Iterator[Array]:
    """Mono tracks as the channels of one. Silence follows those that end early."""
    waiting = [np.zeros(0, np.float32) for _ in tracks]
    with ExitStack() as stack:
        for track in tracks:
            stack.enter_context(closing(track))
        while True:
            waiting = [
                held if len(held) else next(track, [held])[0]
                for held, track in zip(waiting, tracks, strict=True)
            ]
            if not (count := min((len(held) for held in waiting if len(held)), default=0)):
                return
            yield np.stack([np.pad(held[:count], (0, count * (not len(held)))) for held in waiting])
            waiting = [held[count:] for held in waiting]


def _steps(
    path: Path, container: InputContainer, track: int | None, zero_seconds: float | None
) -> Iterator[tuple[float, av.AudioFrame | None]]:
    """Each decoded frame with the gap before it, and at the end None."""
    stream = sound_stream(container, track)
    skip_others(container, stream)
    clock, heard_seconds = zero_seconds, 0.0
    for count, frame in enumerate(_frames(path, container, stream)):
        step = 0.0
        if clock is None:
            clock = frame.time or 0.0
            if not stream.start_time:
                step = -_UNSTATED_DELAY.get(container.format.name, 0) / frame.sample_rate
        elif frame.time is not None and (zero_seconds is not None or _has_gaps(container)):
            late = frame.time - clock
            if count == 0 or abs(late) > GAP_SECONDS + _slack_seconds(stream):
                step = late if count == 0 or late > -RESTART_SECONDS else 0.0
                clock = frame.time
        clock += frame.samples / frame.sample_rate
        heard_seconds += step + frame.samples / frame.sample_rate
        check_length(path, seconds=heard_seconds)
        yield step, frame
    if _is_cut_short(container, stream, clock or 0.0):
        raise InputError(f"{path}: is damaged (the sound is cut short at {heard_seconds:.1f} s)")
    yield 0.0, None


def _is_cut_short(container: InputContainer, stream: AudioStream, end_seconds: float) -> bool:
    """Whether the header promises more than the file holds."""
    family, stated_seconds = family_of(container), 0.0
    if family in ("flac", "aiff", "mov"):
        stated_seconds = (stream.duration or 0) * float(stream.time_base or 0)
    elif family == "matroska" and len(container.streams) == 1:
        stated_seconds = (container.duration or 0) / av.time_base
    return end_seconds < stated_seconds - LENGTH_TOLERANCE_SECONDS


def _has_gaps(container: InputContainer) -> bool:
    """Whether timestamps are recorded. In bare sound files they are only counted or guessed."""
    return family_of(container) in ("mov", "matroska", "mpegts", "flv")


def _slack_seconds(stream: AudioStream) -> float:
    """Vorbis and WMA stamp a frame up to one block away from its samples."""
    codec = stream.codec_context
    return 2048 / codec.sample_rate if codec.name.startswith(("vorbis", "wma")) else 0.0


def _frames(path: Path, container: InputContainer, stream: AudioStream) -> Iterator[av.AudioFrame]:
    """All of a track, also where FFmpeg alone would stop early."""
    if (offset := first_damaged_byte(path, family_of(container))) is not None:
        raise InputError(f"{path}: is damaged (at or soon after byte {offset})")
    if family_of(container) == "wav" and (parts := wave_parts(path)):
        for part in parts:
            with open_container(path, part) as wave:
                yield from _decode(path, wave, sound_stream(wave))
    else:
        yield from _decode(path, container, stream)


def _decode(path: Path, container: InputContainer, stream: AudioStream) -> Iterator[av.AudioFrame]:
    """A broken first or last packet is how a cut-out stream looks. Any other is damage."""
    decoded, failed = False, False
    for packet in container.demux(stream):
        if failed and decoded and packet.size:
            raise InputError(f"{path}: the sound is damaged")
        try:
            frames = stream.decode(packet)
        except av.InvalidDataError:
            # Where two MP3 files were joined, one's tag lies between their frames.
            failed = failed or not bytes(packet).startswith((b"ID3", b"TAG", b"APETAGEX"))
            continue
        decoded, failed = decoded or bool(frames), False
        yield from frames
    if not decoded and picture_stream(container) is None:
        raise InputError(f"{path}: the sound is empty or damaged")


class _Resampler:
    """Converts to one format, even from a broadcast whose own changes on the way."""

    def __init__(self, wanted: SoundFormat) -> None:
        self._wanted = wanted
        self._source: tuple[str, str, int] | None = None
        self._resampler: av.AudioResampler | None = None

    def convert(self, frame: av.AudioFrame | None) -> Iterable[Array]:
        source = (frame.format.name, frame.layout.name, frame.sample_rate) if frame else None
        done = []
        if source != self._source:
            done = self._resampler.resample(None) if self._resampler else []
            self._resampler = av.AudioResampler("fltp", rate=self._wanted.rate_hz)
            self._source = source
        if frame and self._resampler:
            frame.pts = None
            done += self._resampler.resample(frame)
        return [
            gains(layout_of(each.layout), self._wanted.layout) @ _finite(each.to_ndarray())
            for each in done
        ]


def _finite(samples: Array) -> Array:
    """Mending a packet takes longer than decoding it, so it is first checked."""
    is_whole = np.isfinite(samples).all()
    return samples if is_whole else np.nan_to_num(samples, posinf=1.0, neginf=-1.0)
