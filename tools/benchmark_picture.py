"""Measure a dub's picture against real frames.

    uv run tools/benchmark_picture.py CLIP ... [--moments 4] [--sheet SHEET.png]

A run of frames is given the tracked lips of another moment of the same clip, with that moment's
frames kept out of the library. Blender renders it, and it is compared with that moment as filmed,
both held still on the skull. Each error is a share of the error of the undubbed frames, so 0 is the
real thing and 1 is no better than doing nothing. `still` compares frames, and `change` their steps.
An error rewards blur, so `detail` gives the fine texture over the real frames'.
"""

from __future__ import annotations

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from lipdub.core.face.landmarks import CHIN, LIPS_INNER, LIPS_OUTER, OUTLINE
from lipdub.core.face.model import CORRECTIVE_COLUMNS, INSIDE_COLUMNS
from lipdub.core.face.parameters import MOUTH
from lipdub.core.geometry import Array, Box
from lipdub.core.media import Clip, Frame, open_clip
from lipdub.core.progress import no_progress
from lipdub.core.storage.cache import scratch_folder
from lipdub.core.system import exit_now
from lipdub.core.track.dub_share import dub_share
from lipdub.core.track.pipeline import TrackOptions, track_clip
from lipdub.core.track.solve.skin import skin_blend
from lipdub.core.track.track import FaceTrack
from lipdub.lipdub_addon.render.patcher import open_patcher
from lipdub.lipdub_addon.render.textures import baker_for
from lipdub.lipdub_addon.scene import curves
from lipdub.lipdub_addon.scene.build import add_rig, new_shot
from lipdub.lipdub_addon.scene.temporary import temporary_data

RUN_FRAMES, MARGIN_FRAMES = 5, 2
# The picture that is compared, in face space.
LEFT, TOP, WIDTH, HEIGHT, PX_PER_SPAN = -0.7, 0.1, 1.4, 1.5, 150
NOSE_END = (5, 129, 2, 358)
SHAPE = round(HEIGHT * PX_PER_SPAN), round(WIDTH * PX_PER_SPAN)


