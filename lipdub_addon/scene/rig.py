"""One dubbed face in a scene."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from ...core.curves.locality import UNKNOWN
from ...core.curves.performance import Label, Performance
from ...core.drivers.driver import Driver
from ...core.dub.local_transfer import input_marks, joined_to_approved, near_changes
from ...core.dub.transfer import TransferOptions, transfer
from ...core.errors import InputError
from ...core.face.parameters import EXPRESSION, MOUTH, MOUTH_NAMES, STRUCTURE_NAMES, UPPER_FACE
from ...core.geometry import Array
from ...core.mouth.select.plan import Choices
from ...core.storage.arrays import digest
from ...core.track.pins.points import Pins
from ...core.track.pipeline import TrackOptions
from ...core.track.stages import DEFAULT_STAGES
from ...core.track.track import FaceTrack
from .. import compat
from . import curves, fading, locking, mesh
from .contents import content_of
from .curves import Channel
from .meshes import AT_REST, CONFIDENCE, Meshes, point_images_at, texture_name
from .stored import RETARGETED, TRANSFERRED, PerformanceRecord

__all__ = ["AT_REST", "CONFIDENCE", "Rig", "point_images_at", "texture_name"]

AMOUNT, EXAGGERATION, OFFSET, ACTING = "Dub Amount", "Exaggeration", "Time Offset", "Keep Acting"
CONTROLS = (AMOUNT, EXAGGERATION, OFFSET, ACTING)
SHAPE_NAMES = (*STRUCTURE_NAMES, mesh.FIT_DETAIL)
"""The shape keys that make the person's face, and are the same on every frame."""


