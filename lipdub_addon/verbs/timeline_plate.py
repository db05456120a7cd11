"""Dub the plate of one clip of a cut."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from ...core.drivers.driver import Driver
from ...core.dub.cast import Cast
from ...core.dub.solve import Part
from ...core.dub.transfer import TransferOptions
from ...core.dub.work import Work
from ...core.errors import InputError
from ...core.media import Clip, OutputOptions
from ...core.media.writing.image_encoding import IMAGE_ENCODERS
from ...core.mouth.measure.sources import Teeth
from ...core.progress import Progress
from ...core.report import Report
from ...core.review_page.fixes import Fixes, clip_content
from ...core.storage.cache import scratch_folder
from ...core.storage.keys import cache_key
from ...core.timeline.fixes import ShotFixes
from ...core.timeline.records import Record
from ...core.track.pipeline import TrackOptions
from ...core.workers.sharing import request_workers_for_dub
from ..render.export import ExportOptions, export_shot
from ..scene.build import build_shot
from ..scene.fixes import check_fixes, speech_name
from ..scene.shot import Shot
from ..scene.takes import driver_contents, takes_of
from ..scene.temporary import temporary_data
from .fixes import apply_fixes

# A reaction shot is no fault in a cut, and doubtful frames get markers of their own.
_NO_WARNINGS = ("nobody in ", "look at these frames")
_KEPT_OF_REPORT = ("frames_left_alone", "frames_doubtful", "warnings")


class RefusedFixes(InputError):
    """It stops the run, where any other fault of one clip leaves only that clip alone."""


@dataclass(frozen=True)
class Settings:
    """What every clip is dubbed with. With no `face`, each line goes to whoever spoke then."""

    language: str
    speech_model: str
    face: int | None
    transfer: TransferOptions
    teeth: Teeth | None
    matte: bool
    output: OutputOptions

    def name(self, frames: list[int], fixes: ShotFixes) -> str:
        """Changes with all that a dub is made from but its plate, its sound and its people."""
        return cache_key(__name__, self, frames, [each.to_json() for each in fixes.fixes])

    def file_name(self, stem: str, plate: Clip | None = None) -> str:
        """Images stay in their own format, so that an editor treats their colours alike."""
        ending = plate.files[0].suffix if plate and plate.kind == "sequence" else ""
        if ending.lower() in IMAGE_ENCODERS and self.output == OutputOptions():
            return f"{stem}/{stem}.####{ending}"
        return stem + (".mkv" if self.output.lossless or self.output.codec == "ffv1" else ".mov")


@dataclass(frozen=True)
class PlateJob:
    """The dub and its page go into `folder`, under names that start with `stem`."""

    plate: Clip
    sound: Path
    cast: Cast
    fixes: ShotFixes
    folder: Path
    stem: str
    review: bool
    gpu: bool


def dub_plate(
    job: PlateJob, settings: Settings, record: Record, report: Report, progress: Progress
) -> Record:
    """`record`, filled in. It has no file if nobody speaks."""
    plate, face = job.plate, settings.face
    record = replace(record, people=sorted(job.cast.boxes), content=clip_content(plate))
    if not job.cast.boxes or (face and face not in job.cast.boxes):
        return replace(record, reason=f"person {face} is not in it" if face else "it has no face")
    driver = Driver(audio=job.sound, language=settings.language, speech_model=settings.speech_model)
    part = Part(driver, TrackOptions(face), settings.transfer, (), settings.teeth)
    work = Work((replace(part, keep_covers=settings.matte),), speakers=face is None)
    with temporary_data(), scratch_folder() as folder:
        request_workers_for_dub(plate)
        contents = driver_contents(work)
        solution = work.solve(plate, job.cast, folder, report, progress)
        if solution.script and not (solution.script.faces or job.fixes.fixes):
            record = replace(record, reason="nobody in it speaks")
            if not job.review:  # With a page, a reviewer can give a line to a listener.
                return _with_report(record, report, plate)
        with report.timing("scene"):
            shot = build_shot(solution, folder)
            shot.set_takes(takes_of(work, solution, contents))
        first, last = record.frames
        if fixes := _usable_fixes(shot, job, record, report):
            apply_fixes(shot, fixes, folder, report, progress)
        file, page = settings.file_name(job.stem, plate), f"{job.stem}.html" * job.review
        review = job.folder / page if page else None
        options = ExportOptions(settings.output, (first, last), gpu=job.gpu, review=review)
        export_shot(shot, job.folder / file, options, report, progress)
        record = replace(record, file=file, review=page, speech=speech_name(shot))
    return _with_report(record, report, plate)


def _usable_fixes(shot: Shot, job: PlateJob, record: Record, report: Report) -> Fixes | None:
    """Those that were kept from an earlier run may no longer suit, after a trim."""
    own, (first, last) = job.fixes, record.frames
    if not own.fixes:
        return None
    made_on = job.plate.path.name, record.content, (first, last), own.speech
    fixes = Fixes(own.path or Path("its earlier review"), *made_on, own.fixes, frozenset())
    try:
        check_fixes(shot, fixes)
    except InputError as error:
        if own.path:
            raise RefusedFixes(str(error)) from error
        report.warnings.append(f"dubbed without {error}")
        return None
    return fixes


def _with_report(record: Record, report: Report, plate: Clip) -> Record:
    warnings = (each for each in report.warnings if not each.startswith(_NO_WARNINGS))
    report.warnings = [each.replace(str(plate.path), "the clip") for each in warnings]
    return replace(record, report={key: getattr(report, key) for key in _KEPT_OF_REPORT})
