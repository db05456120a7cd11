"""Read a driver's sound and words before any tracking, so that a fault costs no long work."""

from __future__ import annotations

from ..errors import InputError
from ..media import has_sound
from ..speech import espeak
from ..speech.cues import CueSheet, PlateClock, read_cues, read_script
from .driver import Driver
from .speech import MOST_CHARACTERS, check_speech_model


def preflight(driver: Driver) -> CueSheet:
    """Refuse a driver that cannot be dubbed. Returns its words, with their notes and warnings.

    Cues need the plate's clock, from `Driver.on`.
    """
    driver.check()
    check_speech_model(driver.speech_model)
    if driver.audio and not has_sound(driver.audio):
        raise InputError(f"{driver.audio}: has no sound")
    language = espeak.language_code(driver.spoken_language)
    if driver.text is not None:
        sheet = read_script(driver.text, driver.encoding, language)
    elif driver.cues is not None:
        clock = driver.clock or PlateClock()
        sheet = read_cues(driver.cues, clock=clock, encoding=driver.encoding, language=language)
    else:
        return CueSheet()
    if sheet.labels and not sheet.phones:
        espeak.voice_code(language)
    reach = driver.clock.room_seconds if driver.cues and driver.clock else float("inf")
    if (
        sum(len(x.text) for x in sheet.lines + sheet.words if x.start_seconds < reach)
        > MOST_CHARACTERS
    ):
        source = driver.cues or (driver.text if driver.text in driver.files else "the text")
        raise InputError(f"{source}: is longer than the limit of {MOST_CHARACTERS} characters")
    return sheet
