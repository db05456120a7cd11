"""A short real plate and translator, and ways to look at what a dub made of them."""

from functools import cache

import numpy as np

import lipdub
from lipdub.core.face.parameters import lip_gap
from lipdub.core.geometry import Box
from lipdub.core.media import open_clip, open_preview_writer
from lipdub.core.storage.cache import cache_folder
from lipdub.core.track.pipeline import TrackOptions, track_clip
from support.footage import sample

FRAMES = 16
HEAD = Box(200, 30, 240, 300)


def film(path, pictures, rate=25):
    height, width = pictures[0].shape[:2]
    with open_preview_writer(path, width, height, rate) as writer:
        for picture in pictures:
            writer.write(np.ascontiguousarray(picture))
    return path


@cache
def actor_pictures():
    """A shut mouth that breaks into a smile."""
    clip = open_clip(sample("smile.mp4"))
    return [frame.view8(HEAD) for frame in clip.frames_at(range(0, 3 * FRAMES, 3))]


@cache
def plate():
    return film(cache_folder("test") / "plate.mp4", actor_pictures())


@cache
def translator():
    """A woman whose mouth opens three times, made of a few of her frames."""
    ajar, parted, wide = 240, 252, 266
    frames = open_clip(sample("woman.mp4")).frames_at([ajar, parted, wide])
    stills = [frame.view8(Box(280, 0, 360, 360), (240, 240)) for frame in frames]
    order = [0, 1, 2, 1, 0, 0, 1, 2, 2, 1, 0, 0, 1, 2, 1, 0]
    return film(cache_folder("test") / "translator.mp4", [stills[index] for index in order])


@cache
def first_dub():
    """The folder of dubbed.mkv, shot.blend and report.json. Tests only read it."""
    folder = cache_folder("test")
    lipdub.dub(
        plate(),
        folder / "dubbed.mkv",
        translator=translator(),
        lossless=True,
        blend=folder / "shot.blend",
        report=folder / "report.json",
    )
    return folder


def pictures(path):
    """Every frame as (frames, height, width, 3) floats from 0 to 255."""
    return np.array([255 * frame.read() for frame in open_clip(path).frames()])


def gaps(path):
    """The lip gap in each frame, in spans, tracked afresh from the pixels."""
    return lip_gap(track_clip(open_clip(path), TrackOptions()).track.values)


def decibels(a, b):
    return 10 * np.log10(255**2 / max(np.mean((a - b) ** 2), 1e-9))
