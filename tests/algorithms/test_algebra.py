"""The models' own arithmetic, against NumPy's and SciPy's."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from noisyfront.algorithms.pooled import algebra

A, B = np.random.default_rng(0).normal(size=(2, 37, 3))


def test_distances_are_scipys():
    squares = cdist(A, B[:11], "sqeuclidean")
    np.testing.assert_allclose(algebra.squared_distances(A, B[:11]), squares, atol=1e-13)


def test_the_matern_kernel_and_its_slope_follow_the_formula():
    def formula(squares):
        r = np.sqrt(5 * squares)
        return (1 + r + r**2 / 3) * np.exp(-r)

    squares, step = cdist(A, B, "sqeuclidean"), 1e-6
    shape, slope = algebra.matern(A, B, sloped=True)
    np.testing.assert_allclose(shape, formula(squares), rtol=1e-11)
    fall = (formula(squares - step) - formula(squares + step)) / step
    np.testing.assert_allclose(slope, fall, rtol=1e-5)


@pytest.mark.parametrize("size", [1, 48, 49, 201])
def test_the_inverse_root_whitens(size):
    rows = np.random.default_rng(size).normal(size=(3 * size, size))
    root = algebra.inverse_root(rows.T @ rows)
    np.testing.assert_allclose(root, np.linalg.inv(np.linalg.cholesky(rows.T @ rows)), atol=1e-12)
    white = algebra.whitened(rows, root)
    np.testing.assert_allclose(white.T @ white, np.eye(size), atol=1e-12)


def test_a_matrix_that_rounding_left_indefinite_still_has_a_root():
    matrix = np.ones((3, 3)) - 1e-13 * np.eye(3)
    root = algebra.cholesky(matrix)
    assert (root.diagonal() > 0).all()
    np.testing.assert_allclose(root @ root.T, matrix, atol=1e-9)
