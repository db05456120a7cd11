"""The bake that follows an edit. The frame under the playhead comes first, and then the rest.

What is kept from one job to the next is named by the files that it was read from, so it cannot go
stale: the opened video, and its pictures round the playhead.
"""

from __future__ import annotations

import time
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path

from ...core.geometry import Array, Box
from ...core.media import Clip, Frame, FrameReader
from ...core.mouth.baker import Baker
from ...core.mouth.check.scores import Judgement
from ...core.mouth.check.self_check import REACH_FRAMES, Verdict
from ...core.progress import Progress
from ...core.storage.files import check_readable
from ..render.textures import bake_frames, baker_for, place_window, stale_frames, write_textures
from ..scene import curves
from ..scene.approved_files import keep_approved
from ..scene.baked_record import BakedRecord
from ..scene.history import Plans
from ..scene.libraries import library_is_stored, store_libraries
from ..scene.rig import Rig
from ..scene.shot import Shot
from .filmstrip import store_filmstrip
from .order import Tell
from .tasks import window_keys

_STAGE = "Baking textures"
_TELL_SECONDS = 0.5
_clips: dict[tuple[object, ...], Clip] = {}
_frames: dict[tuple[str, int], Frame] = {}


@dataclass(frozen=True)
class News:
    """Frames go by their indices.

    `drafted` has new textures, which the self-check has yet to judge. `baked` are up to date.
    `stale` are all that are not, and `windows` says where each face's Window goes. `plans` are
    for the shot to record.
    """

    drafted: int | None = None
    baked: list[int] = field(default_factory=list)
    stale: list[int] | None = None
    windows: dict[int, Array] = field(default_factory=dict)
    plans: Plans = field(default_factory=dict)


class _WarmShot(Shot):
    @cached_property
    def clip(self) -> Clip:
        """To open a video is to list its packets and to hash it."""
        if self.state.kind != "video":
            return self.open_plate(self.plate_path)
        check_readable(path := self.plate_path)
        file, state = path.stat(), self.state
        key = path, file.st_ino, file.st_size, file.st_mtime_ns, file.st_ctime_ns
        if (whole := (*key, state.width, state.height, state.expected_frames)) not in _clips:
            _clips.clear()
            _clips[whole] = self.open_plate(path)
        return _clips[whole]


class _WarmReader(FrameReader):
    """Keeps the pictures that the playhead's bake reads. `check_cancel` may raise at each."""

    def __init__(self, clip: Clip, playhead: int, check_cancel: Callable[[], None]) -> None:
        super().__init__(clip)
        self._name, self._starts, self._check_cancel = (
            clip.fingerprint,
            clip.keyframes,
            check_cancel,
        )
        self._last = -1
        self._near = range(playhead - REACH_FRAMES, playhead + REACH_FRAMES + 1)
        for key in [key for key in _frames if key[0] != self._name or key[1] not in self._near]:
            del _frames[key]

    def read(self, index: int) -> Frame:
        if (self._name, index) in _frames:
            return _frames[self._name, index]
        if self._last - 2 * REACH_FRAMES <= index <= self._last:
            return super().read(index)
        first = self._starts[max(bisect_right(self._starts, index) - 1, 0)]
        # One by one from the keyframe, since a seek cannot be stopped and may take a second.
        for each in range(self._last + 1 if first <= self._last < index else first, index + 1):
            self._check_cancel()
            frame, self._last = super().read(each), each
            if each in self._near:
                _frames[self._name, each] = frame
        return frame

    def close(self) -> None:
        super().close()
        self._last = -1


class _CancellableBaker(Baker):
    """The next edit waits for this to stop, so it calls `check_cancel` in each of its loops."""

    check_cancel: Callable[[], None]
    is_drafting = False

    def box(self, index: int) -> Box:
        self.check_cancel()
        return super().box(index)

    def inputs_signature(self, index: int) -> str:
        self.check_cancel()
        return super().inputs_signature(index)

    def _judgement(self, index: int) -> Judgement:
        self.check_cancel()
        return super()._judgement(index)

    def verdict(self, index: int) -> Verdict:
        """A draft is not checked, which would take the four frames round it too."""
        if self.is_drafting:
            return self.known_verdict(index) or Verdict()
        return super().verdict(index)


