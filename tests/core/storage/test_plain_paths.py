import pytest

from lipdub.core.errors import LipDubError
from lipdub.core.storage import plain_paths
from lipdub.core.storage.plain_paths import plain_path


def test_a_path_that_is_too_long_gets_one_copy_in_the_cache(tmp_path, monkeypatch):
    cache = plain_paths._short_name(tmp_path) / "c"
    monkeypatch.setenv("LIPDUB_CACHE", str(cache))
    monkeypatch.setattr(plain_paths, "_short_name", lambda path: path)
    (data := cache.with_name("deep" * 15) / "data").mkdir(parents=True)
    (data / "voice").write_text("la")
    assert plain_path(data, len(bytes(data))) == data
    copy = plain_path(data, len(bytes(data)) - 1)
    assert copy.is_relative_to(cache)
    assert (copy / "voice").read_text() == "la"
    assert plain_path(data, len(bytes(data)) - 1) == copy
    assert list((cache / "copies").iterdir()) == [copy.parent]
    with pytest.raises(LipDubError, match="set LIPDUB_CACHE"):
        plain_path(data, 10)
