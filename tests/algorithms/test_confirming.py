"""How fresh samples correct a forecast."""

import numpy as np
import pytest

from noisyfront.algorithms.base import Task
from noisyfront.algorithms.pooled.confirming import estimate
from noisyfront.algorithms.pooled.samples import Samples
from noisyfront.algorithms.pooled.search import Campaign
from noisyfront.algorithms.pooled.view import Forecast

X = np.linspace(0, 1, 50)[:, None]
TRUTH = np.c_[X, 1 - X]
NOISE = 0.05
TASK = Task(np.zeros(1), np.ones(1), np.zeros(1, int), objectives=2, budget=100, seed=0)


def confirm(truth, samples, wild=0):
    """The answer for a confident forecast of `TRUTH`, and the true values of its rows."""
    rng, claimed = np.random.default_rng(0), np.tile(1e-5 * np.eye(len(X)), (2, 1, 1))
    forecast = Forecast(X, TRUTH, claimed, np.full(TRUTH.shape, NOISE**2))
    x, f = X.repeat(samples, axis=0), rng.normal(truth.repeat(samples, axis=0), NOISE)
    f[len(f) // 2, 0] += wild
    before = X.repeat(4, axis=0), rng.normal(truth.repeat(4, axis=0), NOISE)
    everything = Samples.of(np.r_[before[0], x], np.r_[before[1], f])
    aim = Campaign(TASK, len(X)).aim
    answer = estimate(aim, forecast, everything, Samples.of(x, f), suspect=False)
    return answer, truth[np.searchsorted(X[:, 0], answer.x[:, 0])]


@pytest.mark.parametrize(("samples", "wild"), [(1, -3), (2, -3), (2, 3)])
def test_one_wild_sample_neither_empties_the_table_nor_misleads_it(samples, wild):
    answer, truth = confirm(TRUTH, samples, wild=wild)
    assert len(answer.x) > 45
    assert (abs(answer.f - truth) < 3 * answer.stderr).all()


def test_a_design_that_is_steadily_far_better_than_forecast_is_believed():
    truth = TRUTH.copy()
    truth[25, 0] -= 1
    answer, truth = confirm(truth, samples=4)
    assert answer.f[:, 0].min() == pytest.approx(truth[:, 0].min(), abs=0.1)
    assert truth[:, 0].min() < 0


def test_errors_are_widest_where_an_objective_is_lowest_until_samples_rule_out_a_dip():
    answer, _ = confirm(TRUTH, samples=1)
    assert answer.stderr[0, 0] > 1.1 * answer.stderr[-1, 0]
    assert answer.stderr[-1, 1] > 1.1 * answer.stderr[0, 1]
    later, _ = confirm(TRUTH, samples=4)
    assert 1 < later.stderr[0, 0] / later.stderr[-1, 0] < answer.stderr[0, 0] / answer.stderr[-1, 0]
    assert 1 < later.stderr[-1, 1] / later.stderr[0, 1] < answer.stderr[-1, 1] / answer.stderr[0, 1]


def test_one_fresh_sample_each_corrects_a_dip_that_the_model_rounded_off():
    truth = TRUTH.copy()
    truth[:, 0] -= 3 * NOISE * np.exp(-X[:, 0] / 0.1)
    answer, truth = confirm(truth, samples=1)
    assert (abs(answer.f - truth) < 2.5 * answer.stderr)[:10].all()
    assert answer.f[0, 0] < -1.5 * NOISE


def test_an_untried_design_with_a_huge_error_does_not_push_out_those_that_are_known():
    rng, hope, claimed = np.random.default_rng(0), TRUTH.copy(), np.tile(np.eye(len(X)), (2, 1, 1))
    claimed *= 1e-5
    hope[1, 1], claimed[1, 1, 1] = -2, 3**2
    forecast = Forecast(X, hope, claimed, np.full(TRUTH.shape, NOISE**2))
    x = X[::2].repeat(4, axis=0)
    fresh = Samples.of(x, rng.normal(np.c_[x, 1 - x], NOISE))
    answer = estimate(Campaign(TASK, len(X)).aim, forecast, fresh, fresh, suspect=False)
    assert len(answer.x) > 45
    assert X[1, 0] not in answer.x
