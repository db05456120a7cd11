"""Write a performance for other programs: its curves as CSV, or its shapes as Rhubarb cues."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ..curves.performance import Label, Performance
from ..errors import InputError, OutputError
from ..face.arkit import ARKIT_MOUTH, arkit_mouth
from ..face.parameters import INSIDE_NAMES, MOUTH_NAMES
from ..storage.files import staged
from .rhubarb_shapes import rhubarb_cues

_ENDINGS = (".csv", ".tsv", ".txt", ".json", ".xml")


def check_curves(path: Path | None, names: str = "lipdub") -> None:
    """Refuse a file name that `write_curves` has no format for, or `names` that it cannot hold."""
    _check_names(names)
    if path and path.suffix.lower() not in _ENDINGS:
        raise OutputError(f"{path}: must end in one of {', '.join(_ENDINGS)}")
    if names == "arkit" and not (path and path.suffix.lower() == ".csv"):
        raise InputError("ARKit's names are for curves that are written as .csv")


def write_curves(
    performance: Performance, path: Path, names: str = "lipdub", rate: float | None = None
) -> None:
    """As CSV or as Rhubarb cues, by the ending of `path`."""
    if path.suffix.lower() == ".csv":
        write_csv(performance, path, rate=rate, names=names)
    else:
        write_rhubarb(performance, path)


def write_csv(
    performance: Performance,
    path: Path,
    *,
    rate: float | None = None,
    inputs: Iterable[Path] = (),
    names: str = "lipdub",
) -> None:
    """A column of seconds and one for each key of lips, teeth and tongue, at `rate` if given.

    With `names="arkit"` the columns are ARKit's blend shapes of the jaw and the mouth.
    """
    _check_names(names)
    seconds = performance.seconds
    if rate is not None:
        if not 0 < rate <= 1000:
            raise OutputError(f"{path}: {rate:g} is not a usable frame rate")
        seconds = np.arange(max(round(performance.duration_seconds * rate), 1)) / rate
    if names == "arkit":
        columns, values = ARKIT_MOUTH, arkit_mouth(performance.at(seconds))
    else:
        columns = (*MOUTH_NAMES, *INSIDE_NAMES)
        values = np.c_[performance.at(seconds), performance.inside_at(seconds)]
    rows = np.round(np.c_[seconds, values], 5) + 0.0  # Never "-0".
    with staged(Path(path), _sources(performance, inputs)) as temporary:
        header = ",".join(("seconds", *columns))
        np.savetxt(temporary, rows, "%.5f", ",", header=header, comments="")


def write_rhubarb(performance: Performance, path: Path, *, inputs: Iterable[Path] = ()) -> None:
    """Rhubarb cues, as TSV (.tsv or .txt), JSON or XML by the ending of `path`."""
    path = Path(path)
    writers = {".tsv": _tsv, ".txt": _tsv, ".json": _json, ".xml": _xml}
    if (writer := writers.get(path.suffix.lower())) is None:
        raise OutputError(f"{path}: Rhubarb cues must end in one of {', '.join(writers)}")
    text = writer(rhubarb_cues(performance), performance.sound.name if performance.sound else "")
    with staged(path, _sources(performance, inputs)) as temporary:
        temporary.write_text(text + "\n", encoding="utf-8")


def _check_names(names: str) -> None:
    if names not in ("lipdub", "arkit"):
        raise InputError(f"the curves' names must be lipdub or arkit, not {names}")


def _sources(performance: Performance, inputs: Iterable[Path]) -> list[Path]:
    return [*inputs, *filter(None, [performance.sound])]


def _tsv(cues: list[Label], sound: str) -> str:
    rows = [f"{cue.start_seconds:.2f}\t{cue.text}" for cue in cues]
    return "\n".join([*rows, f"{cues[-1].end_seconds:.2f}\tX"])


def _json(cues: list[Label], sound: str) -> str:
    entries = [{"start": c.start_seconds, "end": c.end_seconds, "value": c.text} for c in cues]
    metadata = {"soundFile": sound, "duration": cues[-1].end_seconds}
    return json.dumps({"metadata": metadata, "mouthCues": entries}, indent=2)


def _xml(cues: list[Label], sound: str) -> str:
    root = ElementTree.Element("rhubarbResult")
    metadata = ElementTree.SubElement(root, "metadata")
    ElementTree.SubElement(metadata, "soundFile").text = sound
    ElementTree.SubElement(metadata, "duration").text = f"{cues[-1].end_seconds:.2f}"
    entries = ElementTree.SubElement(root, "mouthCues")
    for cue in cues:
        times = {"start": f"{cue.start_seconds:.2f}", "end": f"{cue.end_seconds:.2f}"}
        ElementTree.SubElement(entries, "mouthCue", times).text = cue.text
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, "unicode")
