"""How designs close together share what the model misses."""

import numpy as np
import pytest

from noisyfront.algorithms.pooled.polishing import DEPTH, kin, smoothed

RADIUS = np.full(1, 0.05)


def test_neighbours_reveal_a_ripple_that_one_design_s_samples_cannot():
    rng, x = np.random.default_rng(0), np.linspace(0, 0.2, 200)[:, None]
    ripple, noise, doubt = 0.04 * np.sin(60 * x[:, 0]), np.full(200, 0.01), np.full(200, 0.03**2)
    seen = rng.normal(ripple, 0.1)
    rows, alike = kin(x, x[::20], RADIUS)
    together, variance, _ = smoothed(seen[rows], noise, doubt, alike)
    alone, _, _ = smoothed(seen[rows], noise, doubt, np.eye(200))
    assert np.std(together - ripple[rows]) < 0.7 * np.std(alone - ripple[rows])
    assert np.mean(abs(together - ripple[rows]) < 2 * np.sqrt(variance)) > 0.9


def test_a_design_on_its_own_is_judged_by_the_usual_blend():
    miss, variance, own = smoothed(np.ones(1), np.ones(1), np.full(1, 3 / DEPTH**2), np.eye(1))
    assert [miss[0], variance[0], own[0]] == pytest.approx([0.75] * 3)


def test_exact_values_are_left_as_they_are():
    x, seen = np.linspace(0, 0.01, 5)[:, None], np.array([0.3, -0.1, 0.2, 0.0, 0.5])
    miss, variance, own = smoothed(seen, np.zeros(5), np.ones(5), kin(x, x, RADIUS)[1])
    assert (miss == seen).all()
    assert not variance.any()
    assert (own == 1).all()


def test_designs_far_from_the_best_are_no_kin():
    rows, _ = kin(np.array([[0.9], [0.51], [0.2]]), np.array([[0.5]]), RADIUS)
    assert rows.tolist() == [1]
