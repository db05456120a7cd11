"""Walk a timeline once, and give each picture clip its place in the cut."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import opentimelineio as otio

from ...errors import InputError
from ...media.limits import check_length
from ..edit import Edit, Event, Media, Reading, Transition
from . import edl_text
from .loading import Loaded, Otio, adapter_errors, is_picture, is_track, load, seconds

_DISSOLVE = re.compile(r"(cross|film)[ _]?dissolve|^(dissolve|fondu enchaîné|)$", re.IGNORECASE)
_RETIME = re.compile(r"time ?remap|retime|speed", re.IGNORECASE)


@dataclass(frozen=True)
class _Place:
    """Where a nested item's times lie in the cut: `shift` later, and only within `window`."""

    track: int
    shift: Fraction = Fraction(0)
    window: tuple[Fraction, Fraction] | None = None
    obstacle: str = ""
    is_enabled: bool = True
    is_nested: bool = False


@dataclass
class Walk:
    """`clips` has the timeline's own object for each of the `events`."""

    loaded: Loaded
    events: list[Event] = field(default_factory=list)
    clips: list[Otio] = field(default_factory=list)
    _layers: int = 0

    def __post_init__(self) -> None:
        for index, track in enumerate(filter(is_picture, self.loaded.timeline.tracks)):
            self._enter(track, Fraction(0), _Place(index), is_top=True)

    def _frames(self, time: Fraction) -> int:
        return math.floor(time * self.loaded.rate + Fraction(1, 2))

    def _enter(self, item: Otio, at: Fraction, place: _Place, *, is_top: bool = False) -> None:
        """`item` starts `at` a time of its parent."""
        if not isinstance(item, otio.core.Composition):
            self._layers += 1
            self._walk([item], at, place)
            return
        trimmed, start = item.trimmed_range(), place.shift + at
        window = start, start + seconds(trimmed.duration)
        if place.window:
            window = max(window[0], place.window[0]), min(window[1], place.window[1])
        changes = _effects(item) or _speed(item) != (1.0, "")
        inner = replace(
            place,
            shift=start - seconds(trimmed.start_time),
            window=window,
            obstacle=place.obstacle
            or ("the track or nested cut that holds it has effects" * bool(changes)),
            is_enabled=place.is_enabled and item.enabled,
            is_nested=not (is_top and is_track(item)),
        )
        if is_track(item):
            self._layers += 1
            self._walk(list(item), Fraction(0), inner)
        else:
            for child in filter(is_picture, item):
                self._enter(child, Fraction(0), inner)

    def _walk(self, items: Sequence[Otio], at: Fraction, place: _Place) -> None:
        layer, numbers = self._layers, dict[int, int]()
        for index, item in enumerate(items):
            if isinstance(item, otio.schema.Transition):
                continue
            if isinstance(item, otio.core.Composition):
                is_mixed = any(_transition_at(items, index + step) for step in (-1, 1))
                obstacle = place.obstacle or "its nested cut is in a transition" * is_mixed
                self._enter(item, at, replace(place, obstacle=obstacle))
            elif isinstance(item, otio.schema.Clip) and (event := self._event(item, at, place)):
                self.events.append(replace(event, layer=layer))
                self.clips.append(item)
                numbers[index] = event.number
            at += seconds(item.trimmed_range().duration)
        for index, number in numbers.items():
            head, tail = (self._transition(items, index, step, numbers) for step in (-1, 1))
            self.events[number - 1] = replace(self.events[number - 1], head=head, tail=tail)

    def _transition(
        self, items: Sequence[Otio], index: int, step: int, numbers: Mapping[int, int]
    ) -> Transition | None:
        if (found := _transition_at(items, index + step)) is None:
            return None
        other = index + 2 * step
        is_fade = not 0 <= other < len(items) or isinstance(items[other], otio.schema.Gap)
        before, after = (
            max(self._frames(seconds(x)), 0) for x in (found.in_offset, found.out_offset)
        )
        is_dissolve = found.transition_type == otio.schema.TransitionTypes.SMPTE_Dissolve
        if self.loaded.kind == "xml":  # Its adapter calls every transition one.
            is_dissolve = bool(_DISSOLVE.search(found.name))
        partner = 0 if is_fade else numbers.get(other)
        return Transition(before, after, partner, is_dissolve) if before + after else None

    def _event(self, clip: Otio, at: Fraction, place: _Place) -> Event | None:
        used, begins = clip.trimmed_range(), place.shift + at
        start, stop = begins, begins + seconds(used.duration)
        if stop < start:
            raise InputError(f"the clip '{clip.name}' ends before it starts")
        if place.window:
            start, stop = max(start, place.window[0]), min(stop, place.window[1])
        if (length := self._frames(stop) - self._frames(start)) <= 0:
            return None
        speed, obstacle = _speed(clip)
        event = Event(
            len(self.events) + 1,
            " ".join(clip.name.split()),
            place.track,
            0,
            self._frames(start),
            length,
            _media(clip),
            float(seconds(used.start_time) + (start - begins) * Fraction(speed)),
            speed,
            effects=_effects(clip),
            obstacle=place.obstacle or obstacle,
            is_enabled=place.is_enabled and clip.enabled,
            is_nested=place.is_nested,
        )
        return _with_edl_line(event, clip, self.loaded.edl) if self.loaded.edl else event


