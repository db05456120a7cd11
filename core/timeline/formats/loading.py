"""A file as one OpenTimelineIO timeline, with the same conventions whatever its format."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import opentimelineio as otio
from opentimelineio.opentime import RationalTime, TimeRange

from ...errors import InputError, LipDubError
from ...media.rates import exact_rate
from ...storage.text_file import TextFile
from ..edit import Reading, is_own_marker, is_own_track
from . import edl_text, xml_text
from .sniffing import read_cut_file

Otio = Any
"""One of OpenTimelineIO's objects, which have no type stubs."""
_ADAPTERS = {"otio": "otio_json", "edl": "cmx_3600", "xml": "fcp_xml"}


@dataclass
class Loaded:
    """`timeline` has a start at its `rate`, and none of LipDub's earlier tracks and markers.

    `xml` is the file's root and the chosen sequence in it.
    """

    kind: str
    timeline: Otio
    rate: Fraction
    drop_frame: bool | None
    edl: edl_text.Edl | None = None
    xml: tuple[Element, Element] | None = None
    possible_bases: tuple[int, ...] = ()


def adapter(kind: str) -> Otio:
    """The adapter's module, so that none of the user's hooks and linkers for OTIO runs."""
    try:
        return otio.adapters.from_name(_ADAPTERS[kind]).module()
    except otio.exceptions.NotSupportedError as error:
        raise LipDubError(
            f"OpenTimelineIO's adapter {_ADAPTERS[kind]} is missing; install LipDub again"
        ) from error


@contextmanager
def adapter_errors(path: Path, what: str, kind: type[LipDubError] = InputError) -> Iterator[None]:
    """The adapters meet a damaged file with whatever error comes first."""
    try:
        yield
    except LipDubError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200]
        if isinstance(error, AttributeError) and "NoneType" in cause:
            cause = "a part that the format requires is missing"
        raise kind(f"{path}: {what} ({cause or type(error).__name__})") from error


def load(reading: Reading) -> Loaded:
    file, kind = read_cut_file(reading.path)
    rate = Fraction(reading.rate) if reading.rate else None
    with adapter_errors(file.path, f"cannot be read as {kind.upper()}"):
        if kind == "edl":
            loaded = _load_edl(file, rate)
        else:
            loaded = (_load_xml if kind == "xml" else _load_otio)(file, reading.sequence)
        if rate and rate != loaded.rate:
            raise InputError(
                f"{file.path}: runs at {float(loaded.rate):.5g} frames a second, not"
                f" {float(rate):.5g}; only an EDL needs to be told its rate"
            )
        tracks = loaded.timeline.tracks
        for index in reversed(range(len(tracks))):
            if is_own_track(tracks[index].name) and is_picture(tracks[index]):
                del tracks[index]
        kept = [x for x in tracks.markers if not is_own_marker(x.name or x.comment)]
        tracks.markers[:] = kept
    return loaded


def is_picture(track: Otio) -> bool:
    return getattr(track, "kind", "Video") == otio.schema.TrackKind.Video


def seconds(time: Otio) -> Fraction:
    """Exactly, though the rate may be written as 23.976."""
    return Fraction(time.value) / (exact_rate(time.rate) or Fraction(time.rate))


def _load_otio(file: TextFile, name: str | None) -> Loaded:
    try:
        document = json.loads(file.text)
    except json.JSONDecodeError as error:
        raise file.error(error.lineno, f"not valid JSON: {error.msg}") from error
    if not isinstance(document, dict) or "OTIO_SCHEMA" not in document:
        raise InputError(f"{file.path}: is JSON, but not OpenTimelineIO's")
    found = adapter("otio").read_from_string(file.text)
    if isinstance(found, otio.schema.Track | otio.schema.Stack):
        found = otio.schema.Timeline(found.name, tracks=found if not is_track(found) else [found])
    every = [found]
    if isinstance(found, otio.schema.SerializableCollection):
        every = list(found.find_children(descended_from_type=otio.schema.Timeline))
    every = [each for each in every if isinstance(each, otio.schema.Timeline)]
    if len(chosen := [each for each in every if name in (None, each.name)]) != 1:
        raise xml_text.no_one_sequence(file, [each.name for each in every], name)
    return _with_start("otio", file, chosen[0])


