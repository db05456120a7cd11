"""Measure the delivered sound, and the script's check, without rendering a frame.

    uv run tools/benchmark_sound.py words PLATE... [--recording FILE] [--plain]
    uv run tools/benchmark_sound.py ambience PLATE...
    uv run tools/benchmark_sound.py slip PLATE DUB...
    uv run tools/benchmark_sound.py closures TAKE...

`words` replaces three words of each plate in turn, by the scratch voice saying the same word or by
a recording. `ambience` counts the words that Whisper still hears once the old lines are out. `slip`
moves dubs that are in step, and asks for the offset. `closures` holds GRID takes against their own
words, which should meet their closures, and against another take's. The measures here share no code
with the steps that they judge.
"""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, sosfilt

from lipdub.core.curves.performance import Label
from lipdub.core.drivers.driver import Driver
from lipdub.core.drivers.mixing import Piece, format_of, mix
from lipdub.core.drivers.soundtrack import Stems, soundtrack
from lipdub.core.drivers.speech import speech_performance
from lipdub.core.dub.cast import Cast
from lipdub.core.dub.offset import slip_warnings
from lipdub.core.dub.placing import Replacement, placed
from lipdub.core.dub.script_check import check_script
from lipdub.core.dub.word_search import cut_round, find_words
from lipdub.core.geometry import Array
from lipdub.core.media import open_clip
from lipdub.core.media.reading.sound import sound_blocks
from lipdub.core.progress import no_progress
from lipdub.core.report import Report
from lipdub.core.sound.steps import ALL_STEPS, PLAIN_MIX
from lipdub.core.speech.transcription import transcribe_sound

SLIPS_SECONDS = (-2, -1.3, -0.6, -0.3, 0, 0.3, 0.6, 1.3, 2)
STRETCH_SECONDS, CLICK_SECONDS = 0.05, 0.001


def samples_of(path: Path) -> Array:
    return np.hstack(list(sound_blocks(path, format_of(path)))).astype(float)


def power_of(samples: Array, rate_hz: int, above_hz: float, seconds: float = 0.0) -> Array:
    """For each sample, above a frequency, and averaged over a time."""
    kept = sosfilt(butter(4, above_hz, "highpass", fs=rate_hz, output="sos"), samples)
    return uniform_filter1d((kept**2).mean(axis=0), max(round(seconds * rate_hz), 1))


def ratio_db(one: float, other: float) -> float:
    return float(10 * np.log10(max(one, 1e-15) / max(other, 1e-15)))


def replace_word(
    plate: Path, words: Sequence[Label], index: int, recording: Path | None, steps: frozenset[str]
) -> list[float]:
    """The level over its neighbours', the hole, the click, and the reach of the change."""
    word, clip, rate_hz = words[index], open_clip(plate), format_of(plate).rate_hz
    found = find_words(words, word.text, (word.start_seconds + word.end_seconds) / 2)
    line = Replacement(Driver(sound_steps=steps), *cut_round(plate, words, found))
    language = transcribe_sound(plate).language
    text = None if recording else word.text
    said = speech_performance(audio=recording, text=text, language=language)
    said, (start, end) = placed(said, line, clip, clip.duration_seconds, "cut", Report())
    assert said.sound is not None
    mixed = soundtrack([said.sound], Stems(steps=steps), plate, [(start, end)])
    assert mixed is not None
    old = samples_of(plate)
    new, seconds = samples_of(mixed)[:, : old.shape[1]], np.arange(old.shape[1]) / rate_hz

    def during(first: float, last: float) -> Array:
        return (seconds >= first) & (seconds < last)

    spoken = during(max(said.phones[0].start_seconds, start), min(said.phones[-1].end_seconds, end))
    near = np.any([during(each.start_seconds, each.end_seconds) for each in words], axis=0)
    near &= during(start - 1, end + 1) & ~during(start - 0.03, end + 0.03)
    level = power_of(new, rate_hz, 70)
    # The room is the plate's quietest fiftieth nearby. A click is a burst of treble at a cut that
    # neither the plate near it nor the body of the new word has.
    quiet = [power_of(each, rate_hz, 70, STRETCH_SECONDS) for each in (old, new)]
    room = np.percentile(quiet[0][during(start - 3, end + 3)], 2)
    treble = [power_of(each, rate_hz, 6000, CLICK_SECONDS) for each in (old, new)]
    cuts = during(start - 0.035, start + 0.005) | during(end - 0.005, end + 0.035)
    usual = max(treble[0][cuts].max(), treble[1][during(start, end) & ~cuts].max())
    changed = seconds[(old != new).any(axis=0)]
    return [
        ratio_db(level[spoken].mean(), level[near].mean()),
        ratio_db(quiet[1][during(start - 0.03, end + 0.03)].min(), room),
        ratio_db(treble[1][cuts].max(), usual),
        max(word.start_seconds - changed[0], changed[-1] - word.end_seconds),
    ]


