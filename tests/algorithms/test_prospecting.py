import numpy as np
import pytest

import noisyfront as nf
from noisyfront.algorithms.base import Task
from noisyfront.algorithms.pooled.designs import Region
from noisyfront.algorithms.pooled.prospecting import STEPS, prospects
from noisyfront.algorithms.pooled.samples import Samples
from noisyfront.algorithms.pooled.search import Campaign
from noisyfront.algorithms.pooled.view import Aim

WIDE, DEEP = np.full(4, 0.3), np.full(4, 0.75)
FREE = [-np.inf, np.inf]


def wells(x):
    """A wide well of depth 1, and a narrow one of depth 2."""
    wide, deep = (((x[:, :4] - centre) ** 2).sum(axis=1) for centre in (WIDE, DEEP))
    return -np.maximum(np.exp(-wide / 0.3), 2 * np.exp(-deep / 0.03))[:, None]


def prospect(values, *, seed=1, levels=(0, 0, 0, 0), limits=(FREE,), unit=1, **task):
    """The designs of each step, after 300 scattered ones."""
    rng, d = np.random.default_rng(seed), len(levels)
    region = Region(Task(np.zeros(d), np.ones(d), np.array(levels), 1, 2000, 1, **task), rng)
    aim, steps, f = Aim(region, 1, np.array(limits)), [region.scatter(rng, 300)], []
    for step in range(STEPS):
        true = values(steps[-1])
        f.append(unit * (true + rng.normal(0, 0.05, true.shape)))
        steps.append(
            prospects(rng, aim, Samples.of(np.vstack(steps), np.vstack(f)), step / STEPS, 80)
        )
    return steps[1:]


def distance(x, centre):
    return np.linalg.norm(x[:, :4] - centre, axis=1)


def test_a_narrow_deep_well_is_mostly_found_beside_a_wide_one():
    found = [wells(np.vstack(prospect(wells, seed=seed))).min() < -1.5 for seed in range(20)]
    assert sum(found) >= 14


def test_a_basin_that_breaks_a_limit_is_given_up():
    last = prospect(lambda x: np.c_[wells(x), x[:, 0]], limits=(FREE, [0.6, np.inf]))[-1]
    assert np.median(last[:, 0]) > 0.55
    assert distance(last, WIDE).min() > 0.15


def test_no_basin_is_sought_where_the_simulator_fails():
    last = prospect(lambda x: np.where(x[:, [0]] < 0.5, np.nan, wells(x)))[-1]
    assert np.mean(last[:, 0] > 0.5) > 0.7


def test_the_rule_holds_even_where_the_mean_of_good_designs_breaks_it():
    tried = np.vstack(prospect(wells, allowed=lambda x: distance(x, WIDE) > 0.1))
    assert 0.1 < distance(tried, WIDE).min() < 0.12


def test_categories_are_not_averaged():
    def values(x):
        return wells(x) + 1.0 * (np.abs(x[:, [4]] - 0.5) < 0.3)

    last = prospect(values, levels=(0, 0, 0, 0, 5), unordered=np.arange(5) == 4)[-1]
    assert set(last[:, 4].round(9)) <= {0.1, 0.3, 0.5, 0.7, 0.9}
    assert np.mean(np.abs(last[:, 4] - 0.5) > 0.3) > 0.8


def test_units_do_not_matter():
    assert np.array_equal(prospect(wells), prospect(wells, unit=1e-7))


def queue(x, rng):
    wait = 1 / (1.1 - x[0]) + x[1]
    return 1 - x[0] + rng.normal(0, 0.05), wait + rng.normal(0, 0.03 * wait**2)


@pytest.mark.parametrize(
    ("problem", "budget", "expected"),
    [
        ("KUR", 1200, {"survey"}),
        ("KUR", 1500, {"survey", "pool"}),
        ("KUR", 2000, {"prospect", "survey", "pool"}),
        ("queue", 1500, {"survey"}),
        ("ZDT1", 2500, {"survey", "pool"}),
        ("FON-shifted", 5000, {"scout", "survey", "pool"}),
    ],
)
def test_stages_depend_on_the_budget_and_the_problem(problem, budget, expected, monkeypatch):
    stages, tell = set(), Campaign.tell

    def watched(self, x, f):
        stages.add(self.stage)
        tell(self, x, f)

    monkeypatch.setattr(Campaign, "tell", watched)
    if problem == "queue":
        problem = nf.Problem(
            queue, {"load": (0, 1), "delay": (0, 1)}, {"idle": "min", "wait": "min"}
        )
    else:
        problem = nf.benchmark(problem, noise=0.1)
    nf.optimize(problem, budget=budget, seed=1)
    assert stages & {"scout", "prospect", "survey", "pool"} == expected
