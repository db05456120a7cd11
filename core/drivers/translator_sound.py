"""What a translator's sound adds to their tracked picture: lost closures, and the sync offset."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..curves.performance import Label, Performance
from ..face.parameters import COLUMN, lip_gap
from ..geometry import Array
from ..media import has_sound, read_sound
from ..speech.coarticulation import OPENS, PRESS, mouth_curves
from ..speech.features import FRAMES_PER_SECOND, RATE_HZ
from ..speech.listening import listen
from ..speech.synchrony import NOTICEABLE_SECONDS, best_match
from ..speech.utterance import stretches
from ..speech.visemes import GENERIC, VISEME

_SURE_CHANCE = 0.5
_SEARCH_SECONDS = 0.05  # How far from the heard closure the picture's dip may be.
# A dip counts as a closure between frames if the lips, at this speed, had time to meet and part.
_LIP_SPANS_PER_SECOND = 2.0
_DIP_SHARE = 0.6  # Of the lower of the openings either side.
_SHUT_GAP = 0.008


def use_sound(
    performance: Performance, correct_offset: bool = False, *, english: bool = True
) -> tuple[Performance, float | None]:
    """The improved performance, and how many seconds its picture is later than its sound.

    The offset is None if there is no speech, or none that clearly matches the picture. The curves
    are then left alone. With `correct_offset`, they are moved onto the sound's clock.
    """
    sound, seconds, gap = performance.sound, performance.seconds, lip_gap(performance.curves)
    if sound is None or len(seconds) < 2 or np.ptp(gap) < _SHUT_GAP or not has_sound(sound):
        return _unmeasured(performance, correct_offset)
    heard = listen(read_sound(sound, RATE_HZ), english, quick=True)
    if not heard.phones:
        return _unmeasured(performance, correct_offset)
    match = best_match(lip_gap(mouth_curves(heard, GENERIC)), seconds, gap)
    if not match.is_clear:
        return _unmeasured(performance, correct_offset)

    closed = heard.activity[:, VISEME["PP"]] > _SURE_CHANCE
    middles = np.array([sum(span) / 2 / FRAMES_PER_SECOND for span in stretches(closed)])
    curves, restored = _restore_closures(seconds, performance.curves, middles + match.late_seconds)
    offset = round(match.late_seconds + GENERIC.lead_seconds, 3)
    notes = list(performance.notes)
    if restored:
        notes.append(f"Lip closures restored from the translator's sound: {restored}.")
    if correct_offset or abs(offset) > NOTICEABLE_SECONDS:
        side = "behind" if offset > 0 else "ahead of"
        action = "this was corrected" if correct_offset else "this was not corrected"
        notes.append(
            f"The translator's picture is {abs(offset) * 1000:.0f} ms {side} its sound; {action}."
        )
    delay = 0.0 if correct_offset else offset
    phones = [Label(p.text, p.start_seconds + delay, p.end_seconds + delay) for p in heard.phones]
    improved = replace(
        performance,
        seconds=seconds - offset if correct_offset else seconds,
        curves=curves,
        phones=performance.phones or tuple(phones),
        notes=tuple(notes),
    )
    return improved, offset


def _unmeasured(performance: Performance, wanted: bool) -> tuple[Performance, None]:
    note = "No speech clearly matches the translator's lips, so no offset was corrected."
    return replace(performance, notes=(*performance.notes, note)) if wanted else performance, None


def _restore_closures(seconds: Array, curves: Array, heard_seconds: Array) -> tuple[Array, int]:
    """Shut the nearest frame to each heard p, b or m, if the picture nearly shows it shut."""
    curves, gap, restored = curves.copy(), lip_gap(curves), 0
    step = float(np.median(np.diff(seconds)))
    for at in heard_seconds:
        near = np.flatnonzero(np.abs(seconds - at) <= _SEARCH_SECONDS + step / 2)
        if not len(near):
            continue
        frame = near[gap[near].argmin()]
        before, after = gap[max(frame - 3, 0) : frame], gap[frame + 1 : frame + 4]
        if not len(before) or not len(after) or gap[frame] > min(before[-1], after[0]):
            continue
        deepest = min(_DIP_SHARE * min(before.max(), after.max()), _LIP_SPANS_PER_SECOND * step / 2)
        if _SHUT_GAP < gap[frame] <= deepest and lip_gap(curves[frame]) > 0:
            curves[frame, OPENS] = 0
            curves[frame, COLUMN["Press"]] = max(curves[frame, COLUMN["Press"]], PRESS / 2)
            restored += 1
    return curves, restored
