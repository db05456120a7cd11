"""The models that users fetch on first use. Tests keep them in build/models, between runs."""

from functools import cache
from pathlib import Path

from lipdub.core.storage.downloads import fetch

FOLDER = Path(__file__).parents[2] / "build" / "models"


@cache
def downloaded(*files):
    """A folder for LIPDUB_MODELS that has these files of the hub."""
    for each in files:
        fetch(each, FOLDER / each.repository / Path(each.name).name)
    return FOLDER
