"""Small cuts of numbered frames, and what an editor would show of them."""

from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import opentimelineio as otio
from opentimelineio.opentime import RationalTime, TimeRange

from lipdub.core.timeline.formats import files
from lipdub.tools import sample_cuts
from lipdub.tools.sample_cuts import Clock, Reel
from support.media import write_sound

FILM = Clock(Fraction(24000, 1001))
NTSC = Clock(Fraction(30000, 1001), drop_frame=True)
PAL = Clock(Fraction(25))


def read_here(monkeypatch):
    """Spare each test the start of a process."""

    def run(task, _stage, progress, **arguments):
        return list(task(**arguments, progress=progress))

    monkeypatch.setattr(files, "run_isolated", run)


def reel(path, number, clock=PAL, timecode="01:00:00:00", frames=100, name=None, skipped=0):
    """A source whose frames say that they are `number`'s, from the frame `skipped` on."""
    name = f"A{number:03}" if name is None else name
    made = Reel(path, name, clock.count(timecode) + skipped, frames)
    grey = np.full((16, 64, 3), 128, np.uint8)
    pictures = [sample_cuts.stamped(grey, number, skipped + n) for n in range(frames)]
    sample_cuts.write_source(made, pictures, clock, None)
    return made


def noise(path, seconds=20, change=None):
    """`change` is a second that differs."""
    samples = np.random.default_rng(0).normal(0, 0.1, 48000 * seconds).astype(np.float32)
    if change is not None:
        samples[round(change * 48000) :][:100] = 0
    return write_sound(path, samples, 48000)


def span(first, length, rate=25.0):
    return TimeRange(RationalTime(first, rate), RationalTime(length, rate))


def clip(source, first, length, name=None, rate=25.0, **more):
    media = otio.schema.ExternalReference(
        str(source.path), span(source.origin, source.frames, rate)
    )
    used = span(source.origin + first, length, rate)
    made = otio.schema.Clip(name or source.path.stem, media, used)
    made.effects.extend(more.pop("effects", ()))
    made.enabled = more.pop("enabled", True)
    return made


def gap(length):
    return otio.schema.Gap(source_range=span(0, length))


def dissolve(before, after, kind="SMPTE_Dissolve"):
    return otio.schema.Transition("", kind, RationalTime(before, 25), RationalTime(after, 25))


def write_otio(path, *tracks):
    timeline = otio.schema.Timeline("Cut", [otio.schema.Track(children=list(x)) for x in tracks])
    timeline.global_start_time = RationalTime(90000, 25)
    otio.adapters.write_to_file(timeline, str(path))
    return path


@cache
def stamps(path):
    return [sample_cuts.stamp_of(each) for each in sample_cuts.pictures_of(Path(path))]


def played(track):
    """For each frame of a track at 25 a second: what is mixed there, as (source, frame, is_dub).

    In a transition, the outgoing side comes first. Black and nothing are None.
    """
    items, frames, at = [None, *track, None], {}, 0
    for before, item, after in zip(items, items[1:], items[2:], strict=False):
        if isinstance(item, otio.schema.Transition):
            continue
        is_mixed = [isinstance(each, otio.schema.Transition) for each in (before, after)]
        early = round(before.in_offset.value) if is_mixed[0] else 0
        late = round(after.out_offset.value) if is_mixed[1] else 0
        length = round(item.duration().value_rescaled_to(25))
        for step in range(-early, length + late):
            frames.setdefault(at + step, []).append(_shown(item, step))
        at += length
    return {at: mixed for at, mixed in frames.items() if any(mixed)}


def _shown(item, step):
    if isinstance(item, otio.schema.Gap) or "black_" in item.media_reference.target_url:
        return None
    url, whole = item.media_reference.target_url, item.media_reference.available_range
    index = round((item.source_range.start_time - whole.start_time).value) + step
    assert index >= 0
    path = otio.url_utils.filepath_from_url(url) if url.startswith("file:") else url
    return *stamps(path)[index], "_media" in path
