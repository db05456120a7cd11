"""The panel's transcript of the plate."""

from __future__ import annotations

from pathlib import Path

from ...core.drivers.driver import Driver
from ...core.dub.cast import Cast
from ...core.dub.transcript import Transcript, save_transcript
from ...core.progress import Progress
from .tasks import Footage


def transcribe(
    *, footage: Footage, source: Driver, cast: Cast, path: Path, translate: bool, progress: Progress
) -> Transcript:
    return save_transcript(source, footage.open(), cast, path, progress, translate=translate)
