"""Models that are too large to ship, and are fetched when a feature first needs them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from ..errors import InputError
from ..progress import Progress
from .cache import cache_folder
from .downloads import FOLDER_VARIABLE, DownloadError, HubFile, fetch
from .hub import RemoteFile
from .online import require_online


def models_folder() -> Path:
    """Neither trimming nor clearing the cache touches it, since it may not be had again."""
    return cache_folder("models")


@contextmanager
def using_models_in(folder: Path | None) -> Iterator[None]:
    """Within the block, this is the user's folder. None leaves the variable as it is."""
    earlier = os.environ.get(FOLDER_VARIABLE)
    try:
        if folder:
            os.environ[FOLDER_VARIABLE] = str(folder)
        yield
    finally:
        if folder and earlier is None:
            del os.environ[FOLDER_VARIABLE]
        elif folder and earlier is not None:
            os.environ[FOLDER_VARIABLE] = earlier


def fetch_on_demand(
    wanted: Sequence[HubFile], what: str, progress: Progress, count: int | None = None
) -> list[Path]:
    """A model's files, or the first `count`, from the cache, the user's folder or the hub."""
    megabytes = round(sum(each.size for each in wanted) / 1e6)
    paths: list[Path] = []

    def report(_stage: str, done: int, _total: int) -> None:
        earlier = sum(each.size for each in wanted[: len(paths)])
        progress(f"Downloading {what}", round((earlier + done) / 1e6), megabytes)

    for each in wanted[:count]:
        try:
            paths.append(
                fetch(
                    each,
                    models_folder() / each.repository / Path(each.name).name,
                    report,
                    before_download=partial(_check_online, megabytes),
                    expects_network=False,
                )
            )
        except DownloadError as error:
            cause = str(error.__cause__ if isinstance(error.__cause__, DownloadError) else error)
            raise InputError(f"cannot get {what}: {cause}. {_advice(wanted)}") from error
    return paths


def _check_online(megabytes: int) -> None:
    try:
        require_online(f"download its {megabytes} MB")
    except InputError as error:
        raise DownloadError(str(error)) from error


def _advice(wanted: Sequence[HubFile]) -> str:
    first = wanted[0]
    url = RemoteFile(first.repository, first.revision, first.name, first.size, lambda: None).url
    page = url.rpartition("/")[0].replace("/resolve/", "/tree/")
    names = ", ".join(Path(each.name).name for each in wanted)
    return (
        f"With no network, copy {names} from {page}"
        f" into {models_folder() / first.repository}, or into FOLDER/{first.repository} and name"
        f" FOLDER in {FOLDER_VARIABLE} or in the add-on's preferences"
    )
