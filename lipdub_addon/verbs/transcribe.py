"""`lipdub.transcribe`: what a clip says, when, and who says it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ...core.drivers.driver import Driver
from ...core.dub.cast import Cast
from ...core.dub.transcript import Transcript, save_transcript
from ...core.media import open_clip
from ...core.progress import Progress, no_progress
from ...core.speech.default_language import DEFAULT_LANGUAGE, chosen_language
from ...core.speech.whisper_models import model_name
from ..workers import using_jobs
from .paths import File, path_or_none


def transcribe(
    clip: File,
    output: File | None = None,
    *,
    translate: bool = False,
    language: str = DEFAULT_LANGUAGE,
    audio_track: int | None = None,
    whisper: File | None = None,
    faces: bool = True,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Transcript:
    """The lines of a video or a sound. `output` is an .srt, .vtt or .json to write them to.

    Each keyword is the flag of `lipdub transcribe` with the same name. Raises `LipDubError`.
    """
    source = Driver(
        audio=(path := Path(clip)),
        language=chosen_language(language),
        audio_track=audio_track,
        whisper=model_name(whisper),
    )
    source.check()
    picture = open_clip(path) if faces and Driver.of_file(path).translator else None
    warnings: list[str] = []
    with using_jobs(jobs, warnings):
        made = save_transcript(
            source, picture, Cast(), path_or_none(output), progress, translate=translate
        )
    return replace(made, warnings=(*made.warnings, *warnings))
