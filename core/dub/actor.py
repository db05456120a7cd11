"""All that is kept of an actor between shots: mouth views, how they speak, and a portrait."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from ..curves.performance import Performance
from ..drivers.actor_manner import learn_manner
from ..drivers.actor_visemes import learn_visemes
from ..drivers.driver import Driver
from ..drivers.speech import check_speech_model, speech_performance
from ..drivers.video import performance_of
from ..errors import InputError
from ..face.parameters import COLUMN, lip_gap
from ..media import Clip, open_clip
from ..mouth.measure.library import Library
from ..mouth.measure.library_file import load_library
from ..mouth.measure.sources import check_sources, gather_library, is_library_file
from ..progress import Progress, no_progress
from ..speech.adaptation import SpeakerAdaptation
from ..speech.visemes import VisemeSet
from ..storage.arrays import digest
from ..storage.cache import cache_folder
from ..storage.entries import cached_file
from ..track.pipeline import TrackOptions, track_clip
from ..track.track import FaceTrack


def speak_as_actor(
    driver: Driver,
    clip: Clip,
    track: FaceTrack,
    others: Sequence[Path],
    library: Library,
    progress: Progress,
) -> Performance:
    """A sound, text or cue driver's curves, in the manner of the actor in `clip` and `others`."""
    check_speech_model(driver.speech_model)
    learnt = driver.speech_model == "learnt"
    needs_visemes = not learnt or driver.cues is not None  # Cues may be an animator's shapes.
    return speech_performance(
        audio=driver.audio,
        text=driver.text,
        cues=driver.cues,
        language=driver.language,
        rate=float(clip.rate),
        encoding=driver.encoding,
        visemes=visemes_for(clip, track, others, library, progress) if needs_visemes else None,
        progress=progress,
        model=driver.speech_model,
        clock=driver.clock,
        manner=adaptation_for(clip, track, others, library, progress) if learnt else None,
    )


def visemes_for(
    clip: Clip, track: FaceTrack, others: Sequence[Path], library: Library, progress: Progress
) -> VisemeSet:
    """The visemes of a saved library, or else those learnt from the plate and the other clips."""
    if library.visemes:
        return VisemeSet.from_arrays(library.visemes, "the mouth library")
    return learn_visemes(_takes(clip, track, others), progress=progress)


def adaptation_for(
    clip: Clip, track: FaceTrack, others: Sequence[Path], library: Library, progress: Progress
) -> SpeakerAdaptation:
    """Likewise for the learnt model's adaptation."""
    if library.manner:
        return SpeakerAdaptation.from_arrays(library.manner, "the mouth library")
    return learn_manner(_takes(clip, track, others), progress)


def _takes(clip: Clip, track: FaceTrack, others: Sequence[Path]) -> list[Performance]:
    takes = [performance_of(clip, track)]
    for other in (open_clip(path) for path in others if not is_library_file(path)):
        if other.has_sound:
            tracking = track_clip(other, TrackOptions(), face=track.face)
            takes.append(performance_of(other, tracking.track))
    return takes


def build_library(
    sources: Sequence[Path], face: int | None = None, progress: Progress = no_progress
) -> Library:
    """A library from clips, photos and earlier libraries. `face` picks from the first clip."""
    check_sources(sources)
    first = next((path for path in sources if not is_library_file(path)), None)
    if first is None:
        raise InputError("a library needs at least one clip or photo")
    clip, others = open_clip(first), [path for path in sources if path != first]
    track = track_clip(clip, TrackOptions(face), progress).track
    views = gather_library(clip, track, others, progress)
    return with_actor(views, clip, track, others, progress)


def with_actor(
    views: Library,
    clip: Clip,
    track: FaceTrack,
    others: Sequence[Path],
    progress: Progress = no_progress,
) -> Library:
    """`views`, with all else that a saved library holds: how the actor speaks, and a portrait."""
    visemes = visemes_for(clip, track, others, views, progress)
    learnt = visemes.to_arrays() if len(visemes.views) else {}
    manner = adaptation_for(clip, track, others, views, progress)
    adapted = manner.to_arrays() if len(manner.readout) else {}
    return replace(views, visemes=learnt, manner=adapted, portrait=_portrait(clip, track))


def _portrait(clip: Clip, track: FaceTrack) -> bytes:
    """A PNG of the frame nearest to rest: facing the camera, with open eyes and a shut mouth."""
    blink = np.abs(track.values[:, [COLUMN["Blink Left"], COLUMN["Blink Right"]]]).sum(axis=1)
    lips = 5 * lip_gap(track.values) + np.abs(track.values[:, : COLUMN["Blink Left"]]).mean(axis=1)
    unrest = lips + 0.5 * blink + 4 * (1 - track.pose.view[:, 2]) + 2 * (1 - track.confidence)
    picture = next(clip.frames_at([int(unrest.argmin())])).view8()
    size = round(clip.width * clip.pixel_aspect), clip.height
    return cv2.imencode(".png", cv2.resize(picture[..., ::-1], size))[1].tobytes()


def portrait_of(path: Path) -> Path:
    """A saved library's portrait, as a file in the cache."""
    content = load_library(path).portrait
    if not content:
        raise InputError(f"{path}: the library has no portrait; make it with `lipdub library`")
    photo = cache_folder("portraits") / f"portrait-{digest(np.frombuffer(content, np.uint8))}.png"
    return cached_file(photo, lambda temporary: temporary.write_bytes(content))
