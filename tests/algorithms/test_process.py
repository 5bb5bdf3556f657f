"""The parts of PooledSearch's model, each against a plain formula."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from noisyfront.algorithms.base import Task, shared_seeds
from noisyfront.algorithms.pooled import process
from noisyfront.algorithms.pooled.designs import Region, in_turn, without
from noisyfront.algorithms.pooled.links import Link, links_for
from noisyfront.algorithms.pooled.samples import EARLIER, Runs, Samples
from noisyfront.algorithms.pooled.search import plan


@pytest.fixture
def fitting():
    """Forty runs of twenty designs, with blocks and earlier data."""
    rng = np.random.default_rng(0)
    x = np.tile(rng.random((20, 2)), (2, 1))
    block = np.where(np.arange(40) < 5, EARLIER, np.arange(40) // 4)
    samples = Samples.of(Runs.of(x, rng.normal(np.sin(4 * x[:, :1]), 0.2), block, None))
    region = Region(Task(np.zeros(2), np.ones(2), np.zeros(2, int), 1, 40, 0), rng)
    return process.Fitting(region, samples, 0, Link("plain", -1, 0.8), np.array([20.0, 1.0]))


def test_the_gradient_is_that_of_the_cost(fitting, monkeypatch):
    real, checked = process.minimize, []

    def minimize(cost, first, **options):
        numeric = approx_fprime(first, lambda logs: cost(logs)[0], 1e-6)
        checked.append(cost(first)[1] == pytest.approx(numeric, abs=1e-3))
        return real(cost, first, **options)

    monkeypatch.setattr(process, "minimize", minimize)
    fitting.evidence(None)
    assert checked == [True]


def test_the_joint_posterior_has_the_single_ones_on_its_diagonal(fitting):
    fit = fitting.fit(fitting.evidence(None)[1], None)
    u, own = np.vstack([fitting.embedded[-3:], [[0.5, 0.5]]]), np.array([22, 23, 24, -1])
    eta, variance = fit.predict(u, own)
    joint = fit.predict(u, own, joint=True)
    assert joint[0] == pytest.approx(eta)
    assert joint[1].diagonal() == pytest.approx(variance)
    assert fit.link.mean(eta) == pytest.approx(np.sin(4 * u[:, 0]), abs=0.3)


def test_overlap_is_the_chance_that_two_runs_share_a_block():
    x, f = np.array([[0.1], [0.2], [0.1], [0.3]]), np.ones((4, 1))
    samples = Samples.of(Runs.of(x, f, np.array([7, 7, 9, -1]), None))
    assert samples.x.ravel().tolist() == [0.2, 0.1, 0.3]
    assert samples.overlap().tolist() == [[1, 0.5, 0], [0.5, 0.5, 0], [0, 0, 1]]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_link_rises_and_is_undone_and_its_slope_is_right(sign):
    means = np.sort(sign * np.array([0.05, 0.3, 0.9]))
    links = links_for(means, means[0] - 0.1, means[1])
    assert [link.kind for link in links] == ["plain", "log", "logit"]
    for link in links:
        eta = link(means)
        assert (np.diff(eta) > 0).all()
        assert link.mean(eta) == pytest.approx(means)
        slope = (link.mean(eta + 1e-7) - link.mean(eta)) / 1e-7
        assert link.slope(eta) == pytest.approx(slope, rel=1e-4)


@pytest.mark.parametrize(
    ("values", "kinds"), [([-1, 2], ["plain"]), ([0, 1], ["logit"]), ([0, 3], ["plain", "log"])]
)
def test_the_values_decide_which_links_are_possible(values, kinds):
    assert [link.kind for link in links_for(np.array(values, float), 0, 1)] == kinds


@pytest.mark.parametrize("budget", [20, 21, 100, 700, 703, 720, 50_000])
@pytest.mark.parametrize("variables", [1, 100])
def test_a_plan_spends_the_budget_and_ends_by_confirming(budget, variables):
    stages = plan(budget, variables)
    assert sum(stage.evaluations for stage in stages) == budget
    assert min(stage.evaluations for stage in stages) >= 0
    assert stages[-1].name == "confirm"
    assert stages[-1].evaluations >= 3


def test_no_design_meets_a_seed_twice():
    x = np.array([1, 2, 1, 2, 3, 4, 5, 6], float)[:, None]
    assert shared_seeds(x).tolist() == [0, 0, 2, 2, 2, 2, 2, 7]


def test_rows_are_taken_in_turn_and_retired_one_for_one():
    assert in_turn(np.random.default_rng(0), np.array([3, 0, 1]), 4).tolist() == [0, 2, 0, 0]
    out = np.array([[1.0], [2.0], [1.0]])
    assert without(out, out[:1]).ravel().tolist() == [2, 1]
