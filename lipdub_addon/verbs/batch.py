"""`lipdub.batch`: many dubs in one run, of which one may fail without stopping the rest."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ...core.drivers.driver import Driver, words_or_script
from ...core.errors import CancelledError, InputError, LipDubError, OutputError
from ...core.media.languages import language_tag
from ...core.progress import Progress, no_progress
from ...core.report import Report
from ...core.speech.voices.choice import Voices, voice_entries
from ...core.speech.whisper_models import SIZES
from ...core.storage.table import read_table
from ...core.workers.serialization import write_value
from .check import check as check_lines
from .dub import dub
from .lanes import run_in_lanes
from .options import CHECKED, OPTIONS, PAIRS, SPEAKERS, Option, input_file, output_file
from .paths import File, path_or_none

# Any other unknown column is more likely a misspelt flag, which must not pass unseen.
_REMARKS = ("notes", "remarks", "comment", "comments", "shot")
# Without a dot before it, a code counts only if it is no everyday word, as "it" and "no" are.
_PLAIN_CODES = "ar|cs|da|de|el|es|fi|fr|hu|ja|ko|nl|pl|pt|ro|ru|sv|tr|vi"
# As in "take.vo.wav". These are also the codes of languages, but are seldom meant as such.
_SOUND_ABBREVIATIONS = ("vo", "st", "lo", "ch", "sc", "ss", "cu", "ae", "av", "rm", "mo", "in")
_WORDS_OF_OURS = ("codec", "language", "motion", "stages")  # A spreadsheet gives them capitals.
_DRIVER_FLAGS = ("translator", "audio", "text", "cues")


def _value(option: Option, cell: str, folder: Path) -> Any:  # noqa: ANN401
    """Files are found from the table's folder, and | stands between several."""
    if option.read in PAIRS:
        pairs = [option.read(part.strip()) for part in cell.split("|")]
        if len(dict(pairs)) < len(pairs):
            raise ValueError(PAIRS[option.read])
        return {key: folder / file for key, file in pairs}
    if option.name == "voice":
        return sorted(voice_entries(cell, folder))
    if option.name == "whisper":
        return cell.lower() if cell.lower() in SIZES else folder / cell
    if option.many:
        return [folder / option.read(part.strip()) for part in cell.split("|")]
    value = option.read(cell.lower() if option.choices or option.name in _WORDS_OF_OURS else cell)
    if option.name == "text":
        return words_or_script(cell, folder)
    return folder / value if isinstance(value, Path) else value


def _files(job: dict[str, Any], *kinds: Callable[[str], Any]) -> list[Path]:
    """The files that a job names in its options of these kinds."""
    found = []
    for name, value in job.items():
        if (OPTIONS[name].read if name in OPTIONS else input_file) in kinds:
            found += [value] if isinstance(value, Path) else _each_of(value)
    return found


def _each_of(files: list[Path] | dict[Any, Path]) -> list[Path]:
    return list(files.values()) if isinstance(files, dict) else files


def table_jobs(path: Path, notes: list[str] | None = None) -> list[dict[str, Any]]:
    """The arguments of `dub` for each row of a table. `notes` gets any doubts about the file."""
    jobs, table = [], read_table(path, ("actor", "output"))
    if notes is not None:
        notes += table.notes
    for line, row in table.rows:
        job = {}
        for column in dict.fromkeys(["actor", "output", *row]):
            if column in _REMARKS:
                continue
            if column not in OPTIONS:
                raise InputError(f"{path}: the column '{column}' is not a flag of dub, or 'notes'")
            try:
                job[column] = _value(OPTIONS[column], row[column], path.parent)
            except (KeyError, ValueError, InputError) as error:
                cell = f"'{row[column]}' is not valid" if column in row else "a value is needed"
                raise InputError(f"{path}, line {line}, column {column}: {cell}") from error
        jobs.append(job)
    return jobs


