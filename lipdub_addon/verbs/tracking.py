"""The verbs `fit` and `track` of the Python API. Neither loads Blender."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from PIL import Image

from ...core.errors import OutputError
from ...core.fit.references import Fit, fit_face
from ...core.fit.sheet import fit_sheet
from ...core.geometry import Array
from ...core.media import check_output, open_clip
from ...core.media.writing.formats import CONTAINERS
from ...core.progress import Progress, no_progress
from ...core.storage.files import check_writable, staged
from ...core.track.pins.points import Pins, load_pins
from ...core.track.pipeline import Tracking, TrackOptions, track_clip
from ...core.track.review.overlay import write_overlay
from ...core.track.review.plot import plot_track
from ...core.track.stages import parse_stages
from ...core.track.storage import save_face, save_track
from .paths import File

_PICTURES = (".png", ".jpg", ".jpeg")


def fit(
    front: File,
    output: File,
    *,
    side: File | None = None,
    three_quarter: File | Sequence[File] = (),
    pins: File | None = None,
    face: int | None = None,
    flat: bool = False,
    stages: str | Iterable[str] | None = None,
    overlay: File | None = None,
    progress: Progress = no_progress,
) -> Fit:
    """Fit the mask to reference pictures of one person, and write the face to `output`.

    Each keyword is the flag of `lipdub fit` with the same name. Raises `LipDubError`.
    """
    chosen, pinned = parse_stages(stages), _pins(pins, flat)
    turned = [three_quarter] if isinstance(three_quarter, str | PathLike) else three_quarter
    main, others = open_clip(Path(front)), [open_clip(Path(file)) for file in turned]
    profile = open_clip(Path(side)) if side else None
    inputs = [file for clip in (main, profile, *others) if clip for file in clip.files]
    _check_outputs([(output, (".json",)), (overlay, _PICTURES)], [*inputs, *_paths(pins)])

    result = fit_face(main, profile, others, pinned, number=face, stages=chosen, progress=progress)
    save_face(Path(output), result.face)
    if overlay:
        _save_picture(Path(overlay), fit_sheet(result, main, profile))
    return result


def track(
    clip: File,
    output: File,
    *,
    fit: File | None = None,
    pins: File | None = None,
    face: int | None = None,
    flat: bool = False,
    stages: str | Iterable[str] | None = None,
    rate: float | str | None = None,
    overlay: File | None = None,
    plot: File | None = None,
    progress: Progress = no_progress,
) -> Tracking:
    """Track one face through `clip`, and write the track to `output`.

    Each keyword is the flag of `lipdub track` with the same name. Raises `LipDubError`.
    """
    options = TrackOptions(face, Path(fit) if fit else None, stages=parse_stages(stages))
    opened, pinned = open_clip(Path(clip), rate), _pins(pins, flat)
    inputs = [*opened.files, *_paths(fit, pins)]
    _check_outputs([(output, (".json",)), (overlay, tuple(CONTAINERS)), (plot, _PICTURES)], inputs)
    if overlay:
        check_output(Path(overlay), inputs)

    result = track_clip(opened, options, progress, pins=pinned)
    save_track(Path(output), result.track, (opened.width, opened.height))
    if plot:
        _save_picture(Path(plot), plot_track(result.track, list(pinned.frames)))
    if overlay:
        write_overlay(Path(overlay), opened, result.track, pinned, inputs, progress)
    return result


def _paths(*files: File | None) -> list[Path]:
    return [Path(file) for file in files if file]


def _pins(file: File | None, flat: bool) -> Pins:
    pins = load_pins(Path(file)) if file else Pins()
    return replace(pins, flat=pins.flat or flat)


def _check_outputs(outputs: list[tuple[File | None, tuple[str, ...]]], inputs: list[Path]) -> None:
    """Each output has endings of its own, so no two can be the same file."""
    for file, endings in outputs:
        if file is not None:
            check_writable(Path(file), inputs)
            if Path(file).suffix.lower() not in endings:
                raise OutputError(f"{file}: the name must end in {' or '.join(endings)}")


def _save_picture(path: Path, rgb: Array) -> None:
    with staged(path) as temporary:
        Image.fromarray(rgb).save(temporary, quality=92)
