"""Send a cut of 20 shots round in every format, and time the planning of long cuts.

uv run tools/benchmark_timeline.py --sources A.mp4 B.mp4 C.mp4 D.mp4 E.mp4 --audio NEW.wav -o DIR
uv run tools/benchmark_timeline.py -o DIR

The sources are five clips of people speaking, each of at least 2.5 s. Without them, only the
planning is timed. Both need the C++ runtime that OpenTimelineIO does.
"""

import argparse
import itertools
import os
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np

import lipdub
from lipdub.core.media import open_clip, read_sound
from lipdub.core.media.conforming import frames_shown
from lipdub.core.system import exit_now
from lipdub.core.timeline.formats.sniffing import MOST_CLIPS
from lipdub.tools import sample_cuts as cuts

CLOCKS = {
    "23.976": cuts.Clock(Fraction(24000, 1001)),
    "29.97df": cuts.Clock(Fraction(30000, 1001), drop_frame=True),
}
SHOTS, RATE_HZ = 20, 48000


def _sound(path: Path) -> np.ndarray:
    return np.concatenate(list(read_sound(path, RATE_HZ)))


def make_reels(sources: list[Path], clock: cuts.Clock, folder: Path) -> list[cuts.Reel]:
    """Each one's timecode passes a whole minute, where drop-frame skips numbers."""
    reels = []
    for number, path in enumerate(sources):
        clip = open_clip(path)
        count = int(min(clip.duration_seconds, 3) * clock.rate)
        origin = clock.count(f"{number + 2:02}:00:58{';' if clock.drop_frame else ':'}20")
        reels.append(cuts.Reel(folder / f"take{number}.mov", f"A00{number}", origin, count))
        shown = frames_shown(clip, np.arange(count) / float(clock.rate))
        pictures = [cuts.stamped(each.view8(), number, n) for n, each in enumerate(shown)]
        cuts.write_source(reels[-1], pictures, clock, _sound(path))
    return reels


def check_dubs(path: Path, clock: cuts.Clock, wanted: dict, sound: np.ndarray, start: int) -> str:
    """`wanted` has the source's number, frame and picture for each record timecode."""
    shown, wrong, changed, slips = cuts.frames_on(path, clock), 0, 0, []
    for file, rows in itertools.groupby(sorted(shown.items()), lambda row: row[1][0]):
        pictures, frames = cuts.pictures_of(file), [(at, row[1]) for at, row in rows]
        for at, index in frames:
            source, frame, plate = wanted[at]
            wrong += cuts.stamp_of(pictures[index]) != (source, frame)
            changed += np.abs(pictures[index].astype(int) - plate)[16:].max() > 24
        (at, index), samples = frames[0], round(len(frames) / clock.rate * RATE_HZ)
        own = _sound(file)[round(index / clock.rate * RATE_HZ) :][:samples]
        near = np.pad(sound, 100)[round((at - start) / clock.rate * RATE_HZ) :][: samples + 200]
        slips.append(abs(int(np.correlate(near, own).argmax()) - 100))
    return (
        f"{len(slips)} dubs, {len(shown)} of {len(wanted)} frames, {wrong} on a wrong frame,"
        f" {changed} changed, sound off by at most {max(slips)} samples"
    )


def round_trip(sources: list[Path], audio: Path, clock: cuts.Clock, folder: Path) -> None:
    reels, random = make_reels(sources, clock, folder / "media"), np.random.default_rng(0)
    shots = []
    for reel in itertools.islice(itertools.cycle(reels), SHOTS):
        first, length = random.uniform((0.7, 0.4), (1.4, 0.7)) * float(clock.rate)
        shots.append(cuts.Shot(reel, int(first), int(length)))
    start = clock.count("01:00:55;00" if clock.drop_frame else "00:59:55:00")
    plates = [cuts.pictures_of(reel.path) for reel in reels]
    rows = [(reels.index(x.reel), x.first + n) for x in shots for n in range(x.length)]
    wanted = {start + at: (*row, plates[row[0]][row[1]]) for at, row in enumerate(rows)}
    for given, written in itertools.product(cuts.WRITERS, repeat=2):
        cut, before = cuts.write_cut(folder / f"cut{given}", shots, clock, start), _cpu_seconds()
        output = folder / f"dubbed{written}"
        report = lipdub.timeline(cut, output, audio=audio, media=folder / "media", jobs=1)
        made = sum(clip["outcome"] == "dubbed" for clip in report.clips)
        spent, verdict = (
            _cpu_seconds() - before,
            check_dubs(output, clock, wanted, _sound(audio), start),
        )
        print(f"{folder.name} {given} to {written}: {verdict}; {made} made in {spent:.0f} CPU s")
    print(f"{folder.name}: people {[each['clips'] for each in report.faces]}", flush=True)


def _cpu_seconds() -> float:
    return sum(os.times()[:4])


def time_planning(folder: Path) -> None:
    clock = CLOCKS["23.976"]
    reels = [cuts.Reel(folder / f"r{n}.mov", f"R{n:03}", 86400 + 100 * n, 60) for n in range(50)]
    for reel in reels:
        cuts.write_source(reel, [np.zeros((32, 32, 3), np.uint8)] * reel.frames, clock, None)
    for ending in cuts.WRITERS:
        spent = []
        for count in (50, 500, 1000, 2000, 4000, MOST_CLIPS + 1):
            shots = [cuts.Shot(reels[n % len(reels)], n % 20, 30) for n in range(count)]
            cut, before = (
                cuts.write_cut(folder / f"cut{ending}", shots, clock, 86400),
                _cpu_seconds(),
            )
            try:
                clips = lipdub.timeline(cut, check=True).clips
                outcome = sum(clip["outcome"] == "to dub" for clip in clips)
                spent.append(f"{outcome} clips {_cpu_seconds() - before:.1f}")
            except lipdub.InputError:
                spent.append(f"{count} refused {_cpu_seconds() - before:.2f}")
        print(f"{ending}, CPU s: {'; '.join(spent)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sources", type=Path, nargs=5, metavar="CLIP")
    parser.add_argument("--audio", type=Path, help="at least 12 s of speech")
    parser.add_argument("--rate", choices=CLOCKS, action="append", help="default: both")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    options = parser.parse_args()
    if bool(options.sources) != bool(options.audio):
        parser.error("--sources and --audio go together")
    if not options.sources:
        time_planning(options.output / "planning")
    for name in (options.rate or CLOCKS) if options.sources else ():
        round_trip(options.sources, options.audio, CLOCKS[name], options.output / name)


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    exit_now(0)
