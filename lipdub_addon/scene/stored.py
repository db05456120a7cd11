"""All that a shot and its faces keep in a .blend, beside their objects, nodes and keyframes.

These are custom properties, so a Blender without the add-on saves them whole. Each attribute's name
is its key in the file. To change what one means, add a step to `migrations.py`.
This imports none of the solvers, because Blender loads it as it starts.
"""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, TypeVar

import bpy
import numpy as np

from ...core.geometry import Array
from .. import compat

KEY = "lipdub"
"""The custom property that holds a `ShotRecord` on a scene, and a `FaceRecord` on a Dub."""
SOLVED = "lipdub_solved"
"""On an object or its shape keys: the solver's last values for each curve."""
THINNED = "lipdub_thinned"
"""Likewise for each thinned curve: its tolerance, the solve's name, and the keys that it made."""
EXACT = "lipdub_exact"
"""On Dub's shape keys: the frames that stay as filmed, which thinning therefore leaves alone."""
FADED = "lipdub_faded"
"""On Dub and its shape keys: the Dub Amount that the edits go with, and what it hides of them."""
RETARGETED = "lipdub_retargeted"
"""On Dub's shape keys: a name for what they were last keyed from.

Keying follows an edit outside its undo step, and an undo restores only what changed within steps.
So this lies beside the keys, and stays or goes with them.
"""
TRANSFERRED = "lipdub_transferred"
"""Beside it: for each frame, a hash of what that frame was last keyed from."""
LOCKED = "lipdub_locked"
"""On an object or its shape keys: the approved frames, and each curve's values there."""
SPLICE = "lipdub_splice"
"""Marks the splice's node group, whatever it has been renamed to."""

Value = TypeVar("Value")


class Record:
    """Typed access to one group of custom properties. Hold none across an undo."""

    def __init__(self, group: Any) -> None:  # noqa: ANN401
        self.group = group


class Field(Generic[Value]):
    """`read` gives the value of what Blender holds. A key that is absent reads as `absent` does."""

    def __init__(
        self,
        read: Callable[[Any], Value],
        absent: object = None,
        write: Callable[[Value], object] = lambda value: value,
    ) -> None:
        self._read, self._absent, self._write = read, absent, write

    def __set_name__(self, _owner: type, name: str) -> None:
        self._key = name

    def __get__(self, record: Record, _owner: type) -> Value:
        return self._read(record.group.get(self._key, self._absent))

    def __set__(self, record: Record, value: Value) -> None:
        stored = self._write(value)
        if isinstance(stored, np.ndarray | list | dict):
            compat.store_array(record.group, self._key, stored)
        else:
            record.group[self._key] = stored


def _block() -> Field[Any]:
    """A data-block, or None once the artist has deleted it."""
    return Field(lambda block: block)


def _path() -> Field[Path | None]:
    return Field(lambda text: Path(text) if text else None, "", lambda path: str(path or ""))


def _floats(kind: type = np.float64) -> Field[Array]:
    return Field(
        lambda values: np.array(values, float), (), lambda values: np.array(values, kind).ravel()
    )


def _ints() -> Field[Array]:
    return Field(
        lambda values: np.array(values, int), (), lambda values: np.array(values, "i4").ravel()
    )


def _json(absent: str) -> Field[Any]:
    return Field(json.loads, absent, json.dumps)


class ShotRecord(Record):
    version = Field(int, 0)
    kind = Field(str, "")
    """"video", "sequence" or "photo"."""
    width, height, pixel_aspect = Field(int, 0), Field(int, 0), Field(float, 1.0)
    rate = Field(str, "")
    """Frames a second, as a ratio."""
    expected_frames = Field(int, 0)
    """What the plate's header promises. A relinked plate must promise the same."""
    seconds = _floats()
    """Each frame's time from the first."""
    cuts: Field[list[int]] = Field(list, ())
    """The index of each shot's first frame."""
    plate = _block()
    """The footage's image, as the user gave it."""
    pattern = Field(str, "")
    """The plate's name with # for the frame number, or nothing for a folder."""
    shown = _block()
    """The image that the compositor reads: the plate, or an upright copy of a photo."""
    backdrop = _block()
    """The image behind the camera."""
    sound = _block()
    home = _path()
    """The plate's folder when other files' paths were last noted."""
    faces: Field[Any] = Field(lambda rows: rows, {})
    """By each face's number as text: its left, top, right and bottom in every frame, flat."""
    markers: Field[dict[str, int]] = Field(dict, {})
    """The name and frame of each timeline marker that LipDub made."""
    names = _json("{}")
    """What the artist calls each face, by its number as text."""
    portraits = _json("{}")
    """Likewise, a small JPEG of each in Base64."""
    script = Field(str, "{}")
    """JSON: the lines of the faces that are dubbed by lines, as `Script.to_json` gives them."""
    language = Field(str, "")
    """Of the new speech."""
    music, finished_mix = _path(), _path()
    """What `sound` was last made with, beside the faces' speech."""
    ambience = Field(bool, False)
    sound_steps = _json("null")
    """With `ambience`, how `sound` was last mixed. Shots of earlier versions have no steps."""
    original = _path()
    """The footage that the plate was made from, if LipDub has extended it."""
    contents = _json("{}")
    """A hash of the "plate", and of each of the three paths above, from when they were used."""
    fixes = _json("[]")
    """The reviewers' fixes that have been applied, in order, as `fixes.py` records them."""
    takes = _json("[]")
    """What the faces' speech was solved from, in order, as `Take.to_json` gives it."""
    assignments = _json("[]")
    """Each line that the artist gave away: its start, end and face, and whether to keep shut."""
    splits = _json("[]")
    """The times at which the artist has cut lines in two."""
    approved = Field(str, "{}")
    """JSON: by each approved frame's index, the names of the patches that it is delivered with."""

    @classmethod
    def of(cls, scene: bpy.types.Scene) -> ShotRecord:
        return cls(scene.get(KEY, {}))

    @property
    def frame_count(self) -> int:
        return len(self.group["seconds"])