def _language_jobs(actor: Path, drivers: Sequence[File], output: Path) -> list[dict[str, Any]]:
    """One job for each driver. One named like `line.fr.wav` or `line_fr.wav` is in French."""
    jobs: list[dict[str, Any]] = []
    for path in map(Path, drivers):
        code = re.search(r"\.([a-z]{2}(?:-[a-z]{2})?)$", path.stem, re.IGNORECASE)
        code = code or re.search(rf"[_-]({_PLAIN_CODES})$", path.stem, re.IGNORECASE)
        named = output.with_name(output.name.replace("{name}", path.stem))
        jobs.append({"actor": actor, "output": named, "driver": path})
        if code and _is_a_language(code[1].lower()):
            jobs[-1]["language"] = code[1].lower()
    return jobs


def _is_a_language(code: str) -> bool:
    return code not in _SOUND_ABBREVIATIONS and language_tag(code, "mp4") is not None


def dub_each(*, jobs: dict[Path, dict[str, Any]], progress: Progress) -> None:
    """Dub a batch's shots in turn. Each one's report or error is left in the file that names it."""
    for path, flags in jobs.items():
        try:
            if "driver" in flags:
                driver = Driver.of_file(flags.pop("driver"))
                if flags.get("face") == SPEAKERS or "audio_track" in flags:
                    driver = driver.by_sound()
                flags |= {name: getattr(driver, name) for name in _DRIVER_FLAGS}
            if flags.pop("check", False):
                known = {name: flags[name] for name in CHECKED if name in flags}
                write_value(path, check_lines(flags["actor"], **known, progress=progress))
            else:
                write_value(path, dub(**flags, progress=progress))
        except CancelledError:
            raise
        except LipDubError as error:
            write_value(path, error)


def batch(
    source: File,
    drivers: Sequence[File] = (),
    output: File | None = None,
    *,
    face: int | str | None = None,
    audio_track: int | None = None,
    at: float | str | None = None,
    until: float | str | None = None,
    replace: str | None = None,
    offset: float | None = None,
    overrun: str | None = None,
    mix: File | None = None,
    ambience: bool | None = None,
    trim: bool | None = None,
    match_level: bool | None = None,
    match_tone: bool | None = None,
    room_tone: bool | None = None,
    fades: bool | None = None,
    voice: Voices = (),
    transcribe: bool | None = None,
    whisper: File | None = None,
    check: bool = False,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> dict[Path, Report | LipDubError]:
    """Dub every row of the table `source`, or else the plate `source` with each of `drivers`.

    With drivers, `output` holds {name}, which stands for each one's name. Returns the report, or
    the error, for each output. The keywords are `dub`'s, for every dub that has none of its own.
    The dubs share up to `jobs` processes. With `check`, each is only checked as by `lipdub.check`,
    and nothing is written.
    """
    if bool(drivers) != (output is not None):
        raise InputError("give a table alone, or a plate with drivers and an output")
    notes: list[str] = []
    dubs = (
        _language_jobs(Path(source), drivers, Path(output))
        if output
        else table_jobs(Path(source), notes)
    )
    shared: dict[str, Any] = {"face": face, "audio_track": audio_track, "at": at, "until": until}
    shared |= {"overrun": overrun, "mix": path_or_none(mix), "ambience": ambience}
    shared |= {"offset": offset, "trim": trim, "room_tone": room_tone, "fades": fades}
    shared |= {"match_level": match_level, "match_tone": match_tone, "replace": replace}
    shared |= {"voice": sorted(voice_entries(voice)), "transcribe": transcribe, "whisper": whisper}
    dubs = [
        {name: value for name, value in shared.items() if value is not None} | job for job in dubs
    ]
    taken = {Path(source).resolve()}
    taken |= {path.resolve() for job in dubs for path in _files(job, input_file, *PAIRS)}
    for path in (path for job in dubs for path in _files(job, output_file)):
        if path.resolve() in taken:
            hint = "; put {name} in it" if output else ""
            raise OutputError(f"{path}: is also another input or output of this batch{hint}")
        taken.add(path.resolve())
    if check:
        for job in dubs:
            if any(job.get(name) is not None for name in ("at", "also_at", "replace")):
                raise InputError(f"{job['output']}: replaces lines; only whole dubs can be checked")
        dubs = [job | {"check": True} for job in dubs]
    results = run_in_lanes(dub_each, dubs, jobs, progress)
    for report in (each for each in results if isinstance(each, Report)):
        report.notes += notes
    return dict(zip((job["output"] for job in dubs), results, strict=True))
