"""Measure how well a dub's lips follow real ones, and whether they move as the actor's do.

    python tools/benchmark_motion.py steps CLIP... [--scorer SCORER]
    python tools/benchmark_motion.py closures FOLDER --language fr
    python tools/benchmark_motion.py sound|translator|reel|laugh|silence FOOTAGE --scorer SCORER

`steps` scores the lip gap after each step, from the network to the keys, against the tracker's gap
in the sound's own picture. The plate is that picture reversed. With a scorer it also renders.
`closures` counts the p, b and m that shut, in WAV files whose words are in a .txt beside each.
The others render, and print the scorer's figures. SCORER is a program that takes a plate, its dub
and perhaps `--reference VIDEO`, and prints JSON.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

import lipdub
from lipdub.core.curves.performance import Performance
from lipdub.core.drivers.actor_manner import learn_manner
from lipdub.core.drivers.speech import hear, speech_performance
from lipdub.core.drivers.video import performance_of
from lipdub.core.dub.transfer import TransferOptions, transfer
from lipdub.core.face.parameters import lip_gap, width_change
from lipdub.core.geometry import Array
from lipdub.core.media import open_clip
from lipdub.core.speech.adaptation import SpeakerAdaptation
from lipdub.core.speech.lip_measures import keys_of
from lipdub.core.speech.network import true_size
from lipdub.core.speech.phones import BILABIALS
from lipdub.core.speech.utterance import frame_seconds
from lipdub.core.track.pipeline import TrackOptions, track_clip
from lipdub.core.track.track import FaceTrack
from lipdub.tools.measuring import FFMPEG

Figures = dict[str, float | None]
PAIRS = {
    "speakers/{}.mpg": (("lbax4n", "lbbc2a"), ("swiz3n", "brbk7n"), ("lwbsza", "sbia1a")),
    "hd/{}.mp4": (("W015", "M003"), ("W036", "M030"), ("M024", "W015")),
}
_LIP_FIGURES = ("follow_at_lag", "width_at_lag", "swing")
_SHOWN = {
    "sound": ("follow", *_LIP_FIGURES, "follow_teeth"),
    "translator": (
        *("follow", "follow_width", "follow_teeth", "swing", "swing_width"),
        *("leak", "closure", "detail", "tint", "jitter"),
    ),
    "reel": ("jitter", "smile_kept"),
    "laugh": ("jitter", "smile_kept"),
    "silence": ("open_share",),
}
_LAG_FRAMES, _REEL_SECONDS, _SHUT_SPANS = 5, 6, 0.025
_LOSSLESS = ("-c:v", "ffv1", "-c:a", "flac")


class Case(NamedTuple):
    name: str
    plate: Path
    driver: dict[str, object]
    reference: Path | None = None


def followed(keys: Array, real: Array) -> Figures:
    """The match of two sets of key values, at the lag that suits their gaps best."""
    inner = slice(_LAG_FRAMES, -_LAG_FRAMES)

    def match(made: Array, wanted: Array, lag: int) -> float:
        return float(np.corrcoef(np.roll(made, -lag)[inner], wanted[inner])[0, 1])

    gap, wanted = lip_gap(keys), lip_gap(real)
    lag = max(range(-_LAG_FRAMES, _LAG_FRAMES + 1), key=lambda lag: match(gap, wanted, lag))
    return {
        "follow_at_lag": match(gap, wanted, lag),
        "width_at_lag": match(width_change(keys), width_change(real), lag),
        "swing": gap.std() / wanted.std(),
        "acceleration": np.diff(gap, 2).std() / np.diff(wanted, 2).std(),
    }


def reversed_track(track: FaceTrack) -> FaceTrack:
    rows, count = np.arange(len(track.seconds))[::-1], len(track.seconds)
    shots = tuple(range(count - shot.stop, count - shot.start) for shot in track.shots[::-1])
    moved = track.pose[rows], track.values[rows], track.confidence[rows]
    return FaceTrack(track.face, track.seconds, *moved, shots)


def steps(path: Path) -> dict[str, Figures]:
    clip = open_clip(path)
    real = track_clip(clip, TrackOptions()).track
    plate, heard = reversed_track(real), hear(path, adaptation=SpeakerAdaptation()).measures
    assert heard is not None
    network = Performance(frame_seconds(len(heard)), keys_of(true_size(heard.astype(float))))
    manner = learn_manner([replace(performance_of(clip, plate), sound=None)])
    driver, seen = speech_performance(audio=path, manner=manner), real.present & plate.present
    made = {
        "network": network.at(real.seconds),
        "driver": driver.at(real.seconds),
        "keys, acting 0": transfer(driver, plate, TransferOptions(acting=0.0)),
        "keys": transfer(driver, plate, TransferOptions()),
    }
    return {step: followed(keys[seen], real.values[seen]) for step, keys in made.items()}


def closures(folder: Path, language: str) -> list[bool]:
    """For each p, b and m, timed by alignment, whether sound alone shuts the lips at 25 fps."""
    shut = []
    for script in sorted(folder.glob("*.txt")):
        sound = script.with_suffix(".wav")
        said = speech_performance(audio=sound, text=script, language=language)
        heard = speech_performance(audio=sound, language=language)
        seconds = np.arange(0, heard.duration_seconds, 0.04)
        times = seconds[lip_gap(heard.at(seconds)) < _SHUT_SPANS]
        shut += [
            bool(((times > each.start_seconds - 0.06) & (times < each.end_seconds + 0.02)).any())
            for each in said.phones
            if each.text in BILABIALS
        ]
    return shut


def converted(target: Path, *arguments: object) -> Path:
    subprocess.run([*FFMPEG, *map(str, arguments), *_LOSSLESS, str(target)], check=True)
    return target


def from_own_sound(clip: Path, folder: Path) -> Case:
    smaller = "scale='min(400,iw)':-2"
    real = converted(folder / "real.mkv", "-i", clip, "-vf", smaller)
    plate = converted(folder / "plate.mkv", "-i", real, "-vf", "reverse", "-an")
    return Case(clip.stem, plate, {"audio": clip}, real)


def cases(kind: str, footage: Path, pattern: str | None, folder: Path) -> Iterator[Case]:
    def clips(*patterns: str) -> list[Path]:
        return [
            c for each in ([pattern] if pattern else patterns) for c in sorted(footage.glob(each))
        ]

    if kind == "sound":
        yield from (from_own_sound(clip, folder) for clip in clips("speech_check/*.mp4"))
    elif kind == "translator":
        for place, pairs in PAIRS.items():
            for plate, translator in ([footage / place.format(n) for n in pair] for pair in pairs):
                if plate in clips("*/*"):
                    yield Case(plate.stem, plate, {"translator": translator}, translator)
    elif kind == "reel":
        for clip in (c for c in clips("hd/*.mp4", "plates/*.mp4") if "_dub_" not in c.name):
            plate = converted(folder / "plate.mkv", "-i", clip, "-t", _REEL_SECONDS)
            yield Case(clip.stem, plate, {"audio": footage / "hard/long_speech.wav"})
    elif kind == "laugh":
        line = {"audio": footage / "plates/car_laugh_fr.flac", "language": "fr"}
        yield Case("car_laugh", footage / "plates/car_laugh.mp4", line)
    else:
        silence = converted(folder / "silence.mka", "-f", "lavfi", "-i", "anullsrc", "-t", 3)
        yield from (Case(c.stem, c, {"audio": silence}) for c in clips("speakers/*.mpg"))


def rendered(case: Case, scorer: Path, folder: Path) -> Figures:
    result = folder / "dub.mkv"
    lipdub.dub(case.plate, result, lossless=True, jobs=1, **case.driver)  # type: ignore[arg-type]
    reference = ["--reference", case.reference] if case.reference else []
    command = list(map(str, [scorer, case.plate, result, *reference]))
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def print_row(label: str, cells: Sequence[object]) -> None:
    texts = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"{label[:30]:30}", *(f"{text:>13}" for text in texts), flush=True)


def print_summary(label: str, rows: Sequence[Figures], names: Sequence[str], *kinds: str) -> None:
    columns = [[row[name] for row in rows if row.get(name) is not None] for name in names]
    for kind in kinds:
        print_row(f"{label}{kind}", [getattr(np, kind)(c) if c else None for c in columns])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("kind", choices=["steps", "closures", *_SHOWN])
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--scorer", type=Path)
    parser.add_argument("--clips", metavar="PATTERN", help="within FOOTAGE, as in 'speakers/*'")
    parser.add_argument("--language", default="en")
    given = parser.parse_args()
    if given.kind in _SHOWN and not given.scorer:
        parser.error(f"{given.kind} needs --scorer")
    if given.kind == "closures":
        shut = [each for path in given.paths for each in closures(path, given.language)]
        print(f"{sum(shut)} of {len(shut)} shut")
        return
    names = _SHOWN.get(given.kind, (*_LIP_FIGURES, "acceleration"))
    print_row("", names)
    with tempfile.TemporaryDirectory() as scratch:
        folder, rows = Path(scratch), []
        if given.kind == "steps":
            clips = list(map(steps, given.paths))
            for clip, path in zip(clips, given.paths if given.scorer else (), strict=False):
                clip["rendered"] = rendered(from_own_sound(path, folder), given.scorer, folder)
            for step in clips[0]:
                print_summary(f"{step}, ", [clip[step] for clip in clips], names, "median", "mean")
            return
        for case in cases(given.kind, given.paths[0], given.clips, folder):
            rows.append(rendered(case, given.scorer, folder))
            print_row(case.name, [rows[-1][name] for name in names])
        print_summary("", rows, names, "median", "min", "max")


if __name__ == "__main__":
    main()
