"""Dub those clips of a cut whose picture, sound, settings or fixes are new."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from ...core.dub.cast import Cast
from ...core.errors import InputError
from ...core.media import open_clip
from ...core.media.writing.wave_file import write_wave
from ...core.mouth.measure.library_file import load_library
from ...core.progress import Progress
from ...core.report import Report
from ...core.storage.arrays import digest
from ...core.timeline.edit import Edit
from ...core.timeline.fixes import Given, ShotFixes, fixes_by_shot
from ...core.timeline.layout import Placed
from ...core.timeline.outcomes import Outcome, State
from ...core.timeline.people import Appearance, appearances_in, gather, number_people
from ...core.timeline.plan import Pull
from ...core.timeline.pulling import Plates, plain_stem
from ...core.timeline.records import Condition, Record, Records, Shot
from ...core.timeline.sound import FORM, SoundTrack
from ...core.timeline.source_time import Source
from .timeline_plate import PlateJob, RefusedFixes, Settings, dub_plate

_PEOPLE_FOLDER = "people"


@dataclass
class _Clip:
    outcome: Outcome
    pull: Pull
    shot: Shot
    fixes: ShotFixes = field(default_factory=ShotFixes)
    faces: dict[int, Appearance] = field(default_factory=dict)
    """By their people's numbers."""

    @property
    def frames(self) -> list[int]:
        """The first and the last of the plate's that the dub holds."""
        zero, delivered = self.pull.frames.start, self.pull.delivered
        return [delivered.start - zero + 1, delivered.stop - zero]

    def leave_alone(self, cause: object) -> None:
        self.outcome.state, self.outcome.reason = State.LEFT_ALONE, str(cause)