class PerformanceRecord(Record):
    """A driver's curves, as they were before the transfer."""

    seconds = _floats()
    curves = _floats(np.float32)
    """A row of mouth keys for each time, flat."""
    inside = _floats(np.float32)
    """Likewise for teeth and tongue, or empty."""
    labels = Field(str, "")
    """JSON, with the text, start and end of each of the "words" and "phones"."""


class StoredPlan(Record):
    """The views that were last chosen for each frame, as in a `PlanRecord`."""

    rows = _ints()
    """Each frame's mark, its views, and their weights in thousandths, flat."""
    library = Field(str, "")
    names, displaced = _json("[]"), _json("{}")


class FaceRecord(Record):
    number = Field(int, 0)
    """Whom the rig is for, as `lipdub faces` counts."""
    order = Field(int, 0)
    """When it was made, from 1. The artist's copy of a Dub shares this."""
    tracked_mesh, window_object = _block(), _block()
    window_image, mouth_image = _block(), _block()

    track_name = Field(str, "")
    """A digest of the last whole track."""
    migrated_tracking = Field(str, "")
    """A digest of Tracked's keys at shot version 3, whose stored library does not record them."""
    pins = _json("[]")
    """Each pinned frame's index, and its pins as vertex, x and y."""
    stages = _json("null")
    """The tracker's stages in the last track. None are the default ones."""
    fitted = Field(bool, False)
    """Its shape came from photos or a file, and not from the plate."""
    by_hand = Field(bool, False)
    """The artist placed the face, so it has no number in the plate's scan."""
    placed = Field(bool, False)
    """It has been placed, and not tracked yet."""

    performance: Field[PerformanceRecord | None] = Field(
        lambda group: None if group is None else PerformanceRecord(group),
        write=lambda record: record and record.group,
    )
    solved_labels = _json("{}")
    """The "words" and "phones" as they were solved, once the artist has edited any."""
    by_lines = Field(bool, False)
    """It says only its lines of the shot's script. All such faces hold every line's speech."""
    sound, translator = _path(), _path()
    translator_face = Field(int, 0)
    translator_pins, translator_stages = _path(), _json("null")
    """With `translator_face`, how the translator is tracked. No stages are the default ones."""
    filmed = Field(str, "")
    """The name of the translator whose filmstrip is in the face's folder."""
    transfer: Field[dict[str, bool]] = Field(dict, {})
    """For each mouth key, whether it is taken from the driver."""
    base_views = Field(bool, False)
    voice = _json("[]")
    """The start and end of each stretch of speech in the plate's sound, if it was listened to."""
    library_gap = Field(float, 0.0)
    """The actor's widest lip gap in the library's footage, in spans."""
    motion = _floats()
    """A row for each frame of a photo's added head, eye and brow motion, flat."""

    library_sources = _json("[]")
    library_contents = _json("[]")
    """A hash of each source, from when it was added or last used in a solve."""
    choices = _json('{"banned": [], "forced": []}')
    """The banned views' names, and each forced one's first index, last index and name."""
    gathered_keys = _floats(np.float32)
    """Tracked's curves as they were when the library was gathered: a row for each frame, flat."""
    gathered_shape = Field(str, "")
    """A digest of Tracked's shape then."""
    plans: Field[Any] = Field(lambda groups: groups, {})
    """A `StoredPlan` for the "lips", and one for any "teeth" from another library."""
    approved = _json("{}")
    """By each approved frame's index: its bake's signature, window, share of plate and doubts."""
    teeth = Field(str, "actor")
    keep_covers = Field(bool, False)

    adopted = Field(bool, False)
    """The panels' settings are the rig's own."""
    dressed = Field(bool, False)
    """Its look in the viewport has been set, and is now the artist's."""

    @classmethod
    def of(cls, dub: bpy.types.ID) -> FaceRecord:
        return cls(dub.get(KEY, {}))

    @property
    def is_whole(self) -> bool:
        return all((self.tracked_mesh, self.window_object, self.window_image, self.mouth_image))