def moments(track: FaceTrack, count: int) -> list[tuple[int, int]]:
    """The first frames of some runs, each with that of the run half a clip away."""
    length = RUN_FRAMES + 2 * MARGIN_FRAMES
    whole = dub_share(track) == 1
    starts = [
        start + MARGIN_FRAMES
        for run in track.runs
        for start in range(run.start, run.stop - length + 1, length)
        if whole[start : start + length].all()
    ]
    if len(starts) < 2:
        raise SystemExit("the clip is too short, or its face too poorly tracked")
    # Most of the library must be left.
    rows = np.linspace(0, len(starts), min(count, len(starts) // 2), endpoint=False).astype(int)
    return [(starts[row], starts[(row + len(starts) // 2 + 1) % len(starts)]) for row in rows]


def dubbed_frames(clip: Clip, track: FaceTrack, pairs: list[tuple[int, int]]) -> dict[int, Array]:
    """By frame, the stabilised picture of each pair's second run with the first one's lips."""
    values, steps = track.values.copy(), np.arange(-MARGIN_FRAMES, RUN_FRAMES + MARGIN_FRAMES)
    for real, dubbed in pairs:
        for columns in (slice(len(MOUTH)), INSIDE_COLUMNS):
            values[dubbed + steps, columns] = track.values[real + steps, columns]
        values[dubbed + steps, CORRECTIVE_COLUMNS] = 0
    held_out = {str(real + step + 1) for real, _ in pairs for step in steps}
    found = {}
    with temporary_data(), scratch_folder() as folder:
        shot = new_shot(clip, track)
        rig = add_rig(shot, 1, folder)
        rig.set_track(track)
        rig.state.teeth = "actor"
        for channel, column in zip(curves.key_channels(rig.dub), values.T, strict=True):
            curves.write(channel, column)
        baker = baker_for(rig)
        names = [view.name for view in baker.library.views]
        banned = [name for name in names if name.split()[-2] in held_out]
        baker = replace(baker, choices=replace(baker.choices, banned=banned))
        with open_patcher(shot, [baker]) as patcher:
            for start in sorted(dubbed for _, dubbed in pairs):
                run = range(start, start + RUN_FRAMES)
                outcomes = patcher.outcomes(frames=run, progress=no_progress)
                for outcome, frame in zip(outcomes, clip.frames_at(run), strict=True):
                    for patch in patcher.patches(outcome):
                        frame.add(patch.box, patch.delta)
                    found[frame.index] = stabilised(frame, track)
    return found


def stabilised(frame: Frame, track: FaceTrack) -> Array:
    """The lower face from the front, as if the skull stood still."""
    y, x = np.indices(SHAPE).reshape(2, -1) / PX_PER_SPAN
    flat, pose = np.c_[LEFT + x, TOP - y], track.pose[frame.index]
    depth = skin_blend(flat.clip((-0.35, -0.95), (0.35, 0))) @ track.face.rest[:, 2]
    places = pose.project(np.c_[flat, depth])
    box = Box.around(places, 4)
    picture = frame.read(box)
    if (excess := float(pose.span_px) / PX_PER_SPAN) > 1.2:
        picture = cv2.GaussianBlur(picture, (0, 0), 0.3 * excess)
    places = (places - box[:2]).reshape(*SHAPE, 2).astype(np.float32)
    return cv2.remap(picture, places, None, cv2.INTER_CUBIC)


def regions(track: FaceTrack, index: int) -> dict[str, Array]:
    """Masks over a real frame's stabilised picture."""
    shape = track.face.shape(track.values[index])[:, :2]
    points = np.round((shape - (LEFT, TOP)) * (PX_PER_SPAN, -PX_PER_SPAN)).astype(np.int32)

    def filled(numbers: tuple[int, ...], grow_spans: float = 0.0) -> Array:
        mask = cv2.fillPoly(np.zeros(SHAPE, np.uint8), [points[list(numbers)]], 1)
        size = 2 * round(grow_spans * PX_PER_SPAN) + 1
        return np.asarray(cv2.dilate(mask, np.ones((size, size), np.uint8)) > 0)

    line = np.zeros(SHAPE, np.uint8)
    cv2.polylines(line, [points[list(OUTLINE)]], True, 1, round(0.12 * PX_PER_SPAN))
    low = np.arange(SHAPE[0])[:, None] > (points[CHIN, 1] + points[LIPS_OUTER[0], 1]) // 2 - 20
    teeth, lips = filled(LIPS_INNER), filled(LIPS_OUTER, 0.02)
    chin = filled(OUTLINE) & low & ~lips & (line == 0)
    mouth = {"lips": lips & ~teeth, "teeth": teeth}
    return mouth | {"chin": chin, "jaw_line": (line > 0) & low, "nose": filled(NOSE_END, 0.04)}


def _levels(pictures: list[Array]) -> Array:
    """Log grey, less the light's slow fall across the face."""
    logs = [np.log(np.maximum(each.mean(axis=2), 0) / each.mean() + 0.2) for each in pictures]
    return np.array([each - cv2.GaussianBlur(each, (0, 0), 0.25 * PX_PER_SPAN) for each in logs])


def _fine(levels: Array) -> Array:
    return np.abs(levels - [cv2.GaussianBlur(each, (0, 0), 1) for each in levels])


def measure(path: Path, count: int) -> tuple[dict[str, float], Array]:
    """A clip's figures, and a sheet with each real run above its dub."""
    clip = open_clip(path)
    track = track_clip(clip, TrackOptions()).track
    pairs = moments(track, count)
    indices = sorted({start + n for pair in pairs for start in pair for n in range(RUN_FRAMES)})
    filmed = {frame.index: stabilised(frame, track) for frame in clip.frames_at(indices)}
    dubbed, rows = dubbed_frames(clip, track, pairs), []
    sums: dict[str, Array] = {}
    for real_start, start in pairs:
        runs = [
            [pictures[first + n] for n in range(RUN_FRAMES)]
            for pictures, first in ((filmed, real_start), (dubbed, start), (filmed, start))
        ]
        rows += [np.hstack(run) for run in runs[:2]]
        real, *others = map(_levels, runs)
        masks = [regions(track, real_start + n) for n in range(RUN_FRAMES)]
        errors = np.array(others) - real
        for name in masks[0]:
            mask = np.array([each[name] for each in masks])
            found = {
                "still": np.abs(errors[:, mask]).sum(axis=1),
                "change": np.abs(np.diff(errors, axis=1)[:, mask[1:]]).sum(axis=1),
                "detail": np.array([_fine(each)[mask].sum() for each in (others[0], real)]),
            }
            sums |= {f"{name}_{k}": sums.get(f"{name}_{k}", 0) + v for k, v in found.items()}
    figures = {name: round(float(ours / base), 3) for name, (ours, base) in sums.items() if base}
    return figures, np.vstack(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("clips", type=Path, nargs="+")
    parser.add_argument("--moments", type=int, default=4, help="runs of five frames in each clip")
    parser.add_argument("--sheet", type=Path, help="write each real run above its dub")
    options = parser.parse_args()
    results, sheets = [], []
    for path in options.clips:
        figures, sheet = measure(path, options.moments)
        results.append(figures)
        sheets.append(sheet)
        print(json.dumps({"clip": path.name, **figures}), flush=True)
    names = dict.fromkeys(name for each in results for name in each)
    medians = {name: np.median([each[name] for each in results if name in each]) for name in names}
    print(json.dumps({"clip": "median", **{k: round(float(v), 3) for k, v in medians.items()}}))
    if options.sheet:
        cv2.imwrite(
            str(options.sheet), cv2.convertScaleAbs(np.vstack(sheets)[..., ::-1], alpha=255)
        )


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    exit_now(0)  # Blender as a Python module can hang while it shuts down.
