"""`lipdub.timeline`."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path

from ...core.drivers.driver import Driver
from ...core.drivers.preflight import preflight
from ...core.dub.transfer import TransferOptions
from ...core.errors import InputError, OutputError
from ...core.media import OutputOptions
from ...core.media.frame_ranges import Frames
from ...core.media.rates import exact_rate
from ...core.media.writing.formats import choose_codec
from ...core.mouth.measure.sources import Teeth, check_teeth
from ...core.progress import Progress, no_progress
from ...core.report import Report
from ...core.speech.default_language import DEFAULT_LANGUAGE, chosen_language
from ...core.storage.cache import scratch_folder
from ...core.storage.files import check_writable, staged
from ...core.timeline.edit import Additions, Edit, Reading
from ...core.timeline.fixes import fixes_files
from ...core.timeline.formats.files import edit_texts
from ...core.timeline.formats.sniffing import output_kind
from ...core.timeline.layout import Layout, black_file, link_of
from ...core.timeline.outcomes import Outcome, add_to_report, refuse_nothing_to_dub
from ...core.timeline.plan import chosen_numbers, plan_edit, read_with_media
from ...core.timeline.records import Records
from ...core.timeline.relink import Relinker
from ...core.timeline.sound import SoundTrack, track_start
from ..workers import using_jobs
from .options import CUT_HANDLES, SPEAKERS
from .paths import File, path_or_none
from .timeline_plate import Settings
from .timeline_run import Run


def timeline(
    cut: File,
    output: File | None = None,
    *,
    audio: File | None = None,
    audio_track: int | None = None,
    audio_start: str | None = None,
    offset: float = 0.0,
    language: str = DEFAULT_LANGUAGE,
    speech_model: str = "learnt",
    media: File | Sequence[File] = (),
    rate: float | str | None = None,
    sequence: str | None = None,
    clips: int | str | Sequence[int | str] = (),
    frames: Frames | None = None,
    handles: int = CUT_HANDLES,
    face: int | str = SPEAKERS,
    amount: float = 1.0,
    exaggeration: float = 1.0,
    acting: float = 1.0,
    teeth: Teeth | None = None,
    matte: bool = True,
    lossless: bool = False,
    codec: str | None = None,
    review: bool = False,
    fixes: File | Sequence[File] = (),
    gpu: bool = False,
    jobs: int | None = None,
    check: bool = False,
    report: File | None = None,
    progress: Progress = no_progress,
) -> Report:
    """Dub an editor's cut to `audio`, and write it to `output` with the dubs on a new track.

    Each keyword is the flag of `lipdub timeline` with the same name. The report's `clips` say what
    became of each clip. With `check`, they say what would, and only the report is written.
    """
    cut, output, audio, saved = Path(cut), *map(path_or_none, (output, audio, report))
    if not (check or (output and audio)):
        lacking = "an output" if audio else "the new sound track as the audio"
        raise InputError(f"give {lacking}, or only check the cut")
    if face != SPEAKERS and not (isinstance(face, int) and face > 0):
        raise InputError(f"the face must be a person's number or '{SPEAKERS}', not '{face}'")
    ratio = None if rate is None else exact_rate(rate)
    if rate is not None and (ratio is None or ratio < 1):
        raise InputError(f"{cut}: {rate} frames a second is not a usable rate")
    check_teeth(teeth, has_translator=False)
    transfer, result = TransferOptions.checked(amount, exaggeration, False, acting), Report()
    driver = Driver(None, audio, language=chosen_language(language), speech_model=speech_model)
    if audio:
        driver = dataclasses.replace(driver, audio_track=audio_track, offset_seconds=offset)
        preflight(driver)
    files = fixes_files(_paths(fixes))
    inputs = [cut, *driver.files, *(each.fixes.path for each in files)]
    _check_outputs(output, saved, inputs, write=not check)

    with result.timing("plan"):
        relinker = Relinker(cut.parent, _paths(media), progress)
        reading = Reading(cut, str(ratio) if ratio else None, sequence)
        edit = read_with_media(reading, relinker, result.notes, progress)
        chosen = chosen_numbers(edit, [clips] if isinstance(clips, int | str) else clips, frames)
        plan = plan_edit(edit, relinker, handles)
        outcomes = [Outcome.of(each, is_chosen=each.event.number in chosen) for each in plan]
    start = track_start(audio, edit, audio_start, result.notes) + offset if audio else 0.0
    if check or output is None:
        add_to_report(result, edit, outcomes, (), Path())
    else:
        refuse_nothing_to_dub(cut, outcomes)
        inputs += [each.found.source.path for each in plan if each.found]
        _check_outputs(output, saved, inputs, write=True)
        driver, person = driver.ready(), face if isinstance(face, int) else None
        assert driver.audio
        encoding = OutputOptions(lossless, codec)
        settings = Settings(driver.language, speech_model, person, transfer, teeth, matte, encoding)
        records = Records.of(output.with_name(f"{output.stem}_media"))
        choose_codec(records.folder / settings.file_name("dub"), encoding)
        edit_texts(edit, _additions(edit, outcomes), output, progress)  # Fail before the long work.
        track = SoundTrack(driver.audio, start)
        run = Run(edit, track, records, settings, review, gpu, result, progress)
        with using_jobs(jobs, result.warnings), scratch_folder() as scratch:
            run.dub(outcomes, files, scratch)
        _deliver(run, outcomes, output, inputs)
    if saved:
        result.save(saved)
    return result


def _paths(given: File | Sequence[File]) -> list[Path]:
    return [Path(each) for each in ([given] if isinstance(given, str | PathLike) else given)]


def _check_outputs(
    output: Path | None, report: Path | None, inputs: list[Path], *, write: bool
) -> None:
    if output:
        output_kind(output)
    if output and report and output.resolve() == report.resolve():
        raise OutputError(f"{output}: is named for two different outputs")
    for path in filter(None, (output if write else None, report)):
        check_writable(path, inputs)


def _additions(edit: Edit, outcomes: Sequence[Outcome]) -> Additions:
    """With no dubs or markers yet."""
    links = {x.planned.event.number: link for x in outcomes if (link := link_of(x.planned))}
    return Additions((), (), links, bool(edit.drop_frame))


def _deliver(run: Run, outcomes: Sequence[Outcome], output: Path, inputs: list[Path]) -> None:
    edit, folder, report = run.edit, run.records.folder, run.report
    dubs = {x.planned.event.number: run.placed(x) for x in outcomes if x.dubbed_frames}
    black = partial(black_file, folder, edit.rate)
    layout = Layout(edit, [each.planned for each in outcomes], dubs, black)
    markers = [*layout.markers, *(marker for each in outcomes for marker in each.markers(edit))]
    markers.sort(key=lambda marker: marker.start)
    additions = _additions(edit, outcomes)
    additions = dataclasses.replace(additions, tracks=layout.tracks, markers=tuple(markers))
    texts = edit_texts(edit, additions, output, run.progress)
    for path, text in texts.items():
        with staged(path, inputs) as temporary:
            temporary.write_text(text, encoding="utf-8")
    report.output, report.outputs = str(output), list(map(str, texts))
    add_to_report(report, edit, outcomes, markers, folder)
    for person in run.records.people:
        seen = [row["number"] for row in report.clips if person.number in row["people"]]
        report.faces += [{"face": person.number, "clips": seen}] * bool(seen)
    kind = output_kind(output)
    if kind == "edl":
        report.notes.append("An EDL holds one picture track, so this has the dubs alone.")
    elif kind == "xml" and edit.kind != kind:
        retimed = [x.name for x in edit.events if x.speed != 1 or x.source_rate is not None]
        report.warnings += [f"{output}: lacks the speed of the clip '{each}'" for each in retimed]
    if not dubs:
        report.warnings.append(f"{output}: has no dubs, since no clip was changed")
