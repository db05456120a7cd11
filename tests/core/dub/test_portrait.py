"""A library's portrait, as the plate of a dub."""

from pathlib import Path

from lipdub.core.dub.actor import portrait_of

LIBRARY = Path(__file__).parents[2] / "release" / "files" / "library.npz"


def test_a_damaged_portrait_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("LIPDUB_CACHE", str(tmp_path))
    whole = (photo := portrait_of(LIBRARY)).read_bytes()
    photo.write_bytes(whole[:-100] + bytes(100))
    assert portrait_of(LIBRARY).read_bytes() == whole
