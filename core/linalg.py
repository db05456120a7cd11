"""Large matrix products, by SciPy's BLAS.

blender.org's Blender has a NumPy with no BLAS on Windows and Linux, where `@` is some thirty times
slower. SciPy's wheel brings its own. Use `@` for small products, and `matmul` for the rest.
"""

import numpy as np
from scipy.linalg.blas import get_blas_funcs

from .geometry import Array


def matmul(left: Array, right: Array) -> Array:
    """`left @ right`, for dense arrays of any shapes that `@` takes."""
    dtype = np.result_type(left, right)
    if dtype not in (np.float32, np.float64) or not (left.size and right.size):
        return left @ right
    left, right = left.astype(dtype, copy=False), right.astype(dtype, copy=False)
    if left.ndim == right.ndim == 2 and left.shape[1] == len(right):
        # BLAS works by columns, so it is asked for the transpose of the product.
        (a, flip_a), (b, flip_b) = _by_columns(right.T), _by_columns(left.T)
        return get_blas_funcs("gemm", dtype=dtype)(1, a, b, trans_a=flip_a, trans_b=flip_b).T
    if (left.ndim, right.ndim) == (2, 1) and left.shape[1] == len(right):
        a, flip = _by_columns(left)
        return get_blas_funcs("gemv", dtype=dtype)(1, a, right, trans=flip)
    if min(left.ndim, right.ndim) >= 2 and left.shape[-1] == right.shape[-2]:
        return _stacked(left, right)
    if (left.ndim, right.ndim) == (1, 2):
        return matmul(right.T, left)
    return left @ right


def _by_columns(matrix: Array) -> tuple[Array, bool]:
    """The matrix or its transpose, whichever BLAS can read in place, and True for the transpose."""
    return (matrix.T, True) if matrix.strides[0] > matrix.strides[1] else (matrix, False)


def _stacked(left: Array, right: Array) -> Array:
    stack = np.broadcast_shapes(left.shape[:-2], right.shape[:-2])
    left, right = (np.broadcast_to(each, stack + each.shape[-2:]) for each in (left, right))
    product = np.empty((*stack, left.shape[-2], right.shape[-1]), left.dtype)
    for index in np.ndindex(stack):
        product[index] = matmul(left[index], right[index])
    return product
