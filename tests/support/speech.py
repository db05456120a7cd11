"""Speech for tests: the scratch voice, whose true phones are known, and measures of the mouth."""

import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np

from lipdub.core.curves.performance import Label
from lipdub.core.drivers.speech import speech_performance
from lipdub.core.face.parameters import lip_gap
from lipdub.core.media import read_sound
from lipdub.core.speech.phones import BILABIALS
from support.media import write_sound

LINE = "Maybe Bob put five ripe apples in a blue box"
SHUT_GAP, OPEN_GAP = 0.012, 0.04


@cache
def spoken(text=LINE, language="en"):
    return speech_performance(text=text, language=language)


@cache
def spoken_afresh(text):
    """A sound file, for tests that need Whisper to hear it right.

    eSpeak's pitch flutter goes on from line to line, so `spoken` depends on the tests before it.
    """
    code = "import sys; from lipdub.core.drivers.speech import speech_performance as s;"
    code += "print(s(text=sys.argv[1]).sound)"
    command = [sys.executable, "-c", code, text]
    return Path(subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip())


def samples_of(performance, rate_hz=16000):
    return np.concatenate(list(read_sound(performance.sound, rate_hz)))


def labels(text, seconds_each=0.1, start=0.0):
    """Evenly timed labels, such as `labels("M AA M")`."""
    return [
        Label(name, start + index * seconds_each, start + (index + 1) * seconds_each)
        for index, name in enumerate(text.split())
    ]


def gap_at(performance, *seconds):
    return lip_gap(performance.at(np.ravel(seconds)))


def follow(made, wanted):
    seconds = np.arange(0, wanted.duration_seconds, 0.04)
    return np.corrcoef(gap_at(made, seconds), gap_at(wanted, seconds))[0, 1]


def shut_share(performance, phones, rate=24.0):
    """The share of p, b and m for which some frame of film shows shut lips."""
    seconds = np.arange(0, performance.duration_seconds, 1 / rate)
    shut = seconds[gap_at(performance, seconds) < SHUT_GAP]
    return np.mean(
        [
            np.any((shut > phone.start_seconds - 0.06) & (shut < phone.end_seconds + 0.02))
            for phone in phones
            if phone.text in BILABIALS
        ]
    )


def write_said(path, text):
    """A recording that starts on its first phone, to fit a very short plate."""
    first = round(spoken(text).phones[0].start_seconds * 16000)
    return write_sound(path, samples_of(spoken(text))[first:], 16000)
