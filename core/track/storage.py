"""FACE.json and TRACK.json. docs/tracking.md describes both."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..face.landmarks import EYE_CORNERS, LIPS_INNER, LIPS_OUTER, MESH_POINTS
from ..face.model import KEY_NAMES, Face
from ..face.pose import Pose
from ..geometry import Array
from ..storage.files import JsonFormat, read_json, write_json
from .track import FaceTrack, nearest_present

# A millionth of a span is a five-hundredth of a pixel on a face that fills a 4K frame.
_DIGITS = 6
_LARGEST = 1e7


def _add_inside_to_face(data: dict[str, Any]) -> None:
    for name in ("Teeth Apart", "Tongue"):
        data["keys"][name] = np.zeros_like(data["rest"], float)


def _add_inside_to_track(data: dict[str, Any]) -> None:
    _add_inside_to_face(data["face"])
    for frame in filter(None, data["frames"]):
        frame["values"] += [0, 0]


FACE_FORMAT = JsonFormat("face", (_add_inside_to_face,))
TRACK_FORMAT = JsonFormat("track", (_add_inside_to_track,))


def save_face(path: Path, face: Face) -> None:
    write_json(path, FACE_FORMAT, _face_data(face))


def load_face(path: Path) -> Face:
    document = read_json(path, FACE_FORMAT, any_case=True)
    with _damage_reported(path, "face"):
        return _face_from(document)


def save_track(path: Path, track: FaceTrack, size: tuple[int, int]) -> None:
    """`size` is the clip's width and height."""
    angles = np.degrees(track.pose.angles)

    def frame_data(index: int) -> dict[str, Any]:
        points = track.points_px(index).round(3)
        return {
            "lips_outer": points[list(LIPS_OUTER)],
            "lips_inner": points[list(LIPS_INNER)],
            "confidence": round(float(track.confidence[index]), _DIGITS),
            "pitch_yaw_roll_degrees": angles[index].round(_DIGITS),
            "origin_px": track.pose.origin_px[index].round(_DIGITS),
            "span_px": track.pose.span_px[index].round(_DIGITS),
            "values": track.values[index].round(_DIGITS),
        }

    data = {
        "size": size,
        "pixel_aspect": track.pose.pixel_aspect,
        "seconds": track.seconds,
        "shot_starts": [shot.start for shot in track.shots],
        "key_names": KEY_NAMES,
        "frames": [frame_data(i) if seen else None for i, seen in enumerate(track.present)],
        "face": _face_data(track.face),
    }
    write_json(path, TRACK_FORMAT, data)


def load_track(path: Path, size: tuple[int, int] | None = None) -> FaceTrack:
    """With a `size`, the track must have been made on pictures of that width and height."""
    document = read_json(path, TRACK_FORMAT, any_case=True)
    with _damage_reported(path, "track"):
        width, height = document["size"]
        if size is not None and (width, height) != size:
            raise InputError(
                f"{path}: was tracked at {width}x{height}, and the clip is {size[0]}x{size[1]}"
            )
        return _track_from(document)


@contextmanager
def _damage_reported(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise InputError(f"{path}: is not a whole LipDub {kind} file (no {error})") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: is not a whole LipDub {kind} file ({error})") from error


def _numbers(stored: object, shape: tuple[int, ...], name: str) -> Array:
    array = np.array(stored, float)
    if array.shape != shape or not (np.abs(array) < _LARGEST).all():
        raise ValueError(f'"{name}" has the wrong size, or a number out of range')
    return array


def _face_data(face: Face) -> dict[str, Any]:
    keys = dict(zip(KEY_NAMES, face.keys.round(_DIGITS), strict=True))
    return {"rest": face.rest.round(_DIGITS), "keys": keys}


def _face_from(data: dict[str, Any]) -> Face:
    rest = _numbers(data["rest"], (MESH_POINTS, 3), "rest")
    if not 0.1 < np.linalg.norm(rest[EYE_CORNERS[0]] - rest[EYE_CORNERS[1]]) < 10:
        raise ValueError('"rest" is not a face measured in spans')
    keys = {name.title(): moves for name, moves in dict(data["keys"]).items()}
    return Face(rest, np.array([_numbers(keys[n.title()], rest.shape, n) for n in KEY_NAMES]))


def _track_from(data: dict[str, Any]) -> FaceTrack:
    frames = data["frames"]
    present = np.array([frame is not None for frame in frames], bool)
    if not present.any():
        raise ValueError("no frame has a face")
    nearest = [frames[index] for index in nearest_present(present)]

    def column(name: str, *shape: int) -> Array:
        return _numbers([frame[name] for frame in nearest], (len(frames), *shape), name)

    seconds = _numbers(data["seconds"], present.shape, "seconds")
    edges = [*map(int, data["shot_starts"]), len(frames)]
    if edges[0] != 0 or (np.diff(edges) <= 0).any() or (np.diff(seconds) < 0).any():
        raise ValueError("its shots or times do not fit its frames")
    aspect, span = float(_numbers(data["pixel_aspect"], (), "pixel_aspect")), column("span_px")
    if aspect <= 0 or (span <= 0).any():
        raise ValueError("a size is not above zero")
    angles = np.radians(column("pitch_yaw_roll_degrees", 3))
    return FaceTrack(
        _face_from(data["face"]),
        seconds,
        Pose.from_angles(angles, column("origin_px", 2), span, aspect),
        column("values", len(KEY_NAMES)),
        np.clip(column("confidence"), 10**-_DIGITS, 1) * present,
        tuple(range(*ends) for ends in pairwise(edges)),
    )
