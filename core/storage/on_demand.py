"""Models that are too large to ship, and are fetched when a feature first needs them."""

from __future__ import annotations

from collections.abc import Sequence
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


def fetch_on_demand(wanted: Sequence[HubFile], what: str, progress: Progress) -> list[Path]:
    """The files of one model of one repository, from the cache, the user's folder or the hub."""
    megabytes = round(sum(each.size for each in wanted) / 1e6)
    paths = []
    for each in wanted:
        try:
            paths.append(
                fetch(
                    each,
                    models_folder() / each.repository / Path(each.name).name,
                    lambda _, done, total: progress(f"Downloading {what}", done >> 20, total >> 20),
                    before_download=partial(_check_online, f"{what} ({megabytes} MB)"),
                    expects_network=False,
                )
            )
        except DownloadError as error:
            cause = str(error.__cause__ if isinstance(error.__cause__, DownloadError) else error)
            raise InputError(f"cannot get {what}: {cause}. {_advice(wanted)}") from error
    return paths


def _check_online(what: str) -> None:
    try:
        require_online(f"download {what}")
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
