"""Which frames of which file each clip needs, or why it is left alone. No picture is looked at."""

from __future__ import annotations

import fnmatch
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby

import numpy as np

from ..errors import InputError
from ..geometry import Array
from ..media.frame_ranges import Frames, chosen_spans
from ..progress import Progress, no_progress
from .edit import Edit, Event, Reading
from .formats.files import read_edit
from .relink import Found, Relinker
from .source_time import SLACK_FRAMES, Still, Unplaced

# Faces and speech are read from at least this much either side of a clip, whatever the handles.
_CONTEXT_SECONDS = 0.5
_MOST_HANDLES = 1000


@dataclass(frozen=True)
class Pull:
    """A clip's frames from its source, with handles, at the cut's rate.

    `frames` are the cut's frames that it covers, and `delivered` those of its dub.
    """

    event: Event
    found: Found
    frames: range
    delivered: range

    @property
    def is_conformed(self) -> bool:
        """Whether it repeats or skips some of the source's frames."""
        return not math.isclose(self.found.time.step, 1, abs_tol=1e-9)

    @property
    def rows(self) -> Array:
        """The source's frame for each of `frames`."""
        since = np.arange(self.frames.start, self.frames.stop) - self.event.start
        time = self.found.time
        return np.floor(time.first + since * time.step + SLACK_FRAMES).astype(int)


@dataclass(frozen=True)
class Planned:
    """A clip has a `pull`, or else a `reason` to be left alone, which `is_doubt` if it may show
    the old words. `is_covered` says that a higher track has something over some of it."""

    event: Event
    found: Found | None = None
    pull: Pull | None = None
    reason: str = ""
    is_doubt: bool = False
    is_covered: bool = False

    @property
    def is_missing(self) -> bool:
        return self.event.media is not None and self.found is None


def read_with_media(
    reading: Reading, relinker: Relinker, notes: list[str], progress: Progress = no_progress
) -> Edit:
    """The cut, with what its file does not say taken from its media."""
    edit = read_edit(reading, progress)
    if not edit.events:
        raise InputError(f"{reading.path}: has no clips on a picture track")
    if not edit.possible_bases and edit.drop_frame is not None:
        return edit
    sources = [relinker.named_source(x.media, edit.rate) for x in edit.events if x.media]
    videos = [each for each in sources if each and each.kind == "video"]
    if edit.possible_bases:
        rates = Counter(x.rate for x in videos if round(x.rate) in edit.possible_bases)
        rates = Counter(
            {r: n for r, n in rates.items() if r.denominator > 1 or not edit.drop_frame}
        )
        rate = max(rates, key=rates.__getitem__, default=edit.rate)
        why = "as its media is" if rates else "which suits its timecodes"
        notes.append(f"{reading.path.name} is taken at {float(rate):.5g} frames a second, {why}.")
        return edit if rate == edit.rate else read_edit(replace(reading, rate=str(rate)), progress)
    dropped = sum(";" in (each.timecode or "") for each in videos)
    return replace(edit, drop_frame=_drops_numbers(edit, is_usual=2 * dropped > len(videos)))


def _drops_numbers(edit: Edit, *, is_usual: bool) -> bool:
    """A cut starts on a whole second in its own kind of timecode, such as 00:59:58;00."""
    if edit.rate not in (Fraction(30000, 1001), Fraction(60000, 1001)):
        return False
    plain, dropped = (replace(edit, drop_frame=x).timecode(0).endswith("00") for x in (False, True))
    return is_usual if plain == dropped else dropped


def plan_edit(edit: Edit, relinker: Relinker, handles: int) -> list[Planned]:
    if not 0 <= handles <= _MOST_HANDLES:
        raise InputError(f"handles must be from 0 to {_MOST_HANDLES}, not {handles}")
    plan = _unmistaken([_planned(event, edit, relinker, handles) for event in edit.events])
    return _with_cover(plan, edit.length)


