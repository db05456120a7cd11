"""Real pictures for tests: public samples that anyone can fetch, and the private footage."""

import os
from pathlib import Path

import pytest

from lipdub.core.storage.downloads import fetch
from lipdub.sample_scenes.samples import SAMPLES

ROOT = Path(__file__).parents[2]


def sample(name):
    """A public clip or photo, kept between runs."""
    return fetch(SAMPLES[name], ROOT / "build" / "samples" / name)


def footage(name):
    """A file of the private footage. The test is skipped without it."""
    path = Path(os.environ.get("LIPDUB_FOOTAGE", ROOT.parent / "shared" / "footage")) / name
    if not path.exists():
        pytest.skip(f"{name} is not in the test footage; set LIPDUB_FOOTAGE")
    return path
