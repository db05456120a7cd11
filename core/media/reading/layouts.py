"""Channel layouts by FFmpeg's names, and the gains that take one to another."""

from functools import cache

import av
import numpy as np

from ...geometry import Array

# What a player takes so many unnamed channels for.
_USUAL = {1: "mono", 2: "stereo", 3: "3.0", 4: "4.0", 5: "5.0", 6: "5.1", 7: "6.1", 8: "7.1"}
_USUAL |= {10: "5.1.4", 12: "7.1.4"}
# FFmpeg 8 drops most channels that are off the ground when it mixes down.
_GROUND = {"TFL": "FL", "TFR": "FR", "TFC": "FC", "TC": "FC", "TSL": "SL", "TSR": "SR"}
_GROUND |= {"TBL": "BL", "TBR": "BR", "TBC": "BC", "BFL": "FL", "BFR": "FR", "BFC": "FC"}
_GROUND |= {"WL": "FL", "WR": "FR", "SDL": "SL", "SDR": "SR", "SSL": "SL", "SSR": "SR"}
_GROUND |= {"DL": "FL", "DR": "FR", "TTL": "BL", "TTR": "BR", "LFE2": "LFE"}
_SPEAKERS = ("FL", "FR", "FC", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR")


def channel_names(layout: str) -> list[str]:
    return [channel.name for channel in av.AudioLayout(layout).channels]


def unnamed(count: int) -> str:
    """The layout of channels that are not assigned to speakers."""
    return _USUAL[count] if count <= 2 else f"{count} channels"


def is_unnamed(layout: str) -> bool:
    return layout.endswith(" channels")


def usual_layout(count: int) -> str | None:
    return _USUAL.get(count)


def layout_of(stated: av.AudioLayout) -> str:
    names = [channel.name for channel in stated.channels]
    if len(names) <= 2 or not all(name in _SPEAKERS or name in _GROUND for name in names):
        return unnamed(len(names))
    return "+".join(names) if "channels" in stated.name else stated.name


def labels_of(stated: av.AudioLayout) -> str | None:
    """What `layout_of` leaves out of one or two channels, such as "LFE", or "DL+DR" for Lt/Rt."""
    names = [channel.name for channel in stated.channels]
    is_named = all(name in _SPEAKERS or name in _GROUND for name in names)
    is_plain = names in (["FC"], ["FL", "FR"])
    return "+".join(names) if is_named and len(names) <= 2 and not is_plain else None


@cache
def gains(source: str, target: str) -> Array:
    """(target's channels, source's channels). Only a bass channel can be left out."""
    names, wanted = channel_names(source), channel_names(target)
    count = len(names)
    if source == target or (count == len(wanted) and (is_unnamed(source) or is_unnamed(target))):
        return np.eye(count, dtype=np.float32)
    if is_unnamed(target):
        return np.repeat(gains(source, "mono"), len(wanted), axis=0)
    if is_unnamed(source):
        if target != "mono" and (usual := usual_layout(count)):
            return gains(usual, target)
        return np.repeat(gains("mono", target), count, axis=1) / np.float32(count**0.5)
    places = [name if name in wanted else _GROUND.get(name, name) for name in names]
    kept = np.array([[place == name for place in places] for name in wanted], np.float32)
    others = [name for name in _SPEAKERS if name in places]
    if set(others) <= set(wanted):
        return kept
    lowered = np.array([[place == name for place in places] for name in others], np.float32)
    mixed = _ffmpegs_gains("+".join(others), target) @ lowered
    return np.where(lowered.any(axis=0), mixed, kept)


def _ffmpegs_gains(source: str, target: str) -> Array:
    """Found by mixing one sample from each channel in turn."""
    impulses = np.eye(len(channel_names(source)), dtype=np.float32)
    frame = av.AudioFrame.from_ndarray(impulses, "fltp", source)
    frame.sample_rate = 48000
    mixer = av.AudioResampler("fltp", target)
    return np.hstack([each.to_ndarray() for each in mixer.resample(frame) + mixer.resample(None)])