def _planned(event: Event, edit: Edit, relinker: Relinker, handles: int) -> Planned:
    if event.media is None:
        return Planned(event, reason="it is a title or a colour")
    found, obstacle, is_still = None, event.obstacle, False
    try:
        found = relinker.find(event, edit.rate)
    except Unplaced as error:
        obstacle = ", and ".join(filter(None, (obstacle, str(error))))
        is_still = isinstance(error, Still)
    if not event.is_enabled:
        return Planned(event, found, reason="it is switched off")
    if found and found.time.step <= 0:
        obstacle = "it plays backwards" if found.time.step else "it is a freeze frame"
        is_still = not found.time.step
    if obstacle or found is None:
        return Planned(event, found, reason=obstacle, is_doubt=not is_still)
    time, shown = found.time, event.shown
    first = event.start - math.floor((time.first + SLACK_FRAMES) / time.step)
    stop = event.start + math.ceil((found.source.frames - time.first - SLACK_FRAMES) / time.step)

    def widened(more: int) -> range:
        return range(max(shown.start - more, first), min(shown.stop + more, stop))

    context = max(handles, round(_CONTEXT_SECONDS * edit.rate))
    return Planned(event, found, Pull(event, found, widened(context), widened(handles)))


def _unmistaken(plan: list[Planned]) -> list[Planned]:
    """Timecode alone may not give a file to a clip if the cut knows that file as something else."""

    def known_as(each: Planned) -> str:
        assert each.event.media
        return each.event.media.url or each.event.media.reel

    claims = defaultdict(set)
    for each in plan:
        if each.found:
            claims[each.found.source.path].add(known_as(each))
    return [
        Planned(
            x.event, reason=f"its media is missing: {known_as(x) or x.event.name}", is_doubt=True
        )
        if x.found and x.found.by == "timecode" and len(claims[x.found.source.path]) > 1
        else x
        for x in plan
    ]


def _with_cover(plan: list[Planned], length: int) -> list[Planned]:
    """From the top down, note what lies over each clip."""
    over, hidden = np.full(length, -1, np.int32), np.zeros(length, bool)
    done = {}
    ranked = sorted(plan, key=lambda each: -each.event.layer)
    for _, group in groupby(ranked, lambda each: each.event.layer):
        layer = list(group)
        for each in layer:
            frames = slice(max(each.event.shown.start, 0), each.event.shown.stop)
            own = replace(each, is_covered=bool((over[frames] >= 0).any()))
            if each.event.is_enabled and hidden[frames].all():
                own = Planned(each.event, each.found, reason="a higher track hides it")
            elif each.pull and (over[frames] == each.event.track).any():
                reason = "another clip of its nested cut lies over it"
                own = Planned(each.event, each.found, reason=reason, is_doubt=True)
            done[each.event.number] = own
        for each in (each for each in layer if each.event.is_enabled):
            event = each.event
            over[max(event.shown.start, 0) : event.shown.stop] = event.track
            if each.pull and not (event.effects or each.pull.found.source.has_alpha):
                hidden[event.clear.start : max(event.clear.stop, 0)] = True
    return [done[each.event.number] for each in plan]


def chosen_numbers(edit: Edit, clips: Sequence[int | str], frames: Frames | None) -> set[int]:
    """The events that have one of the numbers or names, and are seen in some of the frames."""
    numbers = {event.number for event in edit.events} if not clips else set()
    for wanted in map(str, clips):
        names = {event.number: event.name.casefold() for event in edit.events}
        own = {n for n, name in names.items() if name == wanted.casefold()}
        if wanted.isdecimal() and len(wanted) < 9 and str(int(wanted)) == wanted:
            own = {int(wanted)} & names.keys() or own
        own = own or {
            n for n, name in names.items() if fnmatch.fnmatchcase(name, wanted.casefold())
        }
        if not own:
            raise InputError(
                f"{edit.reading.path}: has no clip '{wanted}'; a check of the cut lists its"
                f" {len(edit.events)} clips' numbers and names"
            )
        numbers |= own
    if frames is None:
        return numbers
    is_wanted = np.zeros(edit.length, bool)
    for span in chosen_spans(frames, edit.length, edit.rate, edit.timecode(0), whole="cut"):
        is_wanted[span.start : span.stop] = True
    numbers &= {x.number for x in edit.events if is_wanted[x.start : x.stop].any()}
    if not numbers:
        raise InputError(f"{edit.reading.path}: none of the chosen clips is in those frames")
    return numbers
