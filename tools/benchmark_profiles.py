"""Measure dubs of turned heads: python tools/benchmark_profiles.py PORTRAITS [--keep FOLDER]

PORTRAITS holds people of the Face Research Lab London Set: NNN_neutral_front.jpg and
NNN_neutral_left_profile.jpg. Each becomes a whole head, which is filmed speaking at each yaw and
dubbed from a front view of itself saying something else. The result's pixels are then compared
with the same head rendered saying that.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

import lipdub

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import heads

FRAMES = 36
YAWS = {
    "60": np.full(FRAMES, 60.0),
    "75": np.full(FRAMES, -75.0),
    "90": np.full(FRAMES, 90.0),
    "turn": -np.interp(np.arange(FRAMES), (4, 24), (0, 90)),
}


def measure(front: Path, takes: list[str], folder: Path) -> dict[str, heads.Scores]:
    head = heads.Head.of(front, front.with_name(front.name.replace("front", "left_profile")))
    old, new = heads.speech(FRAMES, seed=1), heads.speech(FRAMES, seed=2)

    def filmed(take: str, yaws: np.ndarray, values: np.ndarray) -> Path:
        path = folder / f"{front.name[:3]}_{take}.mp4"
        return path if path.exists() else head.film(path, heads.acting(head.face, yaws, values))

    translator, scores = filmed("translator", np.zeros(FRAMES), new), {}
    for take in takes:
        plate = filmed(take, YAWS[take], old)
        result = plate.with_name(f"{plate.stem}_dubbed.mkv")
        lipdub.dub(plate, result, translator=translator, lossless=True)
        before, after = (heads.acting(head.face, YAWS[take], values) for values in (old, new))
        scores[take] = heads.score(head, plate, result, before, after)
        print(
            f"{front.name[:3]:6} {take:6}", *(f"{each:10.2f}" for each in scores[take]), flush=True
        )
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("portraits", type=Path)
    parser.add_argument("--people", default="*", help="a pattern for their numbers")
    parser.add_argument("--takes", nargs="+", choices=YAWS, default=list(YAWS))
    parser.add_argument("--keep", type=Path, help="a folder for the clips, which are then reused")
    options = parser.parse_args()
    fronts = sorted(options.portraits.glob(f"{options.people}_neutral_front.jpg"))
    if not fronts:
        parser.error("give a folder with *_neutral_front.jpg")
    print("person take  ", *(f"{name:>10}" for name in heads.Scores._fields))
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["LIPDUB_CACHE"] = scratch
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        rows = [measure(front, options.takes, folder) for front in fronts]
    for take in options.takes:
        print(
            f"mean   {take:6}", *(f"{each:10.2f}" for each in np.mean([r[take] for r in rows], 0))
        )


if __name__ == "__main__":
    main()