def measure_words(plates: list[Path], recording: Path | None, steps: frozenset[str]) -> None:
    print("plate, word, level dB, quietest stretch dB, click dB, reach s")
    rows = []
    for plate in plates:
        words = transcribe_sound(plate).words
        long = [
            index
            for index in range(1, len(words) - 1)
            if words[index].end_seconds - words[index].start_seconds >= 0.25
            and words[index + 1].start_seconds - words[index - 1].end_seconds < 1.2
        ]
        for index in sorted({long[len(long) * quarter // 4] for quarter in (1, 2, 3) if long}):
            rows.append(replace_word(plate, words, index, recording, steps))
            print(plate.stem, words[index].text, *(f"{each:.2f}" for each in rows[-1]), flush=True)
    level, hole, click, reach = np.transpose(rows)
    print(
        f"{len(rows)} words: {np.sum(np.abs(level) <= 2)} within 2 dB (median"
        f" {np.median(np.abs(level)):.1f}, worst {np.abs(level).max():.1f}); lowest stretch"
        f" {hole.min():.1f} dB; worst click {click.max():.1f} dB; reach {reach.max():.2f} s"
    )


def measure_ambience(plates: list[Path]) -> None:
    for plate in plates:
        bed = soundtrack([], Stems(ambience=True, steps=ALL_STEPS), plate, None)
        assert bed is not None
        old, left = samples_of(plate), transcribe_sound(bed).words
        kept = (old == samples_of(bed)[:, : old.shape[1]]).all(axis=0).mean()
        print(
            f"{plate.stem}: {len(left)} of {len(transcribe_sound(plate).words)} words are left;"
            f" {kept:.0%} of the samples are the plate's",
            *(word.text for word in left),
            flush=True,
        )


def measure_slips(plate: Path, dubs: list[Path]) -> None:
    for dub in dubs:
        for seconds in SLIPS_SECONDS:
            said = speech_performance(audio=mix([Piece(dub, delay_seconds=seconds)]))
            warnings = "".join(slip_warnings(open_clip(plate), [said], 0.0, no_progress))
            found = re.search(r"offset of (\S+)", warnings)
            outcome = f"off by {float(found[1]) + seconds:+.2f} s" if found else "no warning"
            print(f"{dub.stem}, slipped {seconds:+.1f} s: {outcome}", flush=True)


def measure_closures(takes: list[Path]) -> None:
    totals = np.zeros((2, 2), int)
    for take, other in zip(takes, [*takes[1:], takes[0]], strict=True):
        for row, sound in enumerate((take, other)):
            aligned = sound.with_suffix(".align").read_text().split()[2::3]
            text = " ".join(word for word in aligned if word not in ("sil", "sp"))
            driver, report = Driver(audio=sound, text=text), Report()
            check_script(open_clip(take), driver, 1, Cast(), report, no_progress)
            for line in report.lines:
                totals[row] += line["closures_met"], len(line["closures"])
    for name, (met, count) in zip(("Their own words", "Another take's"), totals, strict=True):
        print(f"{name} meet {met} of {count} closures")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("measure", choices=("words", "ambience", "slip", "closures"))
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--recording", type=Path, help="of a word, in place of the scratch voice")
    parser.add_argument("--plain", action="store_true", help="with no step but trim and fades")
    given = parser.parse_args()
    if given.measure == "words":
        steps = PLAIN_MIX | {"trim"} if given.plain else ALL_STEPS
        measure_words(given.files, given.recording, steps)
    elif given.measure == "slip":
        measure_slips(given.files[0], given.files[1:])
    else:
        (measure_ambience if given.measure == "ambience" else measure_closures)(given.files)


if __name__ == "__main__":
    main()
