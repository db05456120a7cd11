"""Measure the fit and the tracker: python tools/benchmark_tracking.py PORTRAITS [PART ...]

PORTRAITS holds people of the Face Research Lab London Set: NNN_neutral_front.jpg and .tem,
NNN_neutral_left_3quarter.jpg and NNN_neutral_left_profile.jpg.
"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
from scipy.optimize import least_squares

from lipdub.core.face import generic
from lipdub.core.face.landmarks import LIPS_OUTER
from lipdub.core.face.model import Face
from lipdub.core.face.parameters import lip_gap
from lipdub.core.face.pose import Pose
from lipdub.core.fit.references import fit_face
from lipdub.core.fit.side_view import PROFILE
from lipdub.core.geometry import Array
from lipdub.core.media import Clip, open_clip
from lipdub.core.track.motion import stepped
from lipdub.core.track.pins.points import Pins
from lipdub.core.track.pipeline import TrackOptions, scan_of, track_clip
from lipdub.core.track.solve.frame_solver import solve_pose
from lipdub.core.track.stages import parse_stages
from lipdub.core.track.track import FaceTrack

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import puppet

TEM_PUPILS, TEM_OUTER_LIPS = (0, 1), (*range(87, 94), *range(104, 109))
# The size of a face in a 1080p close-up, and a picture that holds it.
SPAN_PX, SIZE = 260.0, (640, 720)
STAGE_SETS = (
    *("network", "network,rigid", "network,rigid,contours", "default"),
    *("default,windows", "default,synthesis"),
    *("rigid,windows", "rigid,synthesis", "pins"),
)


def view_of(front: Path, name: str) -> Clip:
    return open_clip(front.with_name(front.name.replace("front", name)))


def tracked(clip: Clip, stages: str, pins: Pins | None = None) -> FaceTrack:
    return track_clip(clip, TrackOptions(stages=parse_stages(stages)), pins=pins).track


def show(title: str, rows: dict[str, list[float]]) -> None:
    print(title)
    for name, row in rows.items():
        print(f"  {name:28}", *(f"{each:5.2f}" for each in row), f" mean {np.mean(row):.2f}")


def lips(fronts: list[Path], _: Path) -> None:
    rows: dict[str, list[float]] = {"network": [], "default": []}
    for front in fronts:
        marks = np.loadtxt(front.with_suffix(".tem"), skiprows=1, max_rows=189)
        pupils = np.linalg.norm(np.subtract(*marks[list(TEM_PUPILS)]))
        for stages, row in rows.items():
            ring = tracked(open_clip(front), stages).points_px(0)[list(LIPS_OUTER)]
            row.append(
                100 * puppet.distances_to_ring(marks[list(TEM_OUTER_LIPS)], ring).mean() / pupils
            )
    show("The set's outer lip points from the contour, % of the pupil distance", rows)


def outline_distances(clip: Clip) -> Callable[[Array], Array]:
    """Signed pixels to the person's outline, found by a threshold that the fit does not use."""
    blue = cv2.GaussianBlur(next(clip.frames()).view8()[..., 2], (0, 0), 1)
    person = (blue < 0.85 * np.median(blue[:, :20])).astype(np.uint8)
    cv2.drawContours(person, cv2.findContours(person, cv2.RETR_EXTERNAL, 2)[0], -1, 1, cv2.FILLED)
    inside, outside = (cv2.distanceTransform(mask, cv2.DIST_L2, 0) for mask in (person, 1 - person))
    field = inside - outside
    return lambda points: cv2.remap(field, points.astype("f4")[None], None, cv2.INTER_LINEAR)[0]


def profile_miss(line_px: Array, distances: Callable[[Array], Array]) -> float:
    """The mean distance of a line from the outline, once shifted, turned and scaled to suit it."""
    dense = np.linspace(line_px[:-1], line_px[1:], 4, endpoint=False).reshape(-1, 2) @ [1, 1j]
    middle = dense.mean()

    def misses(step: Array) -> Array:
        x, y, zoom, turn = step - 100
        moved = middle + x + 1j * y + (dense - middle) * (1 + (zoom + 1j * turn) / 200)
        # Shrinking the line would shrink its misses.
        return np.r_[distances(np.c_[moved.real, moved.imag]), zoom]

    return np.abs(least_squares(misses, np.full(4, 100.0), diff_step=0.005).fun[:-1]).mean()


