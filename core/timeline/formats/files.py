"""Read and write a cut, without loading OpenTimelineIO into this process."""

from __future__ import annotations

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from ...errors import LipDubError
from ...progress import Progress, no_progress
from ...speech.isolated.process import run_isolated
from ...system import require_new_runtime
from ..edit import Additions, Edit, Reading
from .sniffing import output_kind, read_cut_file

_PURPOSE = "read or write an editor's cut"


def read_edit(reading: Reading, progress: Progress = no_progress) -> Edit:
    read_cut_file(reading.path)  # What is over a limit is refused before a process starts.
    if find_spec("opentimelineio") is None:
        raise LipDubError(
            f"cannot {_PURPOSE} without the library opentimelineio, which this build of LipDub"
            " lacks; install it into the Python that runs LipDub"
        )
    return run_isolated(read_task, "Reading the cut", progress, reading=reading)[0]


def edit_texts(
    edit: Edit, additions: Additions, output: Path, progress: Progress = no_progress
) -> dict[Path, str]:
    """What to write to each file. An EDL holds one track, so there may be several."""
    output_kind(output)
    arguments = {"reading": edit.reading, "additions": additions, "output": output}
    return dict(run_isolated(text_task, "Writing the cut", progress, **arguments))


def read_task(*, reading: Reading, progress: Progress) -> Iterator[Edit]:
    require_new_runtime(_PURPOSE)
    from .events import edit_of

    yield edit_of(reading)


def text_task(
    *, reading: Reading, additions: Additions, output: Path, progress: Progress
) -> Iterator[tuple[Path, str]]:
    require_new_runtime(_PURPOSE)
    from .saving import texts_of

    yield from texts_of(reading, additions, output).items()
