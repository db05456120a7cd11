"""Points of the mask that the user has placed in the picture, and the file that holds them."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import InputError
from ...face import landmarks
from ...storage.files import MAX_TEXT_BYTES, JsonFormat, read_json, write_json

FORMAT = JsonFormat("pins")
# Left and right are the person's own, as in the names of the shape keys.
PIN_NAMES = {
    "forehead": landmarks.FOREHEAD,
    "nose_bridge": 168,
    "nose_tip": 4,
    "nose_base": landmarks.NOSE_BASE,
    "right_eye_outer": landmarks.EYE_CORNERS[0],
    "right_eye_inner": 133,
    "left_eye_inner": 362,
    "left_eye_outer": landmarks.EYE_CORNERS[1],
    "right_nose_wing": 64,
    "left_nose_wing": 294,
    "right_mouth_corner": landmarks.MOUTH_CORNERS[0],
    "left_mouth_corner": landmarks.MOUTH_CORNERS[1],
    "upper_lip_outer": 0,
    "upper_lip_inner": landmarks.LIP_MIDDLES[0],
    "lower_lip_inner": landmarks.LIP_MIDDLES[1],
    "lower_lip_outer": 17,
    "chin_front": 199,
    "chin": landmarks.CHIN,
    "right_cheek": 234,
    "left_cheek": 454,
    "right_jaw": 172,
    "left_jaw": 397,
}
_NAME_OF = {vertex: name for name, vertex in PIN_NAMES.items()}
# Far beyond any picture, and small enough that squares stay finite.
_MOST_PX = 1e6

FramePins = Mapping[int, tuple[float, float]]
"""A mask vertex's number, and its x and y in pixels."""


@dataclass(frozen=True)
class Pins:
    """`frames` count from 0 here, and from 1 in the file. `side` lies in a side view.

    `flat` says that the face is a drawing, to be moved in the picture's plane.
    """

    frames: Mapping[int, FramePins] = field(default_factory=dict)
    side: FramePins = field(default_factory=dict)
    flat: bool = False

    def within(self, frames: range) -> dict[int, FramePins]:
        """Those of `frames` that have pins, in order."""
        return {at: pins for at, pins in sorted(self.frames.items()) if pins and at in frames}

    def check(self, clip: Path, frame_count: int) -> None:
        """Refuse pins on frames that a clip does not have."""
        if (last := max(self.frames, default=0)) >= frame_count:
            raise InputError(f"{clip}: ends at frame {frame_count}, and frame {last + 1} has pins")


def pin_name(vertex: int) -> str:
    """What the file calls a vertex."""
    return _NAME_OF.get(vertex, str(vertex))


def save_pins(path: Path, pins: Pins) -> None:
    def named(points: FramePins) -> dict[str, list[float]]:
        return {pin_name(vertex): [float(x), float(y)] for vertex, (x, y) in points.items()}

    frames = {str(at + 1): named(points) for at, points in sorted(pins.frames.items())}
    data = {"flat": pins.flat, "frames": frames, "side": named(pins.side)}
    write_json(path, FORMAT, data, indent=1)


def load_pins(path: Path) -> Pins:
    document = read_json(path, FORMAT, max_bytes=MAX_TEXT_BYTES, any_case=True)
    frames, flat = document.get("frames", {}), document.get("flat", False)
    try:
        if unknown := set(document) - {"format", "version", "frames", "side", "flat"}:
            raise ValueError(f'"{min(unknown)}" is not one of "frames", "side" and "flat"')
        if not isinstance(frames, dict):
            raise ValueError('"frames" must give the pins of each frame, as {"1": {...}}')
        if not isinstance(flat, bool):
            raise ValueError('"flat" must be true or false')
        pinned = {_frame(at): _points(points, f"frame {at}") for at, points in frames.items()}
        return Pins(pinned, _points(document.get("side", {}), '"side"'), flat)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error


def _frame(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text) > 0):
        raise ValueError(f'"{text}" is not a frame number; frames count from 1')
    return int(text) - 1


def _points(stored: object, where: str) -> FramePins:
    if not isinstance(stored, dict):
        raise ValueError(f'{where} must name its pins, as {{"chin": [x, y]}}')
    points = {}
    for name, place in stored.items():
        is_pair = isinstance(place, list) and len(place) == 2
        if not is_pair or not all(type(n) in (int, float) and abs(n) < _MOST_PX for n in place):
            raise ValueError(f'"{name}" in {where} must be [x, y] in pixels')
        points[_vertex(name)] = (float(place[0]), float(place[1]))
    return points


def _vertex(name: str) -> int:
    if name in PIN_NAMES:
        return PIN_NAMES[name]
    if name.isascii() and name.isdigit() and int(name) < landmarks.MESH_POINTS:
        return int(name)
    near = difflib.get_close_matches(name, PIN_NAMES, 1)
    hint = f'did you mean "{near[0]}"?' if near else f"the names are {', '.join(PIN_NAMES)}"
    raise ValueError(
        f'"{name}" is neither a pin name nor a vertex below {landmarks.MESH_POINTS}; {hint}'
    )
