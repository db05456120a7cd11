"""Move real hands across a talking face, dub it, and measure what became of hands and lips.

    uv run tools/benchmark_covers.py ACTOR TRANSLATOR [--keep FOLDER]

`unchanged` is the share of the hand's pixels that moved by under half an 8-bit level, and `on face`
is the same for those in front of the lower face. A pixel that is at least half hand counts.
`exact` allows no change at all, though the decoder's chroma filter spreads a trace for some pixels.
`follow` is for the lips that show while the hand hides part of the mouth: the correlation of the
dub's change there with the change that the same dub makes with no hand.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np

import lipdub
from lipdub.core.face.landmarks import LIPS_OUTER, NOSE_BASE, OUTLINE
from lipdub.core.geometry import Array, Box
from lipdub.core.media import open_clip
from lipdub.core.track.pipeline import TrackOptions, track_clip
from lipdub.core.track.track import FaceTrack

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import cut_hands, stage

FRAMES, SIZE, SPAN_PX = 60, (512, 512), 128
MOVES = {"sweep": cut_hands.sweep, "stay": cut_hands.stay}


def head_of(actor: Path) -> list[Array]:
    """The first frames, cropped to the head and brought to one scale."""
    clip = open_clip(actor)
    track = track_clip(clip, TrackOptions()).track
    side = round(SIZE[0] * track.pose.span_px[0] / SPAN_PX)
    left, top = (track.points_px(0)[NOSE_BASE] - side / 2).astype(int).tolist()
    return [frame.view8(Box(left, top, side, side), SIZE) for frame in clip.frames(0, FRAMES)]


def change_by_dub(plate: Path, translator: Path) -> Array:
    result = plate.with_suffix(".dubbed.mkv")
    lipdub.dub(plate, result, translator=translator, lossless=True)
    pairs = zip(open_clip(plate).frames(), open_clip(result).frames(), strict=True)
    return np.array([after.read() - before.read() for before, after in pairs])


def region(track: FaceTrack, ring: tuple[int, ...]) -> Array:
    outlines = track.points_px(slice(None))[:, list(ring)].round().astype(np.int32, order="C")
    return np.array([cv2.fillPoly(np.zeros(SIZE, np.uint8), [each], 1) for each in outlines]) > 0


def figures(change: Array, wanted: Array, mattes: Array, track: FaceTrack) -> dict[str, float]:
    hand, lips = mattes >= 0.5, region(track, LIPS_OUTER)
    same = np.abs(change).max(axis=3) < 0.5 / 255
    shown = lips & (mattes == 0) & (lips & hand).any(axis=(1, 2), keepdims=True)
    return {
        "unchanged": same[hand].mean(),
        "on face": same[hand & region(track, OUTLINE[8:29])].mean(),
        "exact": (~change.any(axis=3))[hand].mean(),
        "follow": np.corrcoef(change[shown].ravel(), wanted[shown].ravel())[0, 1],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("actor", type=Path)
    parser.add_argument("translator", type=Path)
    parser.add_argument("--hands", nargs="+", default=list(cut_hands.CUTTINGS))
    parser.add_argument("--moves", nargs="+", default=list(MOVES), choices=list(MOVES))
    parser.add_argument("--keep", type=Path, help="a folder for the plates and their dubs")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder, pictures = options.keep or Path(temporary), head_of(options.actor)
        folder.mkdir(parents=True, exist_ok=True)
        clean = stage.film(folder / "clean.mp4", pictures)
        track = track_clip(clean, TrackOptions()).track
        wanted = change_by_dub(clean.path, options.translator)
        for name in options.hands:
            for move in options.moves:
                path = MOVES[move](len(pictures))
                covered, mattes = cut_hands.with_hand(pictures, track, name, path)
                plate = stage.film(folder / f"{name}_{move}.mp4", covered).path
                found = figures(change_by_dub(plate, options.translator), wanted, mattes, track)
                print(
                    name, move, *(f" {what} {each:.4f}" for what, each in found.items()), flush=True
                )


if __name__ == "__main__":
    main()
