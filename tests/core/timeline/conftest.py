import pytest

from support.cuts import read_here


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    read_here(monkeypatch)