@dataclass
class Run:
    """Each dub is recorded as soon as it is made, so a run that is stopped can be taken up."""

    edit: Edit
    track: SoundTrack
    records: Records
    settings: Settings
    review: bool
    gpu: bool
    report: Report
    progress: Progress

    def __post_init__(self) -> None:
        self.plates = Plates(self.edit)

    def dub(self, outcomes: Sequence[Outcome], files: Sequence[Given], scratch: Path) -> None:
        """Settle each of the `outcomes` that is to be dubbed."""
        clips = self._named(outcomes)
        fixes = fixes_by_shot(
            [each.shot for each in clips], self.records, files, self.report.warnings
        )
        for clip in clips:
            clip.fixes = fixes.get(clip.shot.name, ShotFixes())
        waiting = [each for each in clips if not self._is_settled(each)]
        if not waiting:
            return
        self.records.save()
        with self.report.timing("people"):
            waiting = self._cast(waiting)
        spans = [each.pull.frames for each in waiting]
        for done, (place, samples, _) in enumerate(self.track.stretches(spans, self.edit.rate)):
            clip = waiting[place]
            if self._is_settled(clip):  # The cut has the very same shot twice.
                continue
            write_wave(sound := scratch / f"{clip.shot.sound}.wav", FORM, [samples[None]])
            try:
                self._dub(clip, sound, self._staged(f"Clip {done + 1} of {len(waiting)}"))
            except RefusedFixes:
                raise
            except InputError as error:
                clip.leave_alone(error)
            sound.unlink()

    def _staged(self, title: str) -> Progress:
        return lambda stage, done, total: self.progress(f"{title}: {stage}", done, total)

    def _named(self, outcomes: Sequence[Outcome]) -> list[_Clip]:
        """The chosen clips, and those that an earlier run may have dubbed."""
        earlier = {each.shot.file_name for each in self.records.dubs.values()}
        rows = [
            (each, pull)
            for each in outcomes
            if (pull := each.planned.pull)
            and (each.state is State.TO_DUB or pull.found.source.path.name in earlier)
        ]
        clips, spans = [], [pull.frames for _, pull in rows]
        for done, (place, samples, is_heard) in enumerate(
            self.track.stretches(spans, self.edit.rate)
        ):
            self.progress("Looking for changes", done, len(rows))
            outcome, pull = rows[place]
            try:
                if not is_heard:
                    raise InputError(f"{self.track.path.name} does not reach it")
                source, picture = self.plates.source_name(pull), self.plates.picture_name(pull)
            except InputError as error:
                if outcome.state is State.TO_DUB:
                    outcome.state, outcome.reason = State.LEFT_ALONE, str(error)
                continue
            name, sound = pull.found.source.path.name, digest(samples)
            frames = int(pull.rows[0]), len(pull.frames), pull.found.time.step, pull.frames.start
            clips.append(_Clip(outcome, pull, Shot(source, name, picture, sound, *frames)))
        return clips

    def _is_settled(self, clip: _Clip) -> bool:
        """A clip that is not chosen keeps any dub that still suits it, whatever its settings."""
        record = self.records.dubs.get(clip.shot.name)
        fixes = [each.to_json() for each in clip.fixes.fixes]
        is_chosen = clip.outcome.state is State.TO_DUB
        if record is None:
            return not is_chosen
        condition = self.records.condition(record)
        if condition is Condition.LOST:
            return not is_chosen and fixes == record.fixes
        is_edited = condition is Condition.EDITED
        has_page = bool(record.review) and (self.records.folder / record.review).is_file()
        lacks_page = self.review and bool(record.people) and not (has_page or is_edited)
        is_same = record.settings == self.settings.name(clip.frames, clip.fixes)
        is_due = fixes != record.fixes or (is_chosen and (lacks_page or not is_same))
        if is_edited:
            fate = "is used as it is; delete it to dub that clip again"
            fate = "gives way to a new dub; it is not deleted" if is_due else fate
            warning = f"{self.records.folder / record.file} has been changed by hand, and {fate}"
            self.report.warnings += [warning] * (warning not in self.report.warnings)
        if not is_due:
            clip.outcome.settle(record, is_new=False)
        return not is_due

    def _cast(self, clips: list[_Clip]) -> list[_Clip]:
        """Find who is in each plate, and gather their mouths. Gives the clips that can be read."""
        seen, plates, failures = dict[str, list[Appearance]](), {}, {}
        for done, clip in enumerate(clips):
            picture, progress = clip.shot.picture, self._staged(f"Plate {done + 1} of {len(clips)}")
            if picture not in plates:
                plates[picture] = partial(self.plates.opened, clip.pull, progress)
                try:
                    with plates[picture]() as plate:
                        seen[picture] = list(appearances_in(plate, picture, progress))
                except InputError as error:
                    failures[picture] = error
            if picture in failures:
                clip.leave_alone(failures[picture])
        every = [each for own in seen.values() for each in own]
        faces, own = defaultdict[str, dict[int, Appearance]](dict), defaultdict(list)
        for each, number in zip(every, number_people(self.records.people, every), strict=True):
            faces[each.picture][number] = each
            own[number].append(each)
        folder = self.records.folder / _PEOPLE_FOLDER
        for person in (each for each in self.records.people if each.number in own):
            if person.library and not self._has_library(person.library):
                person.library, person.gathered = "", []
            if self.settings.face in (None, person.number):
                gather(
                    person,
                    own[person.number],
                    plates,
                    folder,
                    self._staged(f"Person {person.number}"),
                )
        self.records.save()
        for clip in clips:
            clip.faces = faces[clip.shot.picture]
        return [each for each in clips if each.shot.picture in seen]

    def _has_library(self, name: str) -> bool:
        try:
            return bool(load_library(self.records.folder / _PEOPLE_FOLDER / name))
        except InputError:
            return False

    def _libraries(self, clip: _Clip) -> dict[str, str]:
        """A plate keeps those that it was first dubbed with, so that a fix changes nothing else."""
        latest = {str(n): self.records.people[n - 1].library for n in clip.faces}
        for record in self.records.dubs.values():
            if record.shot.picture == clip.shot.picture and record.file:
                kept = record.libraries.items()
                latest |= {n: x for n, x in kept if n in latest and (not x or self._has_library(x))}
        return latest

    def _dub(self, clip: _Clip, sound: Path, progress: Progress) -> None:
        folder, libraries = self.records.folder, self._libraries(clip)
        settings = self.settings.name(clip.frames, clip.fixes)
        record = Record(clip.shot, settings, clip.frames, libraries=libraries)
        record.fixes = [each.to_json() for each in clip.fixes.fixes]
        record.fixes_speech = clip.fixes.speech
        cast = Cast(
            {number: each.boxes for number, each in sorted(clip.faces.items())},
            libraries={int(n): folder / _PEOPLE_FOLDER / x for n, x in libraries.items() if x},
        )
        stem = self._free_stem(clip, digest(clip.shot.name, settings, libraries))
        own = Report()
        with self.plates.opened(clip.pull, progress) as plate:
            job = PlateJob(plate, sound, cast, clip.fixes, folder, stem, self.review, self.gpu)
            record = dub_plate(job, self.settings, record, own, progress)
        if record.file:
            record = replace(record, checksum=self.records.checksum(record))
        self.records.add(record)
        clip.outcome.settle(record, is_new=True)
        self.report.add(
            Report(frames_rendered=own.frames_rendered, seconds_per_stage=own.seconds_per_stage)
        )

    def _free_stem(self, clip: _Clip, version: str) -> str:
        """No file is replaced: editors keep what they have read of one, and artists retouch it."""
        first = clip.shot.first + clip.frames[0]
        while True:
            stem = f"{plain_stem(clip.pull.found.source.path)}_{first:06}_{version[:8]}"
            if not any(self.records.folder.glob(f"{stem}*")):
                return stem
            version = digest(version)

    def placed(self, outcome: Outcome) -> Placed:
        """A dub's place in the cut. Editors go by the timecode and the reel in the file itself."""
        record, pull = outcome.record, outcome.planned.pull
        assert record and pull
        own = Source.of(open_clip(self.records.folder / record.file, self.edit.rate))
        numbered = own.first_number if own.kind == "sequence" else 0
        origin = numbered if own.first_count is None else own.first_count
        file = own.as_file(origin, self.edit.rate)
        return Placed(file, pull.frames.start + record.frames[0] - 1)
