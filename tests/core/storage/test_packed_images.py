import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from lipdub.core.errors import InputError
from lipdub.core.storage.arrays import ArrayFormat, pack_images_in, read_arrays, write_arrays
from lipdub.core.storage.packed_images import packed, unpacked

FORMAT = ArrayFormat("test")
SHAPES = st.tuples(st.integers(1, 9), st.integers(1, 9), st.just(3))


@given(arrays(st.sampled_from([np.uint8, np.float16]), SHAPES))
def test_any_image_comes_back_bit_for_bit(image):
    back = unpacked(packed(image))
    assert (back.dtype, back.shape, back.tobytes()) == (image.dtype, image.shape, image.tobytes())


def test_a_packed_file_is_smaller_and_reads_the_same(tmp_path):
    ramp = np.add.outer(np.arange(90), np.arange(120))[..., None] + (0, 9, 30)
    stored = {"image": ramp.astype("u1"), "points": np.ones((4, 5, 3))}
    write_arrays(path := tmp_path / "a.npz", FORMAT, stored)
    size = path.stat().st_size
    pack_images_in(path)
    assert path.stat().st_size < size / 4
    assert all(np.array_equal(read_arrays(path, FORMAT)[name], stored[name]) for name in stored)


@pytest.mark.parametrize(
    "content", [b"", b"u1\5\0\0\0\5\0\0\0junk", b"zz" + bytes(9), b"u1" + b"\xff" * 9]
)
def test_a_bad_packed_image_is_named_as_damage(content, tmp_path):
    write_arrays(tmp_path / "a.npz", FORMAT, {"image.packed": np.frombuffer(content, np.uint8)})
    with pytest.raises(InputError, match="is damaged"):
        read_arrays(tmp_path / "a.npz", FORMAT)
