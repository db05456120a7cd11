import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import mutually_broadcastable_shapes

from lipdub.core.linalg import matmul
from lipdub.core.speech import encoder

SHAPES = mutually_broadcastable_shapes(signature=np.matmul.signature, min_side=0, max_side=4)
LAYOUTS = [
    np.ascontiguousarray,
    np.asfortranarray,
    np.flip,
    lambda array: array.repeat(2, axis=-1)[..., ::2],
]
FORMS = st.tuples(st.sampled_from(["f4", "f8", "i2"]), st.sampled_from(LAYOUTS))


@given(SHAPES, FORMS, FORMS)
def test_a_product_is_numpys_in_any_shape_type_and_layout(shapes, first, second):
    random = np.random.default_rng(0)
    left, right = (
        layout(random.integers(-9, 9, shape).astype(dtype))
        for shape, (dtype, layout) in zip(shapes.input_shapes, (first, second), strict=True)
    )
    np.testing.assert_array_equal(matmul(left, right), left @ right, strict=True)


@pytest.mark.parametrize("shapes", [((2, 3), (4, 2)), ((2, 3), (4,)), ((4,), (3, 2))])
def test_shapes_that_do_not_fit_are_refused(shapes):
    with pytest.raises(ValueError, match="mismatch"):
        matmul(*map(np.ones, shapes))


@pytest.mark.parametrize("order", "CF")
def test_a_large_matrix_is_not_copied(order):
    weights = np.ones((1000, 1000), np.float32, order)
    tracemalloc.start()
    matmul(weights[:2], weights), matmul(weights, weights[:, :2]), matmul(weights, weights[0])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < weights.nbytes / 10


def test_the_encoder_never_multiplies_its_weights_in_numpy(monkeypatch):
    class Weight(np.ndarray):
        def __matmul__(self, other):
            pytest.fail("this is slow where NumPy has no BLAS")

        __rmatmul__ = __matmul__

    mel = np.random.default_rng(0).normal(size=(20, 80)).astype(np.float32)
    expected = encoder.encode(mel)[-1]
    weights = {name: each.view(Weight) for name, each in encoder._weights().items()}
    monkeypatch.setattr(encoder, "_weights", lambda: weights)
    assert np.array_equal(encoder.encode(mel)[-1], expected)