def turned_miss(rest: Array, clip: Clip) -> float:
    """In a left three-quarter view, from the mesh's far side to the outline, in % of a span.

    The mesh is placed by the network's landmarks, across the picture only.
    """
    points = scan_of(clip).faces[0].seen_points[:1].astype(float)
    start = solve_pose(points, rest)[0][0]
    middle = np.abs(generic.vertices()[:, 0]) < 0.5

    def misses(step: Array) -> Array:
        return (stepped(start, step).project(rest) - points[0, :, :2])[middle].ravel()

    pose: Pose = stepped(start, least_squares(misses, np.zeros(6)).x)
    placed = pose.project(rest)
    mesh = np.zeros((clip.height, clip.width), np.uint8)
    for triangle in np.round(placed[generic.triangles()]).astype(np.int32):
        cv2.fillConvexPoly(mesh, triangle, 1)
    rows = np.arange(round(placed[6, 1]), round(placed[199, 1]))
    far_side = np.c_[mesh[rows].argmax(axis=1), rows]
    return 100 * np.abs(outline_distances(clip)(far_side)).mean() / float(pose.span_px)


def profiles(fronts: list[Path], _: Path) -> None:
    side_rows: dict[str, list[float]] = {"front": [], "front, three-quarter": [], "front, side": []}
    turned_rows: dict[str, list[float]] = {"front": [], "front, side": []}
    for front in fronts:
        side, turned = view_of(front, "left_profile"), view_of(front, "left_3quarter")
        main, distances = open_clip(front), outline_distances(side)
        fits = fit_face(main), fit_face(main, three_quarters=[turned]), fit_face(main, side)
        view = fits[-1].side
        assert view is not None
        for (name, row), fit in zip(side_rows.items(), fits, strict=True):
            # The top of the forehead may lie under a fringe.
            line = view.project(fit.face.rest[list(PROFILE[2:])][:, [2, 1]])
            row.append(100 * profile_miss(line, distances) / abs(view.turn))
            if name in turned_rows:
                turned_rows[name].append(turned_miss(fit.face.rest, turned))
    show("The mesh's profile from the side photo's outline, % of the eye span", side_rows)
    show("The mesh's far side from the three-quarter photo's outline, likewise", turned_rows)


def filmed(front: Path, path: Path, count: int, **how: float) -> tuple[Clip, FaceTrack]:
    """A clip of a head whose depth comes from its side view, so that the network's guess is off."""
    fit = fit_face(open_clip(front), view_of(front, "left_profile"))
    photo = next(open_clip(front).frames()).view8()
    model = puppet.Puppet(photo, Face(fit.face.rest), fit.pose).at_span(SPAN_PX)
    truth = puppet.motion(model.face, count, SIZE, SPAN_PX, **how)
    return model.film(path, truth, SIZE), truth


def stages(fronts: list[Path], folder: Path) -> None:
    clip, truth = filmed(fronts[0], folder / "turning.mp4", puppet.PERIOD, yaw_degrees=45)
    still, rigid = filmed(fronts[0], folder / "still.mp4", 60, yaw_degrees=12, sway=0.6, speech=0)
    started = time.process_time()
    scan_of(clip)
    print(f"Decoding and the network: {(time.process_time() - started) * 10:.0f} ms a frame")
    print(f"{'stages':24} turn (mean, most)  outer %  inner %  shut gap %  shake px  CPU ms")
    for names in STAGE_SETS:
        by_hand = "network" not in parse_stages(names)
        started = time.process_time()
        track = tracked(clip, names, puppet.pins_on(truth, 0) if by_hand else None)
        cost_ms = 1000 * (time.process_time() - started) / puppet.PERIOD
        turns, edges = (
            puppet.turn_errors_degrees(track, truth),
            puppet.edge_errors_percent(track, truth),
        )
        shut = 100 * lip_gap(track.values)[lip_gap(truth.values) == 0].mean()
        steady = tracked(still, names, puppet.pins_on(rigid, 0) if by_hand else None)
        figures = (
            turns.mean(),
            turns.max(),
            *edges.mean(axis=0),
            shut,
            puppet.shake_px(steady, rigid),
        )
        print(f"{names:24}", *(f"{each:8.2f}" for each in figures), f"{cost_ms:8.0f}", flush=True)


def drift(fronts: list[Path], folder: Path) -> None:
    clip, truth = filmed(fronts[-1], folder / "long.mp4", 5 * puppet.PERIOD, yaw_degrees=45)
    for names, pins in (("default", None), ("pins", puppet.pins_on(truth, 0))):
        track = tracked(clip, names, pins)
        errors = puppet.turn_errors_degrees(track, truth), puppet.edge_errors_percent(track, truth)
        turns, edges = (each.reshape(5, -1).mean(axis=1).tolist() for each in errors)
        show(f"Each 100 frames with {names}", {"turn, degrees": turns, "lip edges, %": edges})


def main() -> None:
    parts = {part.__name__: part for part in (lips, profiles, stages, drift)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("portraits", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    options = parser.parse_args()
    fronts = sorted(options.portraits.glob("*_neutral_front.jpg"))
    if not fronts or not set(options.parts) <= set(parts):
        parser.error(f"give a folder with *_neutral_front.jpg, and any of {', '.join(parts)}")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["LIPDUB_CACHE"] = folder
        for name in options.parts or parts:
            parts[name](fronts, Path(folder))


if __name__ == "__main__":
    main()
