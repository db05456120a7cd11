"""The cut with its additions, as the text of an OTIO, EDL or XML file."""

from __future__ import annotations

import copy
import os
from fractions import Fraction
from pathlib import Path

import opentimelineio as otio
from opentimelineio.opentime import RationalTime

from ...errors import OutputError
from ...media.stills.numbering import Pattern
from ..edit import TRACK_NAME, Additions, MediaFile, NewClip, NewTrack, Reading
from ..urls import path_of
from . import edl_text, xml_text
from .events import Walk, edl_line, is_retime, walked
from .loading import Otio, adapter, adapter_errors, gap, is_picture, span
from .sniffing import output_kind
from .xml_forms import fit_for_xml, xml_details

_CARRIED_FROM_XML = ("filter", "compositemode", "alphatype", "pixelaspectratio", "anamorphic")


def texts_of(reading: Reading, additions: Additions, output: Path) -> dict[Path, str]:
    walk, kind = walked(reading), output_kind(output)
    with adapter_errors(output, f"the cut cannot be written as {kind.upper()}", OutputError):
        writer = _Writer(walk, additions, kind, reading.path.parent)
        if kind == "edl":
            return writer.edls(output)
        if kind == "xml" and walk.loaded.xml:
            return {output: writer.grafted()}
        return {output: writer.whole()}