def _transition_at(items: Sequence[Otio], index: int) -> Otio | None:
    is_one = 0 <= index < len(items) and isinstance(items[index], otio.schema.Transition)
    return items[index] if is_one else None


def edl_line(clip: Otio, edl: edl_text.Edl) -> edl_text.EdlEvent:
    return edl.events[int(clip.metadata["cmx_3600"]["comments"][-1].removeprefix(edl_text.TAG))]


def _with_edl_line(event: Event, clip: Otio, edl: edl_text.Edl) -> Event:
    line, media = edl_line(clip, edl), event.media
    if media:
        names = tuple(filter(None, (line.source_file, line.name)))
        media = replace(media, names=names, reel="" if line.reel == "AX" else line.reel)
    source_in, source_out = line.times[:2]
    return replace(
        event,
        media=media,
        source_timecodes=None if source_in.isdecimal() else (source_in, source_out),
        source_rate=line.source_rate,
        effects=(*event.effects, *["key"] * (line.kind in ("K", "KO"))),
    )


def _media(clip: Otio) -> Media | None:
    """None for a title, a colour or bars."""
    reference = clip.media_reference
    if isinstance(reference, otio.schema.GeneratorReference):
        return None
    timecode = reference.metadata.get("fcp_xml", {}).get("timecode")
    reel = timecode.get("reel") if isinstance(timecode, Mapping) else None
    reel = reel.get("name") if isinstance(reel, Mapping) else None
    reel = reel or clip.metadata.get("cmx_3600", {}).get("reel")
    names = tuple(dict.fromkeys(filter(None, (reference.name, clip.name))))
    media = Media(getattr(reference, "target_url", "").strip(), names, str(reel or ""))
    if (whole := reference.available_range) is not None:
        start, length = float(seconds(whole.start_time)), whole.duration
        media = replace(media, start_seconds=start, frames=round(length.value), rate=length.rate)
    if isinstance(reference, otio.schema.ImageSequenceReference):
        digits = "#" * max(reference.frame_zero_padding, 1)
        url = reference.abstract_target_url(digits)
        media = replace(media, url=url, first_number=reference.start_frame, rate=reference.rate)
    return media


def _parameters(effect: Otio) -> dict[str, str]:
    """Of an XML filter, by their ids."""
    rows = effect.metadata.get("fcp_xml", {}).get("parameter") or []
    rows = [rows] if isinstance(rows, Mapping) else rows
    return {str(row.get("parameterid")).lower(): str(row.get("value")).lower() for row in rows}


def is_retime(effect: Otio) -> bool:
    own_id = effect.metadata.get("fcp_xml", {}).get("effectid")
    return isinstance(effect, otio.schema.TimeEffect) or own_id == "timeremap"


def _speed(item: Otio) -> tuple[float, str]:
    """The speed, and why it cannot be followed."""
    speed = 1.0
    for effect in filter(is_retime, item.effects):
        if isinstance(effect, otio.schema.LinearTimeWarp):
            speed *= effect.time_scalar
        elif isinstance(effect, otio.schema.TimeEffect):
            return 1.0, "its speed varies"
        else:
            values = _parameters(effect)
            is_plain = "true" not in (values.get("reverse"), values.get("frozen"))
            is_plain &= values.get("variablespeed", "0") == "0"
            if not (is_plain and re.fullmatch(r"100(\.0*)?", values.get("speed", ""))):
                return 1.0, "its speed is changed, which editors state differently in XML"
    if any(_RETIME.search(name) for name in _effects(item)):
        return 1.0, "its speed varies"
    return (speed, "") if math.isfinite(speed) else (1.0, "its speed is not a number")


def _effects(item: Otio) -> tuple[str, ...]:
    """The names of those that change the picture. Resolve lists every one that it has."""
    names = ["CDL"] * ("cdl" in item.metadata)
    for effect in item.effects:
        resolve = effect.metadata.get("Resolve_OTIO")
        is_idle = resolve is not None and not (resolve.get("Enabled") and resolve.get("Parameters"))
        if not (is_retime(effect) or is_idle) and getattr(effect, "enabled", True):
            name = (resolve or {}).get("Effect Name") or effect.name or effect.effect_name
            names.append(str(name or "an effect"))
    if str(item.metadata.get("fcp_xml", {}).get("compositemode") or "normal") != "normal":
        names.append("composite mode")
    return tuple(dict.fromkeys(names))


def walked(reading: Reading) -> Walk:
    loaded = load(reading)
    with adapter_errors(reading.path, "its clips cannot be placed"):
        try:
            return Walk(loaded)
        except InputError as error:
            raise InputError(f"{reading.path}: {error}") from error


def edit_of(reading: Reading) -> Edit:
    walk = walked(reading)
    loaded, events = walk.loaded, tuple(walk.events)
    length = max((event.shown.stop for event in events), default=0)
    check_length(reading.path, float(length / loaded.rate), length)
    start = round(loaded.timeline.global_start_time.value)
    timing = str(loaded.rate), start, length, loaded.drop_frame
    return Edit(reading, loaded.kind, loaded.timeline.name, *timing, events, loaded.possible_bases)
