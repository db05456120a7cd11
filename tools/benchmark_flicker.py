"""Measure how much the inside of a dubbed mouth flickers, against the same actor's real footage.

    uv run tools/benchmark_flicker.py ACTOR RESULT

Flicker is what motion cannot explain: each frame's distance from the mean of its two neighbours,
once optical flow has moved them onto it. It is averaged over the inside of the open mouth, and
divided by the light of the lower face.
"""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import cv2
import numpy as np

from lipdub.core.face.landmarks import LIPS_INNER, NOSE_BASE
from lipdub.core.geometry import Array, Box
from lipdub.core.media import open_clip
from lipdub.core.track.pipeline import TrackOptions, track_clip

SPAN_PX = 200
WIDTH, HEIGHT = 180, 150


def mouths(path: Path) -> list[tuple[Array, Array]]:
    """Each frame's mouth in grey at one scale, and the mask of its opening."""
    clip = open_clip(path)
    track, found = track_clip(clip, TrackOptions()).track, []
    scale = float(np.median(track.pose.span_px)) / SPAN_PX
    for frame in clip.frames_at(np.flatnonzero(track.present)):
        points = track.points_px(frame.index)
        left, top = np.round(points[NOSE_BASE] - (scale * WIDTH / 2, 0)).astype(int)
        box = Box(left, top, round(scale * WIDTH), round(scale * HEIGHT))
        grey = cv2.cvtColor(frame.view8(box, (WIDTH, HEIGHT)), cv2.COLOR_RGB2GRAY)
        opening = np.round((points[list(LIPS_INNER)] - (left, top)) / scale).astype(np.int32)
        mask = cv2.erode(cv2.fillPoly(np.zeros_like(grey), [opening], 1), np.ones((3, 3)))
        found.append((grey, mask > 0))
    return found


def flicker(path: Path) -> float:
    frames, misses = mouths(path), []
    matcher = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    grid = np.dstack(np.meshgrid(np.arange(WIDTH), np.arange(HEIGHT))).astype(np.float32)
    for (before, _), (grey, mask), (after, _) in zip(frames, frames[1:], frames[2:], strict=False):
        moved = [
            cv2.remap(other, grid + matcher.calc(grey, other, None), None, cv2.INTER_LINEAR)
            for other in (before, after)
        ]
        misses.append(np.abs(grey - np.mean(moved, axis=0))[mask] / grey.mean())
    return float(np.concatenate(misses).mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("actor", type=Path)
    parser.add_argument("result", type=Path)
    options = parser.parse_args()
    real, dubbed = flicker(options.actor), flicker(options.result)
    figures = {"real": real, "dubbed": dubbed, "ratio": dubbed / real}
    print(json.dumps({name: round(value, 3) for name, value in figures.items()}))


if __name__ == "__main__":
    main()
