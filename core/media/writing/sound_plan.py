"""Which sound tracks an output gets, and in which codec and layout."""

import re
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ..clip import Clip
from ..containers import main_tracks, open_container, sound_stream
from ..languages import language_tag
from ..reading.layouts import channel_names, is_unnamed, labels_of
from ..reading.sound import SoundFormat, played_layout, sound_format
from .formats import OutputOptions

_AAC_RATES_HZ = (44100, 48000)
# FFmpeg 9 can write height channels too, but older decoders then swap or lose the others.
_AAC_LAYOUTS = {"mono", "stereo", "2.1", "3.0", "3.0(back)", "3.1", "4.0", "quad", "4.1", "5.0"}
_AAC_LAYOUTS |= {"5.1", "6.0", "hexagonal", "6.1", "6.1(back)", "7.0", "7.1", "7.1(wide)"}
_AAC_LAYOUTS |= {"octagonal"}
# AAC has one name for a single pair of surround speakers.
_AAC_NAMES = {"quad(side)": "quad", "5.0(side)": "5.0", "5.1(side)": "5.1"}
_AAC_NAMES |= {"7.1(wide-side)": "7.1(wide)"}
_MOST_FLAC_CHANNELS = 8
_OUR_TITLE = re.compile(r"^Original( \d+)?(: |$)")  # An extended plate has it already.
# The speakers that WAV, FLAC and QuickTime have names for.
_NAMED = {*channel_names("7.1.4"), "FLC", "FRC", "BC", "TC", "TFC", "TBC"}


class TrackPlan(NamedTuple):
    """`name` ends the track's file beside an image sequence. `track` is its place in `path`."""

    name: str
    title: str
    path: Path
    track: int | None = None
    language: str | None = None
    is_default: bool = False
    delay_seconds: float = 0.0
    codec: str = "pcm_s24le"
    form: SoundFormat = SoundFormat(48000, "mono")
    labels: str | None = None
    """The layout that the file is to state for one or two channels, if not mono or stereo."""


class SoundPlan(NamedTuple):
    tracks: list[TrackPlan]
    notes: list[str]


def plan_sound(clip: Clip, options: OutputOptions, muxer: str) -> SoundPlan:
    wanted, plan = [], SoundPlan([], [])
    if options.sound is not None and sound_format(sound := Path(options.sound)):
        delay = options.sound_offset_seconds
        wanted.append(TrackPlan("dub", "Dub", sound, None, options.language, True, delay))
    originals = _originals(clip, play=not wanted) if clip.has_sound else []
    if options.keep_original_sound:
        wanted += originals
    elif len(originals) > 1:
        plan.notes.append(
            f"The plate's {len(originals)} sound tracks are not copied; keep the original sound to"
            " carry each over."
        )
    for track in wanted:
        try:
            source = sound_format(track.path, track.track)
        except InputError:
            plan.notes.append(f"The track {track.title} cannot be decoded, and is left out.")
            continue
        assert source is not None
        fitted = _fitted(track, source, muxer)
        if change := _change(source.layout, fitted, muxer):
            plan.notes.append(f"The track {track.title} {change}.")
        if (labels := _labels(track)) and _keeps_labels(labels, muxer):
            fitted = fitted._replace(labels=labels)
        elif labels:
            plan.notes.append(
                f"The track {track.title} loses its label, {labels}; a .mov keeps it."
            )
        if track.name == "dub" and track.language and not language_tag(track.language, muxer):
            plan.notes.append(f"The dub is not tagged: '{track.language}' is no ISO 639 language.")
        plan.tracks.append(fitted)
    return plan


def _originals(clip: Clip, *, play: bool) -> list[TrackPlan]:
    """The plate's tracks, with those that a player would choose first."""
    with open_container(clip.path) as container:
        main, streams = main_tracks(container), container.streams.audio
        places = [*main, *(place for place in range(len(streams)) if place not in main)]
        tracks = []
        for number, place in enumerate(places, 1):
            tags = {key.lower(): text for key, text in streams[place].metadata.items()}
            name = f"original{number}" if number > 1 else "original"
            title = f"Original {number}" if number > 1 else "Original"
            if own := _OUR_TITLE.sub("", tags.get("title") or tags.get("name", "")):
                title += f": {own}"
            is_default = play and place in main
            tracks.append(
                TrackPlan(name, title, clip.path, place, tags.get("language"), is_default)
            )
        return tracks


def _labels(track: TrackPlan) -> str | None:
    with open_container(track.path) as container:
        if track.track is None and len(main_tracks(container)) > 1:
            return None
        return labels_of(sound_stream(container, track.track).codec_context.layout)


def _keeps_labels(labels: str, muxer: str) -> bool:
    """Only QuickTime has names for Lt and Rt, which FFmpeg calls DL and DR."""
    names = set(channel_names(labels))
    if muxer == "mov":
        return names <= _NAMED | {"DL", "DR"}
    return muxer in ("wav", "matroska") and names <= _NAMED


def _fitted(track: TrackPlan, source: SoundFormat, muxer: str) -> TrackPlan:
    rate_hz, layout = source
    if muxer == "mp4":
        layout = played_layout(track.path, track.track)
        layout = _AAC_NAMES.get(layout, layout)
        if layout not in _AAC_LAYOUTS:
            layout = "7.1" if {"SL", "BL"} <= set(channel_names(layout)) else "5.1"
        rate_hz = rate_hz if rate_hz in _AAC_RATES_HZ else 48000
        return track._replace(codec="aac", form=SoundFormat(rate_hz, layout))
    # FLAC would give unnamed channels to speakers, and a voice perhaps to the subwoofer.
    is_flac = not is_unnamed(layout) and len(channel_names(layout)) <= _MOST_FLAC_CHANNELS
    codec = "flac" if muxer == "matroska" and is_flac else track.codec
    return track._replace(
        codec=codec, form=SoundFormat(48000 if muxer == "mxf" else rate_hz, layout)
    )


def _change(source: str, track: TrackPlan, muxer: str) -> str | None:
    layout, names = track.form.layout, channel_names(source)
    if layout != _AAC_NAMES.get(source, source) and muxer == "mp4":
        if is_unnamed(source) and len(names) == len(channel_names(layout)):
            return f"does not name its {source}, which are taken as {layout}"
        return f"is folded down from {source} to {layout} for MP4; a .mov keeps every channel"
    keeps_names = set(names) <= _NAMED and (muxer in ("mov", "wav") or track.codec == "flac")
    if len(names) > 2 and muxer != "mp4" and not (keeps_names or is_unnamed(source)):
        return f"keeps every channel of {source} in order, but this format does not name them"
    return None
