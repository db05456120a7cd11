"""Measure transcripts: python tools/benchmark_words.py SOUND [--aligned FOLDER] [--whisper MODEL]

SOUND is repeated to one minute and to five, for the time and the memory. It should last over 30 s,
since Whisper decodes a window again if its words repeat. FOLDER holds takes of the GRID corpus with
their .align files, for the words' edges. Needs Linux.
"""

import argparse
import sys
import tempfile
import wave
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np

from lipdub.core.media import read_sound
from lipdub.core.progress import no_progress
from lipdub.core.speech.features import RATE_HZ
from lipdub.core.speech.transcription import transcribe_sound
from lipdub.core.speech.whisper_models import DEFAULT_MODEL, whisper_folder
from lipdub.tools.benchmark_speech import repeat
from lipdub.tools.measuring import measured

_ALIGN_UNITS_PER_SECOND = 25_000
_DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def edge_errors(takes: Path, model: Path, joined: Path) -> tuple[np.ndarray, int]:
    """Of the words that are heard as they are written, with the takes end to end; and all words."""
    true, seconds = [], 0.0
    with wave.open(str(joined), "wb") as file:
        file.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
        for align in sorted(takes.glob("*.align")):
            for *edges, word in map(str.split, align.read_text().splitlines()):
                if word not in ("sil", "sp"):
                    true.append((word, seconds + np.array(edges, float) / _ALIGN_UNITS_PER_SECOND))
            take = next(path for path in takes.glob(f"{align.stem}.*") if path != align)
            samples = np.concatenate(list(read_sound(take, RATE_HZ)))
            file.writeframes((samples.clip(-1, 1) * 32767).astype("<i2").tobytes())
            seconds += len(samples) / RATE_HZ
    words = transcribe_sound(joined, model=model).words
    plain = (word.text.lower().strip(".,") for word in words)
    heard = [_DIGITS[int(x)] if x.isdigit() and len(x) == 1 else x for x in plain]
    matcher = SequenceMatcher(None, heard, [word for word, _ in true], autojunk=False)
    errors = [
        (words[i + n].start_seconds, words[i + n].end_seconds) - true[j + n][1]
        for i, j, count in matcher.get_matching_blocks()
        for n in range(count)
    ]
    return np.abs(errors), len(true)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sound", type=Path)
    parser.add_argument("--aligned", type=Path, metavar="FOLDER")
    parser.add_argument("--whisper", default=DEFAULT_MODEL)
    parser.add_argument("--minutes", nargs="*", type=float, default=[1, 5])
    options = parser.parse_args()
    model = whisper_folder(options.whisper, no_progress)
    print("sound (s)  wall (s)  CPU (s)  peak (MB)")
    for minutes in options.minutes:
        with tempfile.TemporaryDirectory() as name:
            _, seconds = repeat(options.sound, 60 * minutes, sound := Path(name, "speech.wav"))
            command = [sys.executable, "-m", "lipdub", "transcribe", sound, "--whisper", model]
            run = measured([*command, "-o", Path(name, "lines.srt"), "--jobs", 1], Path(name))
        figures = f"{run.seconds:8.1f}  {run.cpu_seconds:7.1f}  {run.peak_megabytes:9.0f}"
        print(f"{seconds:9.0f}  {figures}", flush=True)
    if options.aligned:
        with tempfile.TemporaryDirectory() as name:
            errors, count = edge_errors(options.aligned, model, Path(name, "takes.wav"))
        median, worst = 1000 * np.percentile(errors, [50, 90])
        print(f"{len(errors)} of {count} words: median {median:.0f} ms, 90% {worst:.0f} ms")


if __name__ == "__main__":
    main()
