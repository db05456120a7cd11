"""Each frame's changes: from the cache if they were rendered before, or else from Blender."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace

from ...core.geometry import Array
from ...core.media import FrameReader
from ...core.mouth.baker import Baker
from ...core.mouth.check.self_check import Verdict
from ...core.mouth.measure.plate_crop import is_cut_out
from ...core.progress import Progress
from ...core.report import Report, add_frame
from ...core.storage.cache import cache_folder, scratch_folder
from ...core.storage.keys import cache_key
from ...core.storage.patches import Patch, PatchStore
from ...core.track.dub_share import dub_share
from ..scene.approved_files import ApprovedPatches
from ..scene.shot import Shot
from ..scene.temporary import temporary_data
from .cutout import with_alpha
from .doubts import APPROVAL_LOST, note_doubts
from .mask import MaskReader, open_mask
from .stand_in import StandIn
from .window import Job, WindowRenderer, open_renderer


@dataclass(frozen=True)
class Outcome:
    """What became of one frame. `names` are its patches in the cache, and `rendered` of them new.

    `reason` says why it has none. `doubts` say why an artist should look at it.
    """

    index: int
    names: tuple[str, ...]
    rendered: int
    reason: str
    doubts: tuple[str, ...]
    seconds_per_stage: dict[str, float]

    def note(self, patches: list[Patch], report: Report) -> None:
        """Count the frame, which follows all those so far."""
        note_doubts(report, self.index, self.doubts)
        report.frames += 1
        report.frames_rendered += self.rendered
        report.frames_dubbed += bool(patches)
        if not patches:
            report.leave_alone(self.index, self.reason)
        if any(patch.covered for patch in patches):
            add_frame(report.frames_covered, self.index)
        for stage, seconds in self.seconds_per_stage.items():
            report.seconds_per_stage[stage] = report.seconds_per_stage.get(stage, 0.0) + seconds


class Patcher:
    """Use `open_patcher` to get one."""

    def __init__(
        self,
        shot: Shot,
        renderers: list[WindowRenderer],
        mask: MaskReader,
        approved: ApprovedPatches,
    ) -> None:
        self._shot, self._renderers, self._mask = shot, renderers, mask
        self.clip, self._approved = shot.clip, approved
        self._store = PatchStore(cache_folder("patches"), quick=True)
        self._shares = [dub_share(each.baker.track) for each in renderers]
        self._latest: dict[str, Patch] = {}

    def jobs(self, index: int) -> Iterator[tuple[WindowRenderer, Job, Array | None]]:
        """Each face that changes in a frame, and the artist's mask over its window."""
        for renderer in self._renderers:
            if job := renderer.job(index):
                yield renderer, job, self._mask.read(index, renderer.baker.box(index))

    def outcomes(
        self, *, frames: range, progress: Progress, reader: FrameReader | None = None
    ) -> Iterator[Outcome]:
        """A `reader` is lent by a caller who wants each frame just after its outcome.

        Otherwise the plate stays open, so that the next call need not go back to a keyframe.
        """
        own = [each.baker.reader for each in self._renderers]
        for each in self._renderers:
            each.baker.reader = reader or each.baker.reader
        try:
            for done, index in enumerate(frames, 1):
                outcome = self._outcome(index)
                progress("Rendering", done, len(frames))
                yield outcome
        finally:
            for each, usual in zip(self._renderers, own, strict=True):
                each.baker.reader = usual

    def patches(self, outcome: Outcome) -> list[Patch]:
        """The patches of an outcome, which may be another process's."""
        found = [self._latest.get(name) or self._store.get(name) for name in outcome.names]
        if all(found):
            return list(filter(None, found))
        self._outcome(outcome.index)  # Another run has trimmed the cache.
        return list(self._latest.values())

    def _outcome(self, index: int) -> Outcome:
        if (names := self._shot.approved_patches.get(index)) is None:
            return self._rendered(index)
        found = {name: patch for name in names if (patch := self._approved.get(name))}
        if len(found) < len(names):
            again = self._rendered(index)
            return replace(again, doubts=() if again.names == names else (APPROVAL_LOST,))
        self._latest = found
        return Outcome(index, names, 0, "" if names else self._reason(index, []), (), {})

    def _rendered(self, index: int) -> Outcome:
        clock, self._latest, rendered = Report(), {}, 0
        with clock.timing("mouth"):
            verdicts = [each.baker.verdict(index) for each in self._renderers if each.is_on(index)]
        with clock.timing("render"):
            jobs = list(self.jobs(index))
        for renderer, job, mask in jobs:
            name = cache_key(__name__, job.name, mask)
            if (patch := self._store.get(name)) is None:
                self._store.put(name, patch := _render(renderer, index, job, mask, clock))
                rendered += 1
            self._latest[name] = patch
        doubts = tuple(sorted({why for verdict in verdicts for why in verdict.doubts}))
        reason = "" if jobs else self._reason(index, verdicts)
        return Outcome(
            index, tuple(self._latest), rendered, reason, doubts, clock.seconds_per_stage
        )

    def _reason(self, index: int, verdicts: list[Verdict]) -> str:
        if not any(each.baker.track.shows(index) for each in self._renderers):
            others = self._shot.face_boxes(index).keys() - {rig.number for rig in self._shot.rigs}
            return "another face" if others else "no face"
        if not any(share[index] > 0 for share in self._shares):
            return "face turned away or poorly tracked"
        if any(verdict.plate == 1 for verdict in verdicts):
            return "failed the self-check"
        return "no change"


def _render(
    renderer: WindowRenderer, index: int, job: Job, mask: Array | None, clock: Report
) -> Patch:
    baker = renderer.baker
    with clock.timing("mouth"):
        baked = baker.bake(frame := baker.reader.read(index), mask)
    with clock.timing("render"):
        delta, matte = renderer.render(index, job, baked)
        if is_cut_out(frame, baker.box(index)):
            sources = renderer.render_sources(index, job, baked)
            delta = with_alpha(delta, matte, sources, frame, job.box, baker.box(index))
        return Patch.of(job.box, delta, eight_bit=baker.clip.bit_depth <= 8, covered=baked.covered)


@contextmanager
def open_patcher(shot: Shot, bakers: list[Baker]) -> Iterator[Patcher]:
    """A patcher for every face of the shot, each of which has one of `bakers`."""
    with ExitStack() as stack:
        stack.enter_context(temporary_data())
        approved = ApprovedPatches(shot)
        renderers, stand_in = [], StandIn(shot, stack.enter_context(scratch_folder()))
        for rig, baker in zip(shot.rigs, bakers, strict=True):
            baker.reader, scratch = bakers[0].reader, stack.enter_context(scratch_folder())
            renderers.append(stack.enter_context(open_renderer(rig, baker, scratch, stand_in)))
        yield Patcher(shot, renderers, stack.enter_context(open_mask(shot)), approved)
