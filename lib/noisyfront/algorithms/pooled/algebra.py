"""The matrix arithmetic in which the model spends its time."""

import math

import numpy as np
from scipy.linalg import blas, lapack

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.normal import exp2
from noisyfront.compiling import kernel

_SERIES = tuple(math.log(2) ** n / math.factorial(n) for n in range(12, -1, -1))  # to the last bit
_WHOLE = 48  # rows of a triangle that LAPACK inverts faster whole than in halves


def squared_distances(a: Array, b: Array) -> Array:
    left, right = np.ones((len(a), a.shape[1] + 2)), np.ones((len(b), b.shape[1] + 2))
    left[:, 2:] = a
    left[:, 0] = np.einsum("ij,ij->i", a, a)
    right[:, 2:] = -2 * b
    right[:, 1] = np.einsum("ij,ij->i", b, b)
    squares = left @ right.T
    return np.abs(squares, out=squares)  # rounding may leave one just below 0


def matern(a: Array, b: Array, sloped: bool = False) -> tuple[Array, Array]:
    """Matérn 5/2 correlations and, if `sloped`, their fall with half the squared distance."""
    shape = squared_distances(5**0.5 * a, 5**0.5 * b)
    slope = np.empty(shape.shape if sloped else 0)
    _matern(shape.ravel(), slope.ravel())
    return shape, slope


@kernel
def _decay(x: float) -> float:
    """exp(-x), in vector instructions: NumPy's has them only on processors with AVX-512."""
    return exp2((x if x < 200 else 200.0) * (-1 / math.log(2)), _SERIES)


@kernel
def _matern(squares: Array, slope: Array) -> None:
    for i in range(len(slope)):
        distance = math.sqrt(squares[i])
        slope[i] = 5 / 3 * (1 + distance) * _decay(distance)
    for i in range(len(squares)):
        distance = math.sqrt(squares[i])
        squares[i] = (1 + distance + squares[i] * (1 / 3)) * _decay(distance)


def whitened(rows: Array, root: Array) -> Array:
    """`rows @ root.T` for a lower triangular `root`, in half the arithmetic."""
    return blas.dtrmm(1.0, root, rows.T, lower=1).T


def inverse_root(matrix: Array) -> Array:
    """The inverse of the lower Cholesky factor."""
    root = cholesky(matrix)
    _invert(root)
    return root


def _invert(lower: Array) -> None:
    if len(lower) <= _WHOLE:
        lower[:] = lapack.dtrtri(lower, lower=1)[0]
        return
    half = len(lower) // 2
    top = lower[:half, :half]
    corner = lower[half:, :half]
    bottom = lower[half:, half:]
    _invert(top)
    _invert(bottom)
    corner[:] = blas.dtrmm(-1.0, bottom, blas.dtrmm(1.0, top, corner, side=1, lower=1), lower=1)


def cholesky(matrix: Array, jitter: float = 0) -> Array:
    """The lower factor, with `jitter` on the diagonal, or more if rounding errors demand it."""
    for _ in range(20):
        steadied = matrix + jitter * np.eye(len(matrix)) if jitter else matrix
        root, failed = lapack.dpotrf(steadied.T, lower=1)
        if not failed:
            break
        jitter = 100 * jitter or 1e-12 * np.abs(matrix.diagonal()).max()
    return root


def draws(rng: np.random.Generator, covariance: Array, count: int) -> Array:
    """(count, len(covariance)) normal vectors of mean 0."""
    root = cholesky(covariance, 1e-8 * np.abs(covariance.diagonal()).max() + 1e-300)
    return whitened(rng.standard_normal((count, len(root))), root)