def is_track(item: Otio) -> bool:
    return isinstance(item, otio.schema.Track)


def _with_start(kind: str, file: TextFile, timeline: Otio, stated: float | None = None) -> Loaded:
    """With no rate stated, it is that of the start, or else of most of the clips."""
    start = timeline.global_start_time
    if stated is None and start is not None and start.rate > 1:
        stated = start.rate
    if stated is None:
        clips = (clip for track in timeline.video_tracks() for clip in track.find_clips())
        rates = Counter(clip.trimmed_range().duration.rate for clip in clips)
        stated = max(rates, key=rates.__getitem__, default=24.0)
    if (rate := exact_rate(stated)) is None or rate < 1:
        raise InputError(f"{file.path}: {stated:g} frames a second is not a usable rate")
    count = 0 if start is None else round(seconds(start) * rate)
    timeline.global_start_time = RationalTime(count, float(rate))
    metadata = timeline.metadata
    shown = metadata.get("fcp_xml", {}).get("timecode", {}).get("displayformat")
    drop_frame = shown == "DF" if shown else metadata.get("lipdub", {}).get("drop_frame")
    return Loaded(kind, timeline, rate, drop_frame)


def _load_xml(file: TextFile, name: str | None) -> Loaded:
    root = xml_text.parse_xml(file)
    sequence = xml_text.chosen_sequence(file, root, name)
    if not (base := sequence.findtext("rate/timebase")):
        raise InputError(f"{file.path}: its sequence has no rate")
    timeline = adapter("xml").read_from_string(xml_text.plain_text(file, root, sequence))
    for item in timeline.find_children():
        own = item.metadata.get("fcp_xml", {})
        if str(own.get("enabled")).upper() == "FALSE" and isinstance(item, otio.core.Item):
            item.enabled = False
        if is_track(item):
            item.name = item.name or own.get("@MZ.TrackName", "")
    is_ntsc = sequence.findtext("rate/ntsc", "") == "TRUE"
    loaded = _with_start("xml", file, timeline, float(base) / (1.001 if is_ntsc else 1))
    loaded.xml = root, sequence
    return loaded


def _load_edl(file: TextFile, rate: Fraction | None) -> Loaded:
    edl = edl_text.parse_edl(file)
    bases = () if rate else edl.possible_bases()
    if not (rate or bases):
        raise InputError(f"{file.path}: its timecodes suit no usual rate; give the rate")
    rate = rate or Fraction(bases[0] * 1000, 1001 if edl.drop_frame else 1000)
    if edl.drop_frame and (round(rate) % 30 or rate.denominator == 1):
        raise InputError(f"{file.path}: is drop-frame, so it cannot run at {float(rate):.5g}")
    base = round(rate)
    timeline = adapter("edl").read_from_string(edl_text.plain_text(edl, base), rate=float(rate))
    timeline.name = edl.title
    # The adapter gives each track's first record time as a trim of less than nothing.
    firsts = [-t.source_range.start_time.value if t.source_range else 0 for t in timeline.tracks]
    start = min(firsts, default=0)
    timeline.global_start_time = RationalTime(start, float(rate))
    for track, first in zip(timeline.tracks, firsts, strict=True):
        items = [gap(first - start, rate), *(_without_black(each, rate) for each in track)]
        track.source_range = None
        track.clear()
        track.extend(each for each in items if each.duration().value)
    for line, time, colour, text in edl.locators:
        at = RationalTime(edl.count(line, time, base) - start, float(rate))
        known = getattr(otio.schema.MarkerColor, colour.upper(), otio.schema.MarkerColor.RED)
        timeline.tracks.markers.append(otio.schema.Marker(text, TimeRange(at), known))
    return Loaded("edl", timeline, rate, edl.drop_frame, edl, possible_bases=bases)


def _without_black(item: Otio, rate: Fraction) -> Otio:
    reference = getattr(item, "media_reference", None)
    is_black = getattr(reference, "generator_kind", "") == "black"
    return gap(item.duration().value, rate) if is_black else item


def span(start: float, length: float, rate: Fraction | float) -> Otio:
    return TimeRange(RationalTime(start, float(rate)), RationalTime(length, float(rate)))


def gap(length: float, rate: Fraction) -> Otio:
    return otio.schema.Gap(source_range=span(0, length, rate))
