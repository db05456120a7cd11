import atexit
import os
import sys

# As the command line does: idle BLAS threads would spin on the cores that the tests need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from lipdub.core.speech.whisper_models import files_of
from lipdub.core.system import exit_now
from support.models import downloaded

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep the tests out of the user's cache."""
    os.environ["LIPDUB_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture
def whisper_tiny(monkeypatch):
    """Transcribe with the smallest model, which is downloaded once for all runs."""
    monkeypatch.setenv("LIPDUB_WHISPER", "tiny")
    monkeypatch.setenv("LIPDUB_MODELS", str(downloaded(*files_of("tiny"))))


def pytest_sessionfinish(exitstatus):
    """Blender as a Python module can hang while it shuts down, after every test has passed."""

    @atexit.register
    def leave():
        sys.stdout.flush()
        exit_now(int(exitstatus))