@dataclass(frozen=True)
class Rig(Meshes):
    """A view of one face: its meshes, and the speech and settings that Dub is keyed from."""

    def set_track(self, track: FaceTrack) -> None:
        """Key a whole new track under the artist's edits. Call `retarget` afterwards."""
        self.set_face(track.face)
        self.set_motion(track)
        self.state.track_name = digest(track.values.astype("f2"), track.face.rest.astype("f2"))
        self.note_gathered()
        self.outdate()

    @property
    def has_driver(self) -> bool:
        return self.state.performance is not None

    def performance(self) -> Performance:
        """The driver's curves, as they were before the transfer."""
        stored = self.state.performance
        if stored is None:
            raise InputError(f"'{self.dub.name}' has not been dubbed yet")
        labels = json.loads(stored.labels)
        words, phones = (tuple(Label(*row) for row in labels[k]) for k in ("words", "phones"))
        rows = stored.curves.reshape(-1, len(MOUTH))
        inside = stored.inside.reshape(len(rows), -1) if stored.inside.size else None
        return Performance(stored.seconds, rows, self.sound, words, phones, inside=inside)

    def set_performance(self, performance: Performance) -> None:
        """Change the driver. Call `retarget` afterwards."""
        labels = {
            kind: [(each.text, float(each.start_seconds), float(each.end_seconds)) for each in rows]
            for kind, rows in (("words", performance.words), ("phones", performance.phones))
        }
        stored = PerformanceRecord({})
        stored.seconds, stored.curves = performance.seconds, performance.curves
        if performance.inside is not None:
            stored.inside = performance.inside
        stored.labels = json.dumps(labels)
        self.state.performance = stored
        self.state.sound = performance.sound.absolute() if performance.sound else None

    def transfer_options(self) -> TransferOptions:
        """The keyable controls on Dub, and the switch for each mouth key."""
        if lost := [name for name in CONTROLS if name not in self.dub]:
            raise InputError(f"the object '{self.dub.name}' has lost its property '{lost[0]}'")
        amount, exaggeration, offset, acting = (
            curves.read(Channel(self.dub, f'["{name}"]'), self.plate.count) for name in CONTROLS
        )
        keys = frozenset(name for name in MOUTH_NAMES if self.state.transfer[name])
        turns = self.plate.script.turns_of(self.number) if self.state.by_lines else None
        return TransferOptions(
            *(amount, exaggeration, offset, keys, self.state.base_views, turns),
            acting=acting,
            voice=tuple((start, end) for start, end in self.state.voice),
            library_gap=self.state.library_gap,
        )

    def set_transfer_options(self, options: TransferOptions) -> None:
        """A control with a value for every frame is keyed, unless it has those values already."""
        controls = (options.amount, options.exaggeration, options.offset_seconds, options.acting)
        for name, value in zip(CONTROLS, controls, strict=True):
            channel = Channel(self.dub, f'["{name}"]')
            if not isinstance(value, np.ndarray):
                self.dub[name] = float(value)
            elif not np.array_equal(value, curves.read(channel, len(value))):
                curves.write(channel, value)
        self.state.transfer = {name: name in options.keys for name in MOUTH_NAMES}
        self.state.base_views = options.base_views
        self.state.voice, self.state.library_gap = options.voice, options.library_gap

    def retarget(self) -> None:
        """Key Dub from the driver, the track and the controls, under the artist's edits.

        Only the frames near those whose inputs have changed are keyed anew, and no approved one.
        """
        keys, approved = self.dub.data.shape_keys, self.plate.approved
        self._hold()
        track, options = self.track(), self.transfer_options()
        values, marks = self._transferred(track, options)
        amounts = np.clip(options.amount, 0, 1)
        curves.set_exact_frames(keys, np.flatnonzero(amounts == 0))
        curves.write_solved(curves.key_channels(self.dub), values, ~track.present, exactly=True)
        for channels, unedited in self.unedited_dub():
            fading.fade_edits(channels, unedited, amounts, approved)
        curves.write_solved_switch(Channel(self.dub, "hide_render"), ~track.present)
        self._hold()
        if approved.any() and not locking.has_record(self.confidence_channel):
            self.note_locked()  # The face came after the approval, and stays as filmed there.
        keys[RETARGETED] = _inputs_name(track, options)
        compat.store_array(keys, TRANSFERRED, marks)

    def _transferred(self, track: FaceTrack, options: TransferOptions) -> tuple[Array, Array]:
        """Dub's new values without the artist's edits, and the marks that go with them."""
        speech, approved = self.performance() if self.has_driver else None, self.plate.approved
        new = transfer(speech, track, options) if speech else track.values
        channels, marks = curves.key_channels(self.dub), input_marks(speech, track, options)
        earlier, changed = track.values.copy(), self.transfer_marks != marks
        if (solved := curves.solved(channels[0])) is not None:
            count = min(len(solved), len(earlier))
            earlier[:count] = curves.read_solved(channels, count)
        marks[approved & changed] = UNKNOWN  # They follow once they are unlocked.
        new = joined_to_approved(new, earlier, approved, track)
        return near_changes(new, earlier, changed & ~approved, track.seconds), marks

    @property
    def transfer_marks(self) -> Array:
        """For each frame, a hash of what it was last keyed from, or else `UNKNOWN`."""
        marks = np.array(self.dub.data.shape_keys.get(TRANSFERRED, ()), np.int32)
        return marks if len(marks) == self.plate.count else np.full(self.plate.count, UNKNOWN, "i4")

    def outdate(self, frames: Array | bool = True) -> None:
        """Have the next `retarget` key some frames anew, or all, whatever their inputs."""
        keys = self.dub.data.shape_keys
        compat.store_array(keys, TRANSFERRED, np.where(frames, UNKNOWN, self.transfer_marks))
        keys.pop(RETARGETED, None)

    def note_inputs(self) -> None:
        """Record what a shot of an earlier LipDub was keyed from, so that edits stay local."""
        keys, track, options = self.dub.data.shape_keys, self.track(), self.transfer_options()
        if TRANSFERRED not in keys and keys.get(RETARGETED) == _inputs_name(track, options):
            speech = self.performance() if self.has_driver else None
            compat.store_array(keys, TRANSFERRED, input_marks(speech, track, options))
        if not self.state.gathered_shape:
            self.note_gathered()

    def unedited_dub(self) -> list[tuple[list[Channel], Array]]:
        """Dub's head and its shape keys, each with the values that they have without the artist."""
        channels, motion = curves.key_channels(self.dub), self.added_motion()
        head, keys = np.tile(AT_REST, (len(motion), 1)), curves.read_solved(channels, len(motion))
        head[:, :6] += motion[:, :6]
        keys[:, len(MOUTH) : len(EXPRESSION)] += motion[:, 6:]
        return [(curves.transform_channels(self.dub), head), (channels, keys)]

    def follow_controls(self) -> None:
        """Bring Dub up to date with any change that the artist made to Tracked or the controls."""
        self._hold()
        track = self.track()
        self.note_gathered(self.gathered_keys())
        own, theirs = (each.data.shape_keys.key_blocks for each in (self.dub, self.tracked))
        for name in SHAPE_NAMES:
            if name in own and own[name].value != theirs[name].value:
                own[name].value = theirs[name].value
        if self.dub.data.shape_keys.get(RETARGETED) != _inputs_name(track, self.transfer_options()):
            self.retarget()

    def added_motion(self) -> Array:
        """A photo's (frames, 6 + upper face keys) head, eyes and brows, keyed as edits."""
        stored = self.state.motion.reshape(-1, 6 + len(UPPER_FACE))
        motion = np.zeros((self.plate.count, stored.shape[1]))
        if len(stored):
            motion[: len(stored)] = stored[: len(motion)]
            motion[len(stored) :, :6] = stored[-1, :6]  # The head's curves hold their last keys.
        return motion

    @property
    def motion_names(self) -> frozenset[str]:
        """Which of "head", "blinks" and "brows" have been added."""
        moves = self.added_motion().any(axis=0)
        kinds = {"head": moves[:6], "blinks": moves[6:8], "brows": moves[8:]}
        return frozenset(name for name, columns in kinds.items() if columns.any())

    def note_motion(self, motion: Array) -> None:
        """Record what `added_motion` is to give. Rows past the shot's end stay, as keys do."""
        stored = self.state.motion
        self.state.motion = np.r_[motion.ravel(), stored[motion.size :]]

    def fit_motion(self) -> None:
        """Bring the record of the added motion to the shot's new length."""
        if self.state.motion.size:
            self.note_motion(self.added_motion())

    @property
    def pins(self) -> Pins:
        stored = self.state.pins
        return Pins({index: {v: (x, y) for v, x, y in points} for index, points in stored})

    def set_pins(self, pins: Pins) -> None:
        rows = [
            (int(index), [(int(v), float(x), float(y)) for v, (x, y) in points.items()])
            for index, points in sorted(pins.frames.items())
            if points
        ]
        self.state.pins = rows

    @property
    def translator(self) -> Path | None:
        stored = self.state.translator
        return self.plate.relocated(stored) if stored else None

    @property
    def translator_options(self) -> TrackOptions:
        state = self.state
        pins = state.translator_pins and self.plate.relocated(state.translator_pins)
        stages = frozenset(state.translator_stages or DEFAULT_STAGES)
        return TrackOptions(state.translator_face or None, pins=pins, stages=stages)

    def set_translator(self, driver: Driver) -> None:
        state, paths = self.state, (driver.translator, driver.translator_pins)
        state.translator, state.translator_pins = (path and path.absolute() for path in paths)
        state.translator_face, state.filmed = driver.translator_face or 0, ""
        state.translator_stages = sorted(driver.translator_stages)

    @property
    def sound(self) -> Path | None:
        """This face's own speech. The shot's sound is that of all its faces together."""
        stored = self.state.sound
        return self.plate.relocated(stored) if stored else None

    @property
    def library_sources(self) -> list[Path]:
        stored = self.state.library_sources
        return [self.plate.relocated(Path(path)) for path in stored]

    def set_library_sources(self, paths: Sequence[Path]) -> None:
        known = dict(zip(self.library_sources, self.state.library_contents, strict=False))
        self.state.library_contents = [known.get(path) or content_of(path) for path in paths]
        self.state.library_sources = [str(path.absolute()) for path in paths]

    def note_library_contents(self) -> None:
        """Record what the sources hold now. A missing one keeps what was known of it."""
        pairs = zip_longest(self.library_sources, self.state.library_contents, fillvalue="")
        self.state.library_contents = [content_of(Path(path)) or known for path, known in pairs]

    @property
    def choices(self) -> Choices:
        stored = self.state.choices
        return Choices(tuple(stored["banned"]), tuple(map(tuple, stored["forced"])))

    def set_choices(self, choices: Choices) -> None:
        self.state.choices = {"banned": choices.banned, "forced": choices.forced}


def _inputs_name(track: FaceTrack, options: TransferOptions) -> str:
    """Changes with whatever the transfer reads, other than the driver."""
    arrays = (track.values, track.pose.view, track.confidence, track.face.rest)
    controls = (options.amount, options.exaggeration, options.offset_seconds)
    rounded = (np.round(each, 4) + 0.0 for each in (*arrays, *controls))
    # What is at its default is left out, so a shot that was saved without it is not keyed again.
    acting = np.round(options.acting, 4) + 0.0
    others = [each for each in (options.turns, options.voice, options.library_gap) if each]
    others += [acting] if np.any(acting != 1) else []
    return digest(*rounded, sorted(options.keys), options.base_views, *others)
