"""Fill in the files of `web`. Users' text goes in as JSON, which the page only shows as text."""

from __future__ import annotations

import base64
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..curves.performance import Label
from ..errors import InputError, OutputError
from ..geometry import Array
from ..media import Clip, Frame, has_sound
from ..media.timecode import advance_timecode
from ..report import Report
from ..storage.cache import scratch_folder
from ..storage.files import check_writable, staged
from .fixes import FORMAT, MOST_FIXES, MOST_TEXT_CHARACTERS, STEPS, Fix, Kind, ease_frames
from .sound import add_sounds, track_offsets, waveform
from .video import Tiles, open_comparison

_WEB = Path(__file__).with_name("web")
_SCRIPTS = ("base", "player", "viewer", "fixes", "timeline", "panel", "commands")
# The video goes in as pieces, since a browser limits the length of one string.
_PIECE_BYTES = 3 * 2**20


@dataclass(frozen=True)
class Person:
    """`portrait` is a JPEG. One who is `driven_alone` has a driver of their own, and no lines."""

    face: int
    name: str
    portrait: bytes = b""
    driven_alone: bool = False


@dataclass(frozen=True)
class Subject:
    """All that a page tells of a dub, beside its pictures and its report.

    `seconds` are the times of all the clip's frames, and `mouths` each dubbed face's
    `mouth_places`. `identity` is the "clip" of a fixes file. `former_speakers` has, by the id of
    each of the `fixes` that moved a line, the face that had it. `approved` has ranges of frames.
    """

    clip: Clip
    seconds: Array
    mouths: Mapping[int, Array]
    identity: Mapping[str, str]
    sound: Path | None = None
    words: Sequence[Label] = ()
    people: Sequence[Person] = ()
    fixes: Sequence[Fix] = ()
    former_speakers: Mapping[str, int | None] = field(default_factory=dict)
    approved: Sequence[tuple[int, int]] = ()


def check_page(path: Path, inputs: Iterable[Path]) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise OutputError(f"{path}: a review page's name must end in .html")
    check_writable(path, inputs)


@contextmanager
def open_page(
    path: Path, subject: Subject, span: range, report: Report
) -> Iterator[Callable[[Frame, Frame], None]]:
    """Gives a function that takes each frame of `span` as it was and as it is.

    The page is written once the block has filled in the report.
    """
    clip, tiles = subject.clip, Tiles.of(subject.clip, subject.mouths, span)
    edges = np.r_[subject.seconds, subject.seconds[-1] + float(1 / clip.rate)]
    edges = edges[span.start : span.stop + 1]
    with scratch_folder() as folder:
        with open_comparison(folder / "silent.mp4", clip, tiles) as compare:
            yield compare
        sounds, waveforms = _sounds(subject, edges, report)
        add_sounds(folder / "silent.mp4", video := folder / "video.mp4", sounds, edges)
        tracks = zip(sounds, track_offsets(video), strict=True)
        facts = _report_facts(report) | _subject_facts(subject, span, edges)
        facts["sounds"] = {name: {"offset": at, "peaks": waveforms[name]} for name, at in tracks}
        _write(path, video, facts | {"tiles": tiles.facts(span)})


def _sounds(
    subject: Subject, edges: Array, report: Report
) -> tuple[dict[str, Path], dict[str, str]]:
    """The sounds that can be played, and their waveforms."""
    sounds = {"dub": subject.sound} if subject.sound and has_sound(subject.sound) else {}
    waveforms = {name: waveform(path, edges) for name, path in sounds.items()}
    try:
        if subject.clip.has_sound:
            waveforms["original"] = waveform(subject.clip.path, edges)
            sounds["original"] = subject.clip.path
    except InputError as error:
        report.notes.append(f"The review page goes without the original sound: {error}.")
    return sounds, waveforms


def _report_facts(report: Report) -> dict[str, Any]:
    rows = [("doubtful", *row) for row in report.frames_doubtful.items()]
    rows.append(("covered", "", report.frames_covered))
    rows += [("undubbed", *row) for row in report.frames_left_alone.items()]
    return {
        "title": Path(report.output).name,
        "dubbed": report.frames_dubbed,
        "cuts": [first for first, _ in report.shots],
        "lines": report.lines,
        "marks": [row for row in rows if row[2]],
        "remarks": [*report.warnings, *report.notes],
    }


def _subject_facts(subject: Subject, span: range, edges: Array) -> dict[str, Any]:
    rate = subject.clip.rate
    start = advance_timecode(subject.clip.timecode, 0, rate) or "00:00:00:00"
    return {
        "firstFrame": span.start + 1,
        "seconds": edges.round(4).tolist(),
        "timecodes": [advance_timecode(start, round(each * rate), rate) for each in edges[:-1]],
        "words": [astuple(word) for word in subject.words],
        "people": [
            vars(each)
            | {"portrait": base64.b64encode(each.portrait).decode()}
            | {"dubbed": each.face in subject.mouths}
            for each in subject.people
        ],
        "approved": subject.approved,
        "applied": [fix.to_json() for fix in subject.fixes],
        "formerSpeakers": dict(subject.former_speakers),
        "file": {
            "format": f"lipdub-{FORMAT.kind}",
            "version": FORMAT.version,
            "clip": {**subject.identity, "frames": [span.start + 1, span.stop]},
        },
        "steps": STEPS,
        "eases": {
            kind: [
                ease_frames(kind, by, float(rate)) for by in range(STEPS.get(kind, (0, 0))[1] + 1)
            ]
            for kind in Kind
        },
        "limits": {"fixes": MOST_FIXES, "text": MOST_TEXT_CHARACTERS},
    }


def _write(path: Path, video: Path, facts: dict[str, Any]) -> None:
    def source(name: str) -> str:
        return (_WEB / name).read_text(encoding="utf-8")

    # With no "<" in it, nothing in the JSON can end its element.
    content = json.dumps(facts).replace("<", "\\u003c")
    template = source("page.html").replace("/* style */", source("page.css"))
    head, tail = template.split("<!-- content -->")
    with (
        staged(path) as temporary,
        temporary.open("w", encoding="utf-8") as page,
        video.open("rb") as file,
    ):
        page.write(f'{head}<script type="application/json" id="facts">{content}</script>\n')
        while piece := base64.b64encode(file.read(_PIECE_BYTES)).decode():
            page.write(f'<script type="text/plain" class="piece">{piece}</script>\n')
        page.write(f"<script>\n{''.join(source(f'{name}.js') for name in _SCRIPTS)}</script>{tail}")
