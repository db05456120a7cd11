"""Final Cut 7 XML, either side of the adapter.

The adapter loses much of a file that it reads and writes. So when XML comes in and goes out, the
new tracks are grafted into the editor's own file.
"""

from __future__ import annotations

import copy
from collections.abc import Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...errors import InputError
from ...speech.cues.xml_reading import walk_xml
from ...storage.text_file import TextFile
from ..edit import is_own_marker, is_own_track

_MOST_DEPTH, _MOST_LISTED = 100, 12
# A nested sequence may be used many times, and be nested itself.
_MOST_NESTED_CLIPS = 50_000


def parse_xml(file: TextFile) -> Element:
    depth = 0

    def opened(_name: str, line: int, _attributes: object) -> None:
        nonlocal depth
        if (depth := depth + 1) > _MOST_DEPTH:
            raise file.error(line, f"is nested deeper than the limit of {_MOST_DEPTH}")

    def closed(_name: str) -> None:
        nonlocal depth
        depth -= 1

    walk_xml(file, opened, lambda _text: None, closed)
    root = ElementTree.fromstring(file.text.lstrip())
    if root.tag == "fcpxml":
        raise InputError(
            f"{file.path}: is Final Cut Pro X's FCPXML; export Final Cut 7 XML, OTIO or an EDL"
        )
    if root.tag != "xmeml":
        raise InputError(
            f"{file.path}: is XML, but not Final Cut 7's (it starts with <{root.tag}>)"
        )
    for flag in root.iter("ntsc"):  # The adapter takes anything but "true" for a whole rate.
        flag.text = (flag.text or "FALSE").strip().upper()
        if flag.text not in ("TRUE", "FALSE"):
            raise InputError(f"{file.path}: <ntsc> is '{flag.text[:20]}', not TRUE or FALSE")
    return root


def _definitions(root: Element, tag: str) -> dict[str, Element]:
    """An element is spelt out once, and is an empty one with the same id elsewhere."""
    return {each.attrib["id"]: each for each in root.iter(tag) if len(each) and "id" in each.attrib}


def chosen_sequence(file: TextFile, root: Element, name: str | None) -> Element:
    """The sequence of that name, or else the only one that is in no other."""
    every = [each for each in root.iter("sequence") if each.find("media") is not None]
    nested = list(root.iterfind(".//clipitem/sequence"))
    inner = {*map(id, nested), *(each.get("id") for each in nested)} - {None}
    outer = [each for each in every if not {id(each), each.get("id")} & inner]
    found = outer if name is None else [each for each in every if each.findtext("name") == name]
    if len(found) == 1:
        return found[0]
    raise no_one_sequence(file, [each.findtext("name", "") for each in every], name)


def no_one_sequence(file: TextFile, names: list[str], wanted: str | None) -> InputError:
    if not names:
        return InputError(f"{file.path}: has no sequence")
    listed = ", ".join(f"'{name}'" for name in names[:_MOST_LISTED])
    cause = "several sequences" if wanted is None else f"not exactly one sequence '{wanted}'"
    return InputError(f"{file.path}: has {cause}; choose one of {listed}")


def plain_text(file: TextFile, root: Element, sequence: Element) -> str:
    """One sequence alone, with every file and nested sequence spelt out where it is used."""
    known = {tag: _definitions(root, tag) for tag in ("file", "sequence")}
    room = _MOST_NESTED_CLIPS

    def spelt(original: Element, within: tuple[Element, ...]) -> Element:
        nonlocal room
        if original in within:
            raise InputError(
                f"{file.path}: the sequence '{original.findtext('name')}' holds itself"
            )
        own = copy.deepcopy(original)
        own.attrib.pop("id", None)
        for track in own.findall("media/*/track"):
            # The adapter would search all of a track's clips for its rate, once for each clip.
            if (rate := own.find("rate")) is not None:
                track.insert(0, rate)
            for clip in track.findall("clipitem"):
                if (room := room - 1) < 0:
                    raise InputError(f"{file.path}: nests more than {_MOST_NESTED_CLIPS} clips")
                clip.attrib.pop("id", None)  # Some programs give one to picture and sound alike.
                for place, part in enumerate(clip):
                    if part.tag in known:
                        whole = part if len(part) else known[part.tag].get(part.get("id", ""), part)
                        is_file = part.tag == "file"
                        clip[place] = whole if is_file else spelt(whole, (*within, original))
        if within:  # The adapter looks for a nested sequence's tracks outside its media.
            own.extend(own.findall("media/*"))
        return own

    return f"<xmeml>{ElementTree.tostring(spelt(sequence, ()), encoding='unicode')}</xmeml>"


def tidied(text: str) -> Element:
    """The adapter gives a clip two rates, and the length of its edit in place of its file's."""
    root = ElementTree.fromstring(text)
    files = _definitions(root, "file")
    for clip in root.iter("clipitem"):
        for extra in clip.findall("rate")[1:]:
            clip.remove(extra)
        used, duration = clip.find("file"), clip.find("duration")
        if used is not None and duration is not None:
            whole = files.get(used.get("id", ""), used)
            if whole.findtext("rate/timebase") == clip.findtext("rate/timebase"):
                duration.text = whole.findtext("duration", duration.text)
    return root


def graft(
    root: Element,
    sequence: Element,
    new: Element,
    places: list[int | None],
    urls: Mapping[str, str],
) -> None:
    """Put the tracks and markers of `new` into `sequence`, in place of LipDub's earlier ones.

    Each track goes above the one at its place, or on top. `urls` replace files' own.
    """
    for url in root.iter("pathurl"):
        url.text = urls.get(url.text or "", url.text)
    for marker in sequence.findall("marker"):
        if is_own_marker(marker.findtext("name", "")):
            sequence.remove(marker)
    video = sequence.find("media/video")
    assert video is not None
    for track in video.findall("track"):
        if is_own_track(track.findtext("name") or track.get("MZ.TrackName", "")):
            video.remove(track)
    taken = {each.get("id") for each in root.iter()}
    for part in new.iter():
        while "id" in part.attrib and part.attrib["id"] in taken:
            part.attrib["id"] = f"lipdub-{part.attrib['id']}"
    old = video.findall("track")
    # One that goes on top is put in first, so that another above the last track goes under it.
    pairs = zip(new.findall(".//sequence/media/video/track"), places, strict=True)
    for track, place in sorted(pairs, key=lambda pair: pair[1] is not None):
        video.insert(list(video).index(old[-1 if place is None else place]) + 1, track)
    sequence.extend(new.findall(".//sequence/marker"))


def document(root: Element) -> str:
    ElementTree.indent(root, "\t")
    body = ElementTree.tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE xmeml>\n{body}\n'
