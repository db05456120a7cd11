"""The models that users fetch on first use. Tests keep them in build/models, between runs."""

from functools import cache
from pathlib import Path

from lipdub.core.speech.voices.catalogue import published
from lipdub.core.storage.downloads import fetch

FOLDER = Path(__file__).parents[2] / "build" / "models"
VOICE = "en_US-john-medium"


@cache
def downloaded(*files):
    """A folder for LIPDUB_MODELS that has these files of the hub."""
    for each in files:
        fetch(each, FOLDER / each.repository / Path(each.name).name)
    return FOLDER


def use_voice(monkeypatch):
    """Put `VOICE` within reach, and the hub out of it."""
    monkeypatch.setenv("LIPDUB_MODELS", str(downloaded(*published()[VOICE])))
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
