"""Bring a shot up to date with files that have changed. The panel and the verbs both come here."""

from __future__ import annotations

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeAlias

from ...core.dub.cast import Cast
from ...core.dub.overrun import extended_track
from ...core.dub.placing import Replacement
from ...core.dub.script import Script
from ...core.dub.solve import Part
from ...core.dub.work import Work
from ...core.errors import InputError
from ...core.mouth.measure.sources import Teeth, gather_library
from ...core.progress import Progress
from ...core.report import Report
from ...core.track.pipeline import TrackOptions
from ...core.track.track import FaceTrack
from ..scene import keying
from ..scene.approval import listed_approved, unapprove
from ..scene.cast import SoundPlan, add_portraits, cast_of, plate_track, set_soundtrack, stems_of
from ..scene.libraries import carry_choices
from ..scene.shot import Shot
from ..scene.sources import Role, Source, note_contents, take_sources
from ..scene.speech_edits import keeping_speech_edits
from ..scene.takes import Take, overlap_seconds
from . import dubbing, retracking
from .order import Order
from .tasks import Footage

Steps: TypeAlias = Generator[Order, Any, None]


@dataclass(frozen=True)
class Solving:
    """`shot` finds the shot afresh, since none may be held while an order is carried out.

    `add_rig` gives a face its rig, and `folder` takes a plate that has to be extended.
    """

    shot: Callable[[], Shot]
    add_rig: Callable[[int], object]
    folder: Path
    report: Report
    same_pictures: bool = False
    """A changed plate is only a longer cut of the same footage, so approvals hold."""

    def steps(self, changed: list[Source], *, keep: bool) -> Steps:
        """With `keep` the keys stay as they are. The new contents are recorded last of all."""
        is_new_plate = any(source.role is Role.PLATE for source in changed)
        if is_new_plate:
            yield from self._take_plate(changed, keep=keep)
        if not keep and (takes := _outdated_takes(self.shot(), changed, is_new_plate)):
            yield from self._dub_again(takes)
        plan = SoundPlan.of(self.shot(), stems_of(self.shot()))
        if plan.needs_mixing or not keep:
            sound = yield Order(dubbing.mix_sound, None, {"plan": plan})
            set_soundtrack(self.shot(), plan.stems, sound)
        else:  # It may be a final mix that the artist has linked. Blender reads it anew.
            set_soundtrack(self.shot(), plan.stems, self.shot().sound)
        shot = self.shot()
        note_contents(shot, "plate", "original")
        shot.set_takes([take.noted() if keep else take for take in shot.takes])
        for rig in shot.rigs:
            rig.note_library_contents()

    def _take_plate(self, changed: list[Source], *, keep: bool) -> Steps:
        shot = self.shot()
        footage, name = Footage.of(shot), shot.plate_path.name
        original = shot.named_files().get("original")
        if original and any(source.path == original for source in changed):
            arguments = {
                "original": replace(footage, path=original),
                "last_shot": shot.shots[-1],
                "folder": self.folder,
            }
            footage = yield Order(retracking.extend_again, None, arguments)
        clip = self.shot().open_plate(footage.path)
        if str(clip.rate) != (rate := self.shot().state.rate):
            raise InputError(f"{clip.path}: has {clip.rate} frames a second, and the shot {rate}")
        if not self.same_pictures and (listed := listed_approved(self.shot())):
            unapprove(self.shot(), (1, self.shot().count))
            self.report.warnings.append(f"the plate is new, so frames {listed} are not approved")
        if keep:
            keying.use_plate(self.shot(), clip)
        else:
            yield from self._track_again(footage)
        forced = {
            rig.number: (plate_track(rig, with_edits=True), tuple(rig.library_sources))
            for rig in self.shot().rigs
            if rig.choices.forced
        }
        views = yield Order(view_names, None, {"footage": footage, "faces": forced})
        for rig in self.shot().rigs:
            carry_choices(rig, name, views.get(rig.number, ()))

    def _track_again(self, footage: Footage) -> Steps:
        shot = self.shot()
        arguments = {
            "footage": footage,
            "people": {rig.number: retracking.Person.of(rig) for rig in shot.rigs},
            "known": cast_of(shot).boxes,
            "count": 1 if shot.state.kind == "photo" else shot.count,
        }
        del shot
        found, tracks = yield Order(retracking.retrack_people, None, arguments)
        shot = self.shot()
        keying.use_plate(shot, shot.open_plate(footage.path))
        if shot.state.kind != "photo":
            shot.state.seconds, shot.state.cuts = found.seconds, [cut.start for cut in found.shots]
        repeats = shot.count // len(found.seconds)
        shot.set_face_boxes({face: own.repeat(repeats, 0) for face, own in found.boxes.items()})
        add_portraits(shot, found.portraits)
        for rig in (rig for rig in shot.rigs if rig.number in tracks):
            keying.key_track(rig, tracks[rig.number])

    def _dub_again(self, takes: list[Take]) -> Steps:
        shot = self.shot()
        tracks = {rig.number: plate_track(rig, with_edits=True) for rig in shot.rigs}
        arguments = {
            "footage": Footage.of(shot),
            "takes": [(take, _work_of(shot, take)) for take in takes],
            "cast": replace(cast_of(shot), tracks=tracks),
            "earlier": dubbing.Earlier.of(shot),
            "folder": self.folder,
        }
        del shot
        results: list[dubbing.Dubbed] = yield Order(dub_takes, None, arguments)
        shot, report = self.shot(), self.report
        script = shot.script
        teeth = {rig.number: rig.state.teeth for rig in shot.rigs}
        with keeping_speech_edits(shot, report.warnings):
            for take, each in zip(takes, results, strict=True):
                is_partial = take.span is not None
                keying.key_solution(
                    shot, each.solution, each.others, self.add_rig, is_partial=is_partial
                )
                report.notes += [new for new in each.report.notes if new not in report.notes]
                report.warnings += each.report.warnings
            for take, each in zip(takes, results, strict=True):
                _hand_over(shot, script, take, each.takes[0])
        for rig in (rig for rig in shot.rigs if rig.number in teeth):
            if teeth[rig.number] != "translator" or rig.translator:
                rig.state.teeth = teeth[rig.number]
        solved = [each.takes[0] for each in results]
        shot.set_takes([solved[takes.index(old)] if old in takes else old for old in shot.takes])


