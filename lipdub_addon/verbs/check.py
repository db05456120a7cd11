"""`lipdub.check`: how well a script or a recording suits a plate."""

from __future__ import annotations

from pathlib import Path

from ...core.drivers.driver import Driver, words_or_script
from ...core.dub.cast import Cast
from ...core.dub.check_table import check_table_path, write_table
from ...core.dub.script_check import check_script
from ...core.errors import InputError
from ...core.media import open_clip
from ...core.progress import Progress, no_progress
from ...core.report import Report
from ...core.speech.default_language import DEFAULT_LANGUAGE, chosen_language
from ...core.speech.voices.choice import Voices, voice_entries
from ..workers import using_jobs
from .options import SPEAKERS
from .paths import File, path_or_none


def check(
    actor: File,
    output: File | None = None,
    *,
    cues: File | None = None,
    audio: File | None = None,
    audio_track: int | None = None,
    text: str | None = None,
    translator: File | None = None,
    language: str = DEFAULT_LANGUAGE,
    encoding: str | None = None,
    voice: Voices = (),
    offset: float = 0.0,
    face: int | str | None = None,
    rate: float | str | None = None,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Report:
    """Check each line of `cues`, of `audio`, or of both. Nothing is rendered.

    The report's `lines` are the rows, which `output` takes as .csv or .json. The keywords are
    those of `dub`. With no `face`, each line is held against whoever spoke at its time.
    """
    if isinstance(face, str) and face != SPEAKERS:
        raise InputError(f"the face must be a number or '{SPEAKERS}', not '{face}'")
    clip, table = open_clip(Path(actor), rate), path_or_none(output)
    driver = Driver(
        translator=path_or_none(translator),
        audio=path_or_none(audio),
        text=words_or_script(text),
        cues=path_or_none(cues),
        language=chosen_language(language),
        encoding=encoding,
        audio_track=audio_track,
        voices=voice_entries(voice),
        offset_seconds=offset,
    )
    if table:
        check_table_path(table, [*clip.files, *driver.files])
    report, number = Report(str(table or "")), None if isinstance(face, str) else face
    with using_jobs(jobs, report.warnings):
        check_script(clip, driver, number, Cast(), report, progress)
    if table:
        write_table(report, table)
    return report
