"""`lipdub.pose`."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from ...core.errors import InputError
from ...core.face.poses import POSED
from ...core.geometry import Array
from ...core.progress import Progress, no_progress
from ...core.report import Report
from ..render.delivery import Delivery
from ..render.export import ExportOptions
from ..scene import posing
from ..scene.curves import FIRST_FRAME
from ..scene.rig import Rig
from ..workers import using_jobs
from .changes import up_to_date
from .dub import save_shot
from .paths import File
from .render import opened_shot

MouthPose = str | int | Mapping[str, float]


def pose(
    shot: File,
    output: File,
    poses: Mapping[int, MouthPose],
    *,
    face: int | None = None,
    spread: int = 2,
    scene: str | None = None,
    bake: bool = True,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Report:
    """Pose the new mouth on some frames of a saved shot, in order, and save it as `output`.

    A pose is "shut", "ah", "ee", "oo", "f" or "s"; or the number of a frame to copy; or values for
    some keys, as {"Jaw Open": 0.4}. Each eases out over `spread` frames, and opens no closure.
    """
    if not poses:
        raise InputError("give at least one frame a pose")
    if spread < 0:
        raise InputError(f"the spread must be 0 or more frames, not {spread}")
    delivery, result = Delivery(None, ExportOptions(), None, Path(output), None), Report()
    with opened_shot(Path(shot), result, scene) as opened, using_jobs(jobs, result.warnings):
        delivery.check(opened.inputs)
        numbers = [rig.number for rig in opened.rigs]
        rig = opened.rig(numbers[0] if face is None and len(numbers) == 1 else face or 0)
        if rig is None:
            raise InputError(f"{shot}: choose one of its dubbed faces, which are {numbers}")
        with up_to_date(opened, "stop", result, progress):
            for frame, wanted in poses.items():
                _key(rig, frame - FIRST_FRAME, wanted, spread)
            delivery.write(opened, result, progress)
            with result.timing("save"):
                save_shot(opened, Path(output), result, progress, bake=bake)
    return delivery.finish(result)


def _key(rig: Rig, index: int, wanted: MouthPose, spread: int) -> None:
    posing.check_posable(rig, index)
    if isinstance(wanted, str):
        posing.set_pose(rig, index, posing.shape_at(rig, index, wanted.lower()), spread)
    elif isinstance(wanted, Mapping):
        edit = posing.PoseEdit.start(rig, index, spread)
        edit.key(rig, edit.spread.added(_with_keys(edit.spread.poses[index], wanted)))
    else:
        posing.set_pose(rig, index, posing.pose_at(rig, wanted - FIRST_FRAME), spread)


def _with_keys(values: Array, wanted: Mapping[str, float]) -> Array:
    values, columns = values.copy(), {key.name: column for column, key in enumerate(POSED)}
    for name, value in wanted.items():
        if name not in columns:
            raise InputError(f"'{name}' is not a key of the mouth; they are {', '.join(columns)}")
        if not (key := POSED[columns[name]]).low <= value <= key.high:
            raise InputError(f"{name} must be from {key.low} to {key.high}, not {value}")
        values[columns[name]] = value
    return values