class _Writer:
    def __init__(self, walk: Walk, additions: Additions, kind: str, folder: Path) -> None:
        self.walk, self.additions, self.kind, self.folder = walk, additions, kind, folder
        self.timeline = walk.loaded.timeline
        # An EDL is written at a whole rate, or its adapter would drop numbers unasked.
        self.rate = Fraction(round(walk.loaded.rate)) if kind == "edl" else walk.loaded.rate
        # Some editors write OTIO with URLs and some with paths, and each reads its own kind.
        # Kdenlive misplaces and then loses a clip that has a URL, so XML's are not passed on.
        has_urls = any(x.media and x.media.url.startswith("file:") for x in walk.events)
        self.uses_urls = kind == "xml" or (kind == walk.loaded.kind == "otio" and has_urls)

    def whole(self) -> str:
        self._relink()
        if self.kind == "otio" and "kdenlive" in self.timeline.metadata:
            self._count_from_timecodes()
        stack = self.timeline.tracks
        old = [each for each in stack if is_picture(each)]
        for new in sorted(self.additions.tracks, key=lambda each: each.above is not None):
            under = old[-1 if new.above is None else new.above]
            stack.insert(list(stack).index(under) + 1, self._track(new))
        stack.markers.extend(self._markers())
        if self.kind == "xml":
            return xml_text.document(xml_text.tidied(self._xml(self.timeline)))
        self.timeline.metadata["lipdub"] = {"drop_frame": self.additions.drop_frame}
        return adapter("otio").write_to_string(self.timeline)

    def grafted(self) -> str:
        assert self.walk.loaded.xml
        root, sequence = self.walk.loaded.xml
        new = otio.schema.Timeline(tracks=[self._track(each) for each in self.additions.tracks])
        new.global_start_time = self.timeline.global_start_time
        new.tracks.markers.extend(self._markers())
        urls = {}
        for number, link in self.additions.links.items():
            media = self.walk.events[number - 1].media
            # A clip's in point counts from its file's start, so a trimmed copy cannot stand in.
            is_same = (
                media and round((media.start_seconds or 0) * link.file.rate) == link.file.origin
            )
            if media and media.url and is_same and link.file.first_number is None:
                urls[media.url] = self._url(link.file.path)
        places = [each.above for each in self.additions.tracks]
        xml_text.graft(root, sequence, xml_text.tidied(self._xml(new)), places, urls)
        return xml_text.document(root)

    def edls(self, output: Path) -> dict[Path, str]:
        """The first has the markers, and the topmost of the new tracks."""
        start, texts = round(self.timeline.global_start_time.value), dict[Path, str]()
        markers = self.additions.markers
        for new in self.additions.tracks[::-1] or [NewTrack(TRACK_NAME, None, ())]:
            track, text = self._track(new), ""
            if new.clips:
                track.insert(0, gap(start, self.rate))
                alone = otio.schema.Timeline(tracks=[track])
                text = adapter("edl").write_to_string(alone, float(self.rate), reelname_len=None)
            path = output.with_stem(f"{output.stem}.{new.name.split()[-1]}") if texts else output
            texts[path] = edl_text.finished_text(
                text,
                f"{self.timeline.name} {new.name}",
                self.walk.loaded.rate,
                [(start + x.start, x.colour, f"{TRACK_NAME}: {x.text}") for x in markers],
                drop_frame=self.additions.drop_frame,
            )
            markers = ()
        return texts

    def _xml(self, timeline: Otio) -> str:
        files = [clip.file for track in self.additions.tracks for clip in track.clips]
        files += [link.file for link in self.additions.links.values()]
        fit_for_xml(timeline, files[0].size if files else None, self.additions.drop_frame)
        return adapter("xml").write_to_string(timeline)

    def _url(self, path: Path) -> str:
        return path.absolute().as_uri() if self.uses_urls else str(path.absolute())

    def _reference(self, file: MediaFile, rate: Fraction | float) -> Otio:
        whole, path = span(file.origin, file.frames, rate), file.path
        if file.first_number is not None and (pattern := Pattern.parse(path)):
            if self.kind == "otio":
                return otio.schema.ImageSequenceReference(
                    *(f"{self._url(path.parent)}/", pattern.prefix, pattern.suffix),
                    *(file.first_number, 1, float(rate), pattern.digits),
                    available_range=whole,
                )
            ends = (file.first_number, file.first_number + file.frames - 1)
            numbers = "-".join(f"{each:0{pattern.digits}}" for each in ends)
            path = path.with_name(f"{pattern.prefix}[{numbers}]{pattern.suffix}")
        reference = otio.schema.ExternalReference(self._url(path), whole)
        reference.name = path.name
        if self.kind == "xml":
            reference.metadata["fcp_xml"] = xml_details(file)
        return reference

    def _relink(self) -> None:
        """Point the cut's own clips at the media that was found, from wherever it is saved."""
        moved = {}
        for number, link in self.additions.links.items():
            clip, file = self.walk.clips[number - 1], link.file
            event, old, used = (
                self.walk.events[number - 1],
                clip.media_reference,
                clip.trimmed_range(),
            )
            new = self._reference(file, file.rate)
            for key in old.metadata.keys() - new.metadata.keys():
                new.metadata[key] = old.metadata[key]
            start = RationalTime(file.origin + link.first, file.rate)
            # A nested cut may hide the clip's start, so the change is taken from what is seen.
            shift = start.to_seconds() - event.source_seconds
            if abs(shift * file.rate) > 0.01:
                first = round((used.start_time.to_seconds() + shift) * file.rate, 2)
                begins = RationalTime(first, file.rate).rescaled_to(used.start_time)
                used = otio.opentime.TimeRange(begins, used.duration)
            elif event.media and event.media.url:
                moved[event.media.url] = new
            clip.source_range, clip.media_reference = used, new
        for clip in self.timeline.find_clips():
            url = getattr(clip.media_reference, "target_url", "")
            if url in moved and hasattr(moved[url], "target_url"):  # Its sound, for one.
                clip.media_reference.target_url = moved[url].target_url
            elif url and (place := path_of(url, self.folder)) and os.path.isfile(place):  # noqa: PTH113
                clip.media_reference.target_url = self._url(place)
        if self.walk.loaded.edl:
            self._finish_events(self.walk.loaded.edl)

    def _count_from_timecodes(self) -> None:
        """Kdenlive writes source times from 0, but reads them from each file's timecode."""
        files = {self._url(x.file.path): x.file for x in self.additions.links.values()}
        for clip in self.timeline.find_clips():
            media = clip.media_reference
            file = files.get(getattr(media, "target_url", ""))
            if file and file.first_count and media.available_range:
                whole, used = span(file.first_count, file.frames, file.rate), clip.trimmed_range()
                start = used.start_time - media.available_range.start_time + whole.start_time
                clip.source_range = otio.opentime.TimeRange(start, used.duration)
                media.available_range = whole

    def _finish_events(self, edl: edl_text.Edl) -> None:
        """Give an EDL's clips their speeds, and its sound the media of the same reel and time."""

        def source_of(clip: Otio) -> tuple[str, ...]:
            return (line := edl_line(clip, edl)).reel, line.name, *line.times[:2]

        linked = (self.walk.clips[number - 1] for number in self.additions.links)
        pictures = {source_of(each): each for each in linked}
        clips = [
            (x, edl_line(x, edl), pictures.get(source_of(x))) for x in self.timeline.find_clips()
        ]
        for clip, line, picture in clips:
            if picture and not is_picture(clip.parent()):
                clip.media_reference = picture.media_reference.clone()
                start = picture.source_range.start_time
                clip.source_range = otio.opentime.TimeRange(start, clip.source_range.duration)
            if line.source_rate is not None:
                rate = (
                    picture.media_reference.available_range.duration.rate if picture else self.rate
                )
                speed = line.source_rate / float(rate)
                clip.effects.append(otio.schema.LinearTimeWarp(time_scalar=speed))
            del clip.metadata["cmx_3600"]["comments"]

    def _track(self, new: NewTrack) -> Otio:
        track, end = otio.schema.Track(new.name), 0
        if self.kind == "xml":  # Resolve reads the first, and Premiere the second.
            track.metadata["fcp_xml"] = {"name": new.name, "@MZ.TrackName": new.name}
        for clip in new.clips:
            if clip.start > end:
                track.append(gap(clip.start - end, self.rate))
            if frames := clip.dissolve:
                halves = (RationalTime(n, float(self.rate)) for n in (frames // 2, -(-frames // 2)))
                kind = otio.schema.TransitionTypes.SMPTE_Dissolve
                track.append(otio.schema.Transition("Cross Dissolve", kind, *halves))
            track.append(self._clip(clip))
            end = clip.start + clip.length
        return track

    def _clip(self, new: NewClip) -> Otio:
        used = span(new.file.origin + new.first, new.length, self.rate)
        clip = otio.schema.Clip(new.name, self._reference(new.file, self.rate), used)
        if self.kind == "edl":  # Editors link an EDL's clips by this name.
            clip.name = clip.media_reference.name
            clip.metadata["cmx_3600"] = {"reel": "_".join(new.file.reel.split()) or "AX"}
        if new.like:
            like = self.walk.clips[new.like - 1]
            clip.effects.extend(copy.deepcopy(x) for x in like.effects if not is_retime(x))
            if "cdl" in like.metadata:
                clip.metadata["cdl"] = like.metadata["cdl"]
            own = like.metadata.get("fcp_xml", {})
            if carried := {key: own[key] for key in _CARRIED_FROM_XML if key in own}:
                clip.metadata["fcp_xml"] = carried
        return clip

    def _markers(self) -> list[Otio]:
        """Resolve shows a marker's name, and Kdenlive its comment."""
        made = []
        for each in self.additions.markers:
            text, frames = f"{TRACK_NAME}: {each.text}", span(each.start, each.length, self.rate)
            made.append(otio.schema.Marker(text, frames, each.colour, comment=text))
        return made
