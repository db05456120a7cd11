"""The demo: a small scene, cut from stock clips, speaks new lines."""

from __future__ import annotations

import html
from pathlib import Path

import numpy as np

from ...core.errors import InputError, OutputError
from ...core.media import open_clip, open_preview_writer
from ...core.progress import Progress, no_progress
from ...core.report import Report
from ...core.speech.voices.catalogue import get_voice
from ...core.speech.voices.choice import voice_entries, voices_by_speaker
from ...core.storage.files import staged
from ...sample_scenes import two_people
from .dub import dub
from .paths import File

_NOTE = "WEBVTT The lines of LipDub's demo"


def demo_plate(path: Path) -> Path:
    """Cut the demo's plate out of its stock clips."""
    if path.exists():
        found = open_clip(path)
        if (found.width, found.height) != two_people.SIZE or (
            found.expected_frames not in two_people.KNOWN_LENGTHS
        ):
            raise _not_ours(path)
    with open_preview_writer(path, *two_people.SIZE, two_people.RATE) as writer:
        for picture in two_people.pictures():
            writer.write(picture)
    return path


def _cues(path: Path, text: str | None) -> Path:
    if path.exists() and not path.read_bytes().startswith(_NOTE.encode()):
        raise _not_ours(path)
    cues = [_NOTE]
    for times, speaker, words in two_people.LINES:
        spoken = " ".join(text.split()) if text and len(cues) == 1 else words
        cues.append(f"{times}\n<v {speaker}>{html.escape(spoken, quote=False)}")
    with staged(path) as temporary:
        temporary.write_text("\n\n".join(cues) + "\n", encoding="utf-8")
    return path


def _not_ours(path: Path) -> OutputError:
    return OutputError(f"{path}: is not the demo's, and would be replaced; give another folder")


def demo_inputs(*, folder: Path, text: str | None = None, progress: Progress) -> tuple[Path, Path]:
    """Leave the demo's plate and its lines in `folder`."""
    progress("Fetching the demo", 0, 1)
    return demo_plate(folder / "actor.mp4"), _cues(folder / "lines.vtt", text)


def demo_voices(*, progress: Progress) -> tuple[str, list[str]]:
    """The demo's voices, and no warning. If they cannot be had, none and the reason."""
    try:
        for name in voices_by_speaker(voice_entries(two_people.VOICES)).values():
            get_voice(name, progress)
    except InputError as error:
        return "", [f"the demo speaks in the scratch voice, since it {error}"]
    return two_people.VOICES, []


def demo(
    output: File = "lipdub-demo",
    *,
    text: str | None = None,
    progress: Progress = no_progress,
) -> Report:
    """Leave dubbed.mp4, before_after.mp4, review.html, shot.blend and their inputs in `output`."""
    folder = Path(output)
    actor, cues = demo_inputs(folder=folder, text=text, progress=progress)
    voices, warnings = demo_voices(progress=progress)
    dubbed = folder / "dubbed.mp4"
    report = dub(
        actor,
        dubbed,
        cues=cues,
        voice=voices,
        face="speakers",
        review=folder / "review.html",
        blend=folder / "shot.blend",
        progress=progress,
    )
    report.warnings += warnings
    before, after = open_clip(actor), open_clip(dubbed)
    size = 2 * before.width, before.height
    with open_preview_writer(folder / "before_after.mp4", *size, before.rate, dubbed) as writer:
        for pair in zip(before.frames(), after.frames(), strict=True):
            writer.write(np.hstack([frame.view8() for frame in pair]))
    return report
