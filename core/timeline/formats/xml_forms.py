"""Put a timeline into the forms that the XML adapter writes correctly."""

from __future__ import annotations

from typing import Any

import opentimelineio as otio
from opentimelineio.opentime import RationalTime, TimeRange

from ..edit import MediaFile
from .loading import Otio, is_track, span


def _picture(size: tuple[int, int]) -> dict[str, Any]:
    return {"samplecharacteristics": {"width": size[0], "height": size[1]}}


def xml_details(file: MediaFile) -> dict[str, Any]:
    """A file's reel, its kind of timecode and its size."""
    timecode: dict[str, Any] = {"displayformat": "DF" if file.drop_frame else "NDF"}
    timecode |= {"reel": {"name": file.reel}} if file.reel else {}
    return {"timecode": timecode, "media": {"video": _picture(file.size)}}


def fit_for_xml(timeline: Otio, size: tuple[int, int] | None, drop_frame: bool) -> None:
    """Premiere makes a sequence of the `size` that is stated."""
    rate = timeline.global_start_time.rate
    own = timeline.metadata.setdefault("fcp_xml", {})
    own["timecode"] = {"displayformat": "DF" if drop_frame else "NDF"}
    if size and "media" not in own:
        own["media"] = {"video": {"format": _picture(size)}}
    _fit_stack(timeline.tracks, rate)
    for number, item in enumerate(timeline.find_children()):
        # The adapter would write the second of two equal clips as an empty reference to the first.
        item.metadata["lipdub"] = number
        if not getattr(item, "enabled", True):
            item.metadata.setdefault("fcp_xml", {})["enabled"] = "FALSE"


def _fit_stack(stack: Otio, rate: float) -> None:
    for index, item in enumerate(list(stack)):
        if not is_track(item):
            stack[index] = (track := otio.schema.Track())
            track.append(item)
        elif item.source_range is not None:  # Only a nested sequence can be trimmed.
            stack[index] = (track := otio.schema.Track(item.name, kind=item.kind))
            trim, item.source_range = item.source_range, None
            track.append(otio.schema.Stack(item.name, [item], trim))
    for track in stack:
        for index, item in enumerate(list(track)):
            if is_track(item):
                track[index] = (nested := otio.schema.Stack(item.name))
                nested.append(item)
        for item in track:
            if isinstance(item, otio.schema.Stack):
                _fit_stack(item, rate)
            if not isinstance(item, otio.schema.Transition):
                used = item.trimmed_range()
                start, length = (
                    x.value_rescaled_to(rate) for x in (used.start_time, used.duration)
                )
                item.source_range = span(start, length, rate)
            if isinstance(item, otio.schema.Clip):
                _fit_reference(item, rate)
        _centre_transitions(track, rate)


def _fit_reference(clip: Otio, rate: float) -> None:
    """The adapter knows no image sequence and no other program's generator."""
    reference = clip.media_reference
    if isinstance(reference, otio.schema.ImageSequenceReference):
        url = reference.abstract_target_url(f"[{reference.start_frame}-{reference.end_frame()}]")
        clip.media_reference = otio.schema.ExternalReference(url, reference.available_range)
    elif isinstance(reference, otio.schema.GeneratorReference):
        if "effecttype" in reference.metadata.get("fcp_xml", {}):
            return
        clip.media_reference = otio.schema.MissingReference(reference.name or clip.name)
    if clip.media_reference.available_range is None:
        end = clip.source_range.end_time_exclusive().value
        clip.media_reference.available_range = span(0, end, rate)


def _centre_transitions(track: Otio, rate: float) -> None:
    """The adapter writes a transition that starts at its cut as a fade from black.

    Moving the cut within the transition changes no frame.
    """
    items = [None, *track, None]
    for before, item, after in zip(items, items[1:], items[2:], strict=False):
        if not isinstance(item, otio.schema.Transition):
            continue
        ahead, past = (round(x.value_rescaled_to(rate)) for x in (item.in_offset, item.out_offset))
        wanted = (ahead + past) // 2
        if before is None or after is None:
            wanted = ahead
        elif isinstance(before, otio.schema.Gap) or isinstance(after, otio.schema.Gap):
            wanted = 0 if isinstance(before, otio.schema.Gap) else ahead + past
        if before is not None and after is not None:
            later, old = RationalTime(wanted - ahead, rate), after.source_range
            before.source_range = before.source_range.duration_extended_by(later)
            after.source_range = TimeRange(old.start_time + later, old.duration - later)
        item.in_offset = RationalTime(wanted, rate)
        item.out_offset = RationalTime(ahead + past - wanted, rate)
        item.metadata.get("fcp_xml", {}).pop("alignment", None)
        if "cmx_3600" in item.metadata:
            item.name = "Cross Dissolve"
