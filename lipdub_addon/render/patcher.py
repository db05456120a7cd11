"""Each frame's changes: from the cache if they were rendered before, or else from Blender."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from ...core.geometry import Array
from ...core.media import Frame
from ...core.mouth.verdict import Verdict
from ...core.progress import Progress
from ...core.report import Report, add_frame, frame_ranges
from ...core.storage.arrays import digest
from ...core.storage.cache import cache_folder, scratch_folder, trim_cache
from ...core.storage.patches import Patch, PatchStore
from ...core.track.dub_share import dub_share
from ..scene.shot import Shot
from .doubts import note_doubts, warn_of_doubts
from .mask import MaskReader, open_mask
from .textures import baker_for
from .window import Job, WindowRenderer, open_renderer


class Patcher:
    """Use `open_patcher` to get one. It counts what it does in the report."""

    def __init__(self, renderers: list[WindowRenderer], mask: MaskReader, report: Report) -> None:
        self._renderers, self._mask, self._report = renderers, mask, report
        self._store = PatchStore(cache_folder("patches"))
        self._shares = [dub_share(each.baker.track) for each in renderers]
        report.faces += map(_describe_face, renderers, self._shares)

    def jobs(self, index: int) -> Iterator[tuple[WindowRenderer, Job, Array | None]]:
        """Each face that changes in a frame, and the artist's mask over its window."""
        for renderer in self._renderers:
            with self._report.timing("render"):
                job = renderer.job(index)
                mask = self._mask.read(index, renderer.baker.box(index)) if job else None
            if job:
                yield renderer, job, mask

    def _verdicts(self, index: int) -> list[Verdict]:
        with self._report.timing("mouth"):
            return [each.baker.verdict(index) for each in self._renderers if each.is_on(index)]

    def doubts(self, index: int) -> tuple[str, ...]:
        """Why an artist should look at a frame, if at all."""
        return tuple(sorted({why for verdict in self._verdicts(index) for why in verdict.doubts}))

    def patches(self, frame: Frame) -> list[Patch]:
        note_doubts(self._report, frame.index, self.doubts(frame.index))
        found = [self._patch(frame, *work) for work in self.jobs(frame.index)]
        self._report.frames += 1
        if any(patch.covered for patch in found):
            add_frame(self._report.frames_covered, frame.index)
        if found:
            self._report.frames_dubbed += 1
        else:
            self._report.leave_alone(frame.index, self._reason(frame.index))
        return found

    def _patch(self, frame: Frame, renderer: WindowRenderer, job: Job, mask: Array | None) -> Patch:
        name = digest(job.name, mask)
        if stored := self._store.get(name):
            return stored
        with self._report.timing("mouth"):
            baked = renderer.baker.bake(frame, mask)
        with self._report.timing("render"):
            delta, _ = renderer.render(frame.index, job, baked)
            eight_bit = renderer.baker.clip.bit_depth <= 8
            patch = Patch.of(job.box, delta, eight_bit=eight_bit, covered=baked.covered)
            self._store.put(name, patch)
        self._report.frames_rendered += 1
        return patch

    def _reason(self, index: int) -> str:
        if not any(each.baker.track.present[index] for each in self._renderers):
            return "no face"
        if not any(share[index] > 0 for share in self._shares):
            return "face turned away or poorly tracked"
        if any(verdict.plate == 1 for verdict in self._verdicts(index)):
            return "failed the self-check"
        return "no change"


def _describe_face(renderer: WindowRenderer, share: Array) -> dict[str, object]:
    rig, library = renderer.rig, renderer.baker.library
    return {
        "face": rig.number,
        "teeth": rig.state.teeth,
        "library_views": len(library.views),
        "missing_shapes": list(library.missing),
        "frames_eased": frame_ranges(np.flatnonzero((share > 0) & (share < 1))),
    }


@contextmanager
def open_patcher(shot: Shot, report: Report, progress: Progress) -> Iterator[Patcher]:
    """A patcher for every face of the shot."""
    with ExitStack() as stack:
        renderers = []
        for rig in shot.rigs:
            report.warnings += rig.unread_layers()
            baker, scratch = baker_for(rig, progress), stack.enter_context(scratch_folder())
            renderers.append(stack.enter_context(open_renderer(rig, baker, scratch)))
        report.shots = [[frames.start + 1, frames.stop] for frames in shot.shots]
        yield Patcher(renderers, stack.enter_context(open_mask(shot)), report)
    warn_of_doubts(report)
    trim_cache()