class _Rebake:
    """`done` and `total` count frames, once it is known how many are stale."""

    def __init__(self, shot: Shot, progress: Progress) -> None:
        self.shot, self.progress, self.done, self.total = _WarmShot(shot.scene), progress, 0, 1
        self.reader = _WarmReader(self.shot.clip, shot.index, self.check_cancel)
        self._bakers: dict[int, _CancellableBaker] = {}

    def check_cancel(self) -> None:
        self.progress(_STAGE, min(self.done, self.total - 1), self.total)

    def baker(self, rig: Rig) -> _CancellableBaker:
        if rig.number not in self._bakers:
            plain = baker_for(rig, self.progress)
            if not library_is_stored(rig):
                store_libraries(rig, plain.library, plain.teeth)
            baker = _CancellableBaker(*(getattr(plain, f.name) for f in fields(plain) if f.init))
            baker.reader, baker.check_cancel = self.reader, self.check_cancel
            if baker.occlusion:  # The baker would find it with no way to stop.
                baker.occlusion.find_all(self.progress)
            self._bakers[rig.number] = baker
        return self._bakers[rig.number]

    def seen(self) -> list[Rig]:
        """The faces that show at the playhead."""
        frame = self.shot.index + curves.FIRST_FRAME
        return [rig for rig in self.shot.rigs if curves.value_at(rig.confidence_channel, frame) > 0]

    def draft(self, rig: Rig, folder: Path | None) -> None:
        baker, index = self.baker(rig), self.shot.index
        baker.is_drafting = True
        baked = baker.bake(self.reader.read(index))
        baker.is_drafting = False
        if folder:
            record = BakedRecord.read(folder)
            if record.signatures.pop(index, None):  # After an undo it would vouch for the draft.
                record.write(folder)
            write_textures(baked, folder, index, packed=False)

    def is_stale(self, rig: Rig) -> bool:
        index, baker = self.shot.index, self.baker(rig)
        known = BakedRecord.read(rig.folder).signatures.get(index)
        return baker.track.shows(index) and known != baker.inputs_signature(index)

    def bake(self, rig: Rig, indices: list[int], finished: Callable[[int], None]) -> None:
        def count(_stage: str, done: int, _total: int) -> None:
            finished(indices[done - 1])
            self.check_cancel()

        if indices:
            bake_frames(self.baker(rig), rig.folder, indices, count)


def rehearse(shot: Shot, *, progress: Progress) -> None:
    """Read and load all that an edit at the playhead will need. Nothing is written."""
    work = _Rebake(shot, progress)
    for rig in filter(library_is_stored, work.seen()):
        work.draft(rig, None)
    work.reader.close()


def rebake(shot: Shot, *, tell: Tell, progress: Progress) -> None:
    work, playhead = _Rebake(shot, progress), shot.index
    first = [rig for rig in work.seen() if work.is_stale(rig)]
    for rig in first:
        work.draft(rig, rig.folder)
    if first:
        tell(News(drafted=playhead))
    for rig in first:
        work.bake(rig, [playhead], lambda _index: None)
    tell(News(baked=[playhead]))
    _bake_the_rest(work, tell)
    keep_approved(shot)
    for rig in work.shot.rigs:
        store_filmstrip(rig.translator, rig.translator_options, rig.folder, progress)
    if not first:
        rehearse(shot, progress=progress)
    work.reader.close()


def _bake_the_rest(work: _Rebake, tell: Tell) -> None:
    """From the playhead on first, which is what playing shows next."""
    shot, windows, owed = work.shot, {}, {}
    for rig in shot.rigs:
        place_window(rig, work.baker(rig))
        windows[rig.number] = window_keys(rig)
        owed[rig.number] = stale_frames(work.baker(rig), rig.folder)
    left = Counter(index for indices in owed.values() for index in indices)
    work.total, told_at, baked = left.total() or 1, time.monotonic(), []
    plans = {rig.number: work.baker(rig).plans for rig in shot.rigs}
    tell(News(stale=sorted(left), windows=windows, plans=plans))

    def finished(index: int) -> None:
        nonlocal told_at
        work.done += 1
        left[index] -= 1
        baked.extend([] if left[index] else [index])
        if time.monotonic() - told_at > _TELL_SECONDS:
            tell(News(baked=baked[:]))
            told_at = time.monotonic()
            baked.clear()

    for part in (range(shot.index, shot.count), range(shot.index)):
        for rig in shot.rigs:
            work.bake(rig, [index for index in owed[rig.number] if index in part], finished)
