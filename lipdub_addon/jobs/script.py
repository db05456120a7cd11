"""The panel's work on a script before it is dubbed: the plate's words, and the lines' check."""

from __future__ import annotations

from ...core.curves.performance import Label
from ...core.drivers.driver import Driver
from ...core.dub.cast import Cast
from ...core.dub.script_check import check_script
from ...core.progress import Progress
from ...core.report import Report
from ...core.speech.transcription import transcribe_sound
from .tasks import Footage


def plate_words(*, footage: Footage, model: str | None, progress: Progress) -> tuple[Label, ...]:
    return transcribe_sound(footage.open().path, None, model, progress).words


def check(
    *, footage: Footage, driver: Driver, face: int | None, cast: Cast, progress: Progress
) -> Report:
    report = Report()
    check_script(footage.open(), driver, face, cast, report, progress)
    return report
