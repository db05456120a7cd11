"""Measure dubs of whole scenes.

uv run tools/benchmark_scenes.py plates|cut|long FOOTAGE -o DIR [--scorer score_dub.py]

plates: who speaks when in the multi-shot plates, against labels.
cut: scenes cut together from speakers/, dubbed and scored.
long: memory and scrubbing of a 10-minute shot, whose tracks are those of a cut scene repeated.
"""

from __future__ import annotations

import argparse
import json
import resource
import subprocess
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

import lipdub
from lipdub.core.drivers.driver import Driver
from lipdub.core.drivers.mixing import Piece, mix
from lipdub.core.dub.cast import Cast
from lipdub.core.dub.scene import solve_speakers
from lipdub.core.dub.script import Line, Script
from lipdub.core.dub.solve import Part
from lipdub.core.geometry import Array, Box
from lipdub.core.media import open_clip, open_preview_writer
from lipdub.core.report import Report
from lipdub.core.track.track import FaceTrack

# Model-labelled, from sheets of mouths. For each clip: its people, and for each who speaks a frame
# that shows them, a share of the picture's width at which they are, and their frames of speech.
# Frames count from 0. Every other frame of a face is listening, but for those within 5 of speech.
LABELS: dict[str, tuple[int, list[tuple[int, float | None, list[tuple[int, int]]]]]] = {
    "drama_elderly_cuts": (2, [(70, None, [(6, 39), (65, 80), (122, 139)])]),
    "drama_kitchen_cut": (2, [(10, None, [(0, 44)]), (60, None, [(45, 101)])]),
    "mandarin_bystanders": (4, [(150, 0.6, [(102, 187)])]),
    "sitcom_two_people_cuts": (2, [(60, None, [(23, 171)])]),
    "vlog_kitchen_english": (1, [(100, None, [(0, 651)])]),
}
_UNSURE_FRAMES = 5
# Two actors, the takes whose sound they are given, and an old and a new voice off screen.
CASTS = (
    ("lbax4n", "swiz3n", "lbbc2a", "brbk7n", "lwbsza", "sbia1a"),
    ("lwbsza", "sbia1a", "swiz3n", "lbax4n", "brbk7n", "lbbc2a"),
)
_TAKE, _WIDTH, _HEIGHT = 75, 360, 288


def plates(footage: Path) -> None:
    """Each plate is given its own sound, so that new lines fall where the labelled ones do."""
    from lipdub.core.dub.transfer import TransferOptions, transfer

    totals = np.zeros(4, int)
    for name, (people, speakers) in LABELS.items():
        clip = open_clip(footage / "plates" / f"{name}.mp4")
        solution = solve_speakers(clip, Part(Driver(audio=clip.path)), Cast(), Report())
        assert solution.script
        boxes, counts = solution.boxes, np.zeros(4, int)
        speaks = {face: np.zeros(len(own), bool) for face, own in boxes.items()}
        for frame, place, spans in speakers:
            shown = {
                face: own[frame, ::2].mean() for face, own in boxes.items() if own[frame].any()
            }
            face = min(shown, key=lambda each: abs(shown[each] / clip.width - (place or 0.5)))
            for first, last in spans:
                speaks[face][first : last + 1] = True
        for face, own in boxes.items():
            given = changed = np.zeros(len(own), bool)
            for part in (part for part in solution.parts if part.number == face):
                turns, track = solution.script.turns_of(face), part.track
                values = transfer(part.performance, track, TransferOptions(turns=turns))
                given = turns.changes(track.seconds, 0.0, track.shots) > 0.5
                changed = (values != track.values).any(axis=1)
            near = np.convolve(speaks[face], np.ones(2 * _UNSURE_FRAMES + 1), "same") > 0
            speaking, listening = own.any(axis=1) & speaks[face], own.any(axis=1) & ~near
            masks = speaking & given, speaking, listening & changed, listening
            counts += [mask.sum() for mask in masks]
        print(name, f"people {len(boxes)} of {people};", _shares(counts), flush=True)
        totals += counts
    print("all:", _shares(totals))


def _shares(counts: Array) -> str:
    return "speaking frames to the right face {} of {}; listeners' changed {} of {}".format(*counts)


def _pictures(first: list[Array], second: list[Array]) -> Iterator[Array]:
    """A two-shot in which the first speaks, the second close and regraded, and a reaction."""
    quiet = np.abs((np.arange(_TAKE) + 6) % 12 - 6)  # A take's first frames, back and forth.
    for index in range(_TAKE):
        yield np.hstack([first[index], second[quiet[index]]])
    for index in range(_TAKE):
        close = cv2.resize(second[index][50:270], None, fx=_HEIGHT / 220, fy=_HEIGHT / 220)
        graded = (255 * (close / 255) ** np.array([1.1, 1.4, 1.9])).astype(np.uint8)
        yield cv2.copyMakeBorder(graded, 0, 0, 0, 2 * _WIDTH - graded.shape[1], cv2.BORDER_CONSTANT)
    for index in range(_TAKE):
        yield cv2.copyMakeBorder(first[quiet[index]], 0, 0, 180, 180, cv2.BORDER_REPLICATE)


