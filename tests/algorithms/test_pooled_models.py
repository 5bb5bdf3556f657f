"""What PooledSearch makes of samples: their means, and its two models."""

import numpy as np
import pytest

from noisyfront.algorithms.pooled.model import Basis, Fit
from noisyfront.algorithms.pooled.process import USUAL, Observed, Process, _some
from noisyfront.algorithms.pooled.samples import Samples


def test_equal_designs_are_merged_and_failures_left_out():
    x, f = np.c_[[0.1, 0.2, 0.1, 0.1, 0.3]], np.c_[[1, 7, np.nan, 5, np.nan]]
    merged = Samples.of(x, f)
    assert merged.x.ravel().tolist() == [0.2, 0.1, 0.3]
    assert merged.successes.tolist() == [1, 2, 0]
    assert merged.mean[:2].ravel().tolist() == [7, 3]
    assert merged.deviation() == pytest.approx([8**0.5])


@pytest.mark.parametrize("count", [USUAL.pivots // 2, USUAL.pivots * 4])
def test_the_process_learns_the_noise_and_knows_its_errors(count):
    def smooth(x):
        return np.sin(4 * x[:, 0]) + x[:, 1] ** 2

    rng = np.random.default_rng(0)
    x, new, none = rng.random((count, 3)), rng.random((500, 3)), np.zeros(count)
    y = rng.normal(smooth(x), 0.1)
    process = Process(Observed(x, y, none, none + 1, none, none, none), np.arange(3))
    mean, variance = process.predict(new)
    assert np.sqrt(process.noise + process.roughness) == pytest.approx(0.1, rel=0.25)
    assert np.std(mean - smooth(new)) < 0.05
    assert np.mean(abs(mean - smooth(new)) < 1.96 * np.sqrt(variance)) > 0.85
    assert process.scales.argmin() == 0  # the variable with the wave


def rough_process(seed, roughness, count=900):
    """On a plane with noise of 0.1. A tenth of the designs are sampled twice."""
    rng = np.random.default_rng(seed)
    x, twice = rng.random((count, 5)), np.arange(count) % 10 == 0
    share = np.where(twice, 0.5, 1)
    y = rng.normal(x.sum(axis=1), np.sqrt(roughness**2 + share * 0.1**2))
    squares, none = twice * rng.normal(0, 0.1, count) ** 2, np.zeros(count)
    return Process(Observed(x, y, none, share, 1.0 * twice, squares, none), np.arange(5))


@pytest.mark.parametrize(("roughness", "least", "most"), [(0, 0, 2), (0.1, 18, 20)])
def test_roughness_as_large_as_the_noise_is_told_from_it(roughness, least, most):
    found = np.sqrt([rough_process(seed, roughness).roughness for seed in range(20)])
    assert least <= np.sum(found > 0.06) <= most
    assert np.median(found) == pytest.approx(roughness, abs=0.025)


@pytest.mark.parametrize("count", [USUAL.pivots // 2, USUAL.pivots * 4])
def test_a_design_left_out_is_missed_by_as_much_as_the_process_expects(count):
    rng = np.random.default_rng(0)
    x, none = rng.random((count, 3)), np.zeros(count)
    y = rng.normal(np.sin(9 * x[:, 0]) * np.cos(7 * x[:, 1]) + x[:, 2] ** 2, 0.1)
    process = Process(Observed(x, y, none, none + 1, none, none, none), np.arange(3))
    y, noise = (y - process.centre) / process.unit, none + (0.1 / process.unit) ** 2
    misses, unsure = process._condition(x, y, noise)
    assert np.std(misses / np.sqrt(unsure + noise)) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(("roughness", "low", "high"), [(0, 0, 0.04), (0.2, 0.17, 0.23)])
def test_the_pooled_model_averages_noise_away_and_measures_its_own_misfit(roughness, low, high):
    rng = np.random.default_rng(0)
    x = rng.random((2000, 3))
    smooth = abs(x[:, 0] - 0.4) + x[:, 1] * x[:, 2]
    y = smooth + np.hypot(0.1, roughness) * rng.standard_normal(len(x))
    basis = Basis(rng, x, np.full(3, 0.1), np.zeros(3, bool))
    fit = Fit(basis, basis(x), y, np.full(len(x), 0.1**2), np.ones(len(x)), 0.02)
    assert low <= fit.misfit < high
    assert np.std(fit.fitted - smooth) < np.std(y - smooth) / 4


def test_every_repeat_tells_the_process_the_noise_even_of_designs_it_is_not_tuned_on():
    rng, count = np.random.default_rng(0), 4 * USUAL.tuned_on
    x, none = rng.random((count, 2)), np.zeros(count)
    y, share = x.sum(axis=1), none + 1e-9  # means so precise that they say nothing of the noise
    freedom = none.copy()
    freedom[np.setdiff1d(np.arange(count), _some(count, USUAL.tuned_on))[:100]] = 1
    squares = 0.5**2 * freedom
    process = Process(Observed(x, y, none, share, freedom, squares, none), np.arange(2))
    assert np.sqrt(process.noise_at(0)) == pytest.approx(0.5, rel=0.1)


def test_repeats_that_never_differ_leave_no_scatter_at_all():
    merged = Samples.of(np.zeros((7, 1)), np.full((7, 1), 0.1))
    assert (merged.mean.item(), merged.squares.item()) == (0.1, 0)
