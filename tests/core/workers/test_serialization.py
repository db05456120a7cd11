from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipdub.core.drivers.driver import Driver
from lipdub.core.dub.solve import Part
from lipdub.core.errors import InputError
from lipdub.core.geometry import Box
from lipdub.core.workers.serialization import read_value, write_value

leaves = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
values = st.recursive(
    leaves | st.frozensets(st.text()) | st.builds(range, st.integers(0, 9)),
    lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(st.integers(), inner),
    max_leaves=8,
)


@given(value=values)
def test_plain_values_come_back(tmp_path_factory, value):
    path = tmp_path_factory.getbasetemp() / "parcel"
    write_value(path, value)
    assert read_value(path) == value


def test_records_and_arrays_come_back(tmp_path):
    part = Part(Driver(Path("a b.mp4")), library=(Path("é.png"),))
    write_value(tmp_path / "parcel", (part, Box(1, 2, 3, 4), np.eye(2, dtype=np.uint8)))
    back, box, array = read_value(tmp_path / "parcel")
    assert (back, box.right, array.dtype, array.trace()) == (part, 4, np.uint8, 2)


def test_only_our_own_records_are_sent_or_made(tmp_path):
    with pytest.raises(TypeError):
        write_value(tmp_path / "parcel", object())
    outline = b'{"version": 1, "value": [".core.cache:Path", {}]}'
    np.savez(tmp_path / "other.npz", outline=np.frombuffer(outline, np.uint8))
    with pytest.raises(InputError, match="not one of LipDub's records"):
        read_value(tmp_path / "other.npz")