def _hand_over(shot: Shot, earlier: Script, old: Take, new: Take) -> None:
    """A line that ran over several speakers passes from one to the next where it did before."""
    if not (old.line and old.span and new.span and new.face):
        return
    turns = [line for line in earlier.lines if old.span[0] <= line.start_seconds < old.span[1]]
    ends = [*(line.start_seconds for line in turns[2:]), new.span[1]]
    for turn, end in zip(turns[1:], ends, strict=False):
        span = turn.start_seconds, min(end, new.span[1])
        shot.set_script(shot.script.recast(new.face, turn.face, span))
    for rig in (rig for rig in shot.rigs if turns[1:] and rig.state.by_lines):
        rig.retarget()


def _outdated_takes(shot: Shot, changed: list[Source], is_new_plate: bool) -> list[Take]:
    """The takes of the changed files, and those that lie over or under them in the same speech."""
    takes = shot.takes
    if is_new_plate and all(path.exists() for take in takes for path in take.files.values()):
        return takes  # The actor's manner, and who speaks when, were learnt from the plate.
    alone = {rig.number for rig in shot.rigs if not rig.state.by_lines}
    groups = [take.face if take.face in alone else None for take in takes]
    pairs = list(zip(takes, groups, strict=True))
    stale = {group for take, group in pairs if set(take_sources(take)) & set(changed)}
    if None in stale and any(take.face is None for take in takes):
        return takes  # A dub of all the speakers replaces every face's speech.
    return [take for take, group in pairs if group in stale]


def _work_of(shot: Shot, take: Take) -> Work:
    rig = shot.rig(take.face) if take.face else None
    teeth: Any = rig.state.teeth if rig else None
    possible: Teeth | None = teeth if teeth != "translator" or take.driver.translator else None
    library = tuple(rig.library_sources) if rig else ()
    tracking = TrackOptions(take.face)
    part = Part(take.driver, tracking, library=library, teeth=possible, motion=take.motion)
    lines = (Replacement(take.driver, *take.line),) if take.line else ()
    return Work((part,), take.face is None, lines, take.overrun)


def dub_takes(
    *,
    footage: Footage,
    takes: list[tuple[Take, Work]],
    cast: Cast,
    earlier: dubbing.Earlier,
    folder: Path,
    progress: Progress,
) -> list[dubbing.Dubbed]:
    """Solve each take over those before it. It is one job, so that all are keyed or none."""
    results = []
    for number, (take, work) in enumerate(takes):
        dubbed = dubbing.dub(
            footage=footage,
            work=work,
            cast=cast,
            earlier=replace(earlier, only=None if take.line else take.span),
            folder=folder / str(number),
            progress=progress,
        )
        results.append(dubbed)
        earlier, clip, rows = earlier.after(dubbed), dubbed.solution.clip, dubbed.solution.rows
        if rows is not None:
            footage = replace(footage, path=clip.path)
            tracks = {face: extended_track(own, rows, clip) for face, own in cast.tracks.items()}
            cast = Cast({face: own[rows] for face, own in cast.boxes.items()}, cast.names, tracks)
    if earlier.script.keeps_sound:
        lines = [each.takes[0] for each in results if each.solved.by_lines]
        for first, second in pairwise(sorted(line.span for line in lines if line.span)):
            if overlap_seconds(first, second) > 1e-6:
                raise InputError(
                    f"the line at {first[0]:.2f} s now lasts until {first[1]:.2f} s, past the next"
                    f" at {second[0]:.2f} s"
                )
    return results


def view_names(
    *, footage: Footage, faces: dict[int, tuple[FaceTrack, tuple[Path, ...]]], progress: Progress
) -> dict[int, list[str]]:
    """The views that each face has with its track and library sources."""
    return {
        number: [view.name for view in gather_library(footage.open(), *own, progress).views]
        for number, own in faces.items()
    }
