import json

import numpy as np
import pytest

from lipdub.core.errors import InputError
from lipdub.core.storage.arrays import read_arrays, write_arrays
from lipdub.core.storage.files import read_json, write_json
from lipdub.core.storage.versions import Format


def rename(stored):
    stored["gap"] = stored.pop("opening")


def double(stored):
    stored["gap"] = 2 * float(stored["gap"])


FIRST, THIRD = Format("thing"), Format("thing", (rename, double))


def test_each_migration_raises_the_version():
    assert (FIRST.version, THIRD.version) == (1, 3)


@pytest.mark.parametrize(
    ("version", "stored"), [(1, {"opening": 2}), (2, {"gap": 2}), (3, {"gap": 4})]
)
def test_only_the_later_steps_run_and_in_order(version, stored):
    assert THIRD.upgrade(stored, version, "a.json") is stored
    assert stored == {"gap": 4}


@pytest.mark.parametrize(
    ("version", "cause"),
    [(4, "version 4, .* up to 3; install a newer"), (0, "no valid"), (-1, "no valid")],
)
def test_an_unknown_version_is_refused_untouched(version, cause):
    stored = {"opening": 2, "gap": 1}
    with pytest.raises(InputError, match=f"a.json: .*{cause}"):
        THIRD.upgrade(stored, version, "a.json")
    assert stored == {"opening": 2, "gap": 1}


@pytest.mark.parametrize(
    "stored", [{}, {"opening": "wide"}, {"opening": None}, {"opening": 10**400}, "text"]
)
def test_damage_that_stops_a_migration_is_bad_input(stored):
    with pytest.raises(InputError, match=r"a\.json: is not a whole LipDub thing"):
        THIRD.upgrade(stored, 1, "a.json")


@pytest.mark.parametrize(("write", "read"), [(write_json, read_json), (write_arrays, read_arrays)])
def test_files_are_migrated_as_they_are_read_and_stay_as_they_were(tmp_path, write, read):
    write(old := tmp_path / "old", FIRST, {"opening": np.float64(2)})
    content = old.read_bytes()
    assert read(old, THIRD)["gap"] == 4
    assert old.read_bytes() == content
    write(new := tmp_path / "new", THIRD, {"gap": 4})
    assert read(new, THIRD)["gap"] == 4
    with pytest.raises(InputError, match="install a newer"):
        read(new, FIRST)


@pytest.mark.parametrize("version", ["1", 1.5, True, None, [1]])
def test_a_version_that_is_no_whole_number_is_refused(tmp_path, version):
    (path := tmp_path / "a.json").write_text(
        json.dumps({"format": "lipdub-thing", "version": version})
    )
    with pytest.raises(InputError, match="no valid format version"):
        read_json(path, THIRD)
