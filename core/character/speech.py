"""A driver's performance when there is no actor and no plate."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..curves.performance import Performance
from ..drivers.driver import Driver
from ..drivers.preflight import preflight
from ..drivers.rhubarb_shapes import speaker_size
from ..drivers.speech import speech_performance
from ..dub.cast import Cast
from ..dub.solve import Part, film_translator
from ..dub.voicing import Voicing
from ..face.parameters import lip_gap
from ..progress import Progress, no_progress
from ..report import Report
from ..speech.coarticulation import OPENS
from ..speech.cues import PlateClock

# A quiet translator's opening is enlarged no further, or the tracker's noise would show.
_SIZE_LIMITS = (0.5, 1.5)


@dataclass(frozen=True)
class Speech:
    """A mouth of the generic size. If `drawn`, its phones are an animator's own shapes."""

    performance: Performance
    drawn: bool = False


def speech_of(driver: Driver, rate: float, progress: Progress = no_progress) -> Speech:
    """`rate` is the frames a second of cue files that count frames."""
    if isinstance(driver.text, Path) and not driver.cues and Driver.of_file(driver.text).cues:
        driver = replace(driver, text=None, cues=driver.text)
    driver, report = replace(driver, clock=PlateClock(rate)), Report()
    drawn = preflight(driver).drawn
    (part,), _ = Voicing(None, Cast(), report, progress).prepared([Part(driver)], [])
    driver = part.driver.ready()
    if driver.translator:
        filmed = film_translator(driver, driver.translator, progress).performance
        size = np.clip(speaker_size(lip_gap(filmed.curves), filmed.seconds), *_SIZE_LIMITS)
        performance = replace(filmed, curves=np.where(OPENS, filmed.curves / size, filmed.curves))
    else:
        performance = speech_performance(
            audio=driver.audio,
            text=driver.text,
            cues=driver.cues,
            language=driver.language,
            encoding=driver.encoding,
            progress=progress,
            model=driver.speech_model,
            clock=driver.clock,
        )
        # The last note says whose manner of speaking was learnt, and a character has none.
        performance = replace(performance, notes=performance.notes[:-1])
    notes, warnings = (*report.notes, *performance.notes), (*report.warnings, *performance.warnings)
    return Speech(replace(performance, notes=notes, warnings=warnings), drawn)