def _cut_scene(footage: Path, folder: Path, names: tuple[str, ...]) -> tuple[Path, Path]:
    """The plate, and its new track."""
    takes = [footage / "speakers" / f"{name}.mpg" for name in names]
    old, new = (
        mix([Piece(takes[take], delay_seconds=3 * shot) for shot, take in enumerate(order)])
        for order in ((0, 1, 4), (2, 3, 5))
    )
    plate = folder / f"{names[0]}.mkv"
    if not plate.exists():
        actors = ([frame.view8() for frame in open_clip(take).frames()] for take in takes[:2])
        with open_preview_writer(plate, 2 * _WIDTH, _HEIGHT, 25, old) as writer:
            for picture in _pictures(*actors):
                writer.write(picture)
    return plate, new


def cut(footage: Path, folder: Path, scorer: Path | None) -> None:
    for names in CASTS:
        plate, new = _cut_scene(footage, folder, names)
        dubbed = folder / f"{names[0]}.dubbed.mkv"
        report = lipdub.dub(plate, dubbed, audio=new, face="speakers", lossless=True)
        pairs = zip(open_clip(plate).frames(), open_clip(dubbed).frames(), strict=True)
        differs = np.array([(a.read() != b.read()).any(axis=(0, 2)) for a, b in pairs])
        listeners = differs[:_TAKE, _WIDTH:].any(axis=1).sum() + differs[-_TAKE:].any(axis=1).sum()
        print([line["face"] for line in report.lines], f"listeners' frames changed: {listeners}")
        for shot, box in enumerate((Box(0, 0, _WIDTH, _HEIGHT), Box(0, 0, 470, _HEIGHT))):
            parts = [_excerpt(path, shot, box) for path in (plate, dubbed)]
            if scorer:
                reference = footage / "speakers" / f"{names[2 + shot]}.mpg"
                command = list(map(str, [scorer, *parts, "--reference", reference]))
                scores = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
                print(names[shot], {key: scores[key] for key in ("follow", "leak")}, flush=True)


def _excerpt(path: Path, shot: int, box: Box) -> Path:
    part = path.with_suffix(f".{shot}.mkv")
    with open_preview_writer(part, box.width, box.height, 25) as writer:
        for frame in open_clip(path).frames(shot * _TAKE, (shot + 1) * _TAKE):
            writer.write(frame.view8(box))
    return part


def long(footage: Path, folder: Path) -> None:
    """Six people take turns through 100 shots of 6 s, two to a shot."""
    from lipdub.lipdub_addon.scene.build import build_shot
    from lipdub.lipdub_addon.scene.viewing import dress

    plate, new = _cut_scene(footage, folder, CASTS[0])
    solution = solve_speakers(open_clip(plate), Part(Driver(audio=new)), Cast(), Report())
    one, shots = solution.parts[0], tuple(range(150 * n, 150 * (n + 1)) for n in range(100))
    seconds, rows = (
        np.arange(15000) / 25,
        np.flatnonzero(one.track.present)[np.arange(15000) % _TAKE],
    )
    said = replace(
        one.performance, seconds=seconds, curves=one.performance.at(seconds % 3), inside=None
    )
    parts = []
    for face in range(6):
        seen = (np.arange(15000) // 150 - face) % 6 < 2
        own = one.track.pose[rows], one.track.values[rows], one.track.confidence[rows] * seen
        track = FaceTrack(one.track.face, seconds, *own, shots)
        parts.append(replace(one, number=face + 1, track=track, performance=said))
    lines = tuple(Line(3 * n + 0.4, 3 * n + 2.4, n // 2 % 6 + 1) for n in range(200))
    started = time.process_time()
    shot = build_shot(replace(solution, parts=tuple(parts), script=Script(lines, lines)), folder)
    dress(shot)
    print(f"keyed in {time.process_time() - started:.0f} s of CPU")
    shot.scene.frame_set(1)
    started = time.process_time()
    for frame in np.random.default_rng(0).integers(1, 15000, 200).tolist():
        shot.scene.frame_set(frame)
    print(f"scrubs at {5 * (time.process_time() - started):.1f} ms of CPU a frame")
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("plates", "cut", "long"))
    parser.add_argument("footage", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=Path("build/scenes"))
    parser.add_argument("--scorer", type=Path)
    given = parser.parse_args()
    given.output.mkdir(parents=True, exist_ok=True)
    if given.what == "plates":
        plates(given.footage)
    elif given.what == "cut":
        cut(given.footage, given.output, given.scorer)
    else:
        long(given.footage, given.output)


if __name__ == "__main__":
    main()
