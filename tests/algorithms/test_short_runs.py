"""What a run of a hundred evaluations can get wrong, and must not."""

import numpy as np
import pytest

import noisyfront as nf
from noisyfront.algorithms.base import Task
from noisyfront.algorithms.pooled.designs import Region
from noisyfront.algorithms.pooled.samples import Samples

OBJECTIVES = {"f": "min", "g": "min"}


def runs(simulate, variables, seeds, budget=100):
    problem = nf.Problem(simulate, dict.fromkeys("abcde"[:variables], (0, 1)), OBJECTIVES)
    return [nf.optimize(problem, budget=budget, seed=seed) for seed in range(seeds)]


def test_short_waves_are_not_taken_for_noise():
    def waves(x):
        return np.stack([np.sin(6 * np.pi * x).sum(-1), np.cos(6 * np.pi * x).sum(-1)], -1)

    results = runs(lambda x, rng: rng.normal(waves(x), 0.3), 3, seeds=10)
    front = waves(np.linspace([1 / 6] * 3, [1 / 4] * 3, 200))
    assert np.median([nf.metrics.hypervolume_ratio(waves(r.x), front) for r in results]) > 0.75
    assert np.mean([np.mean(abs(r.f - waves(r.x)) < 1.96 * r.stderr) for r in results]) > 0.88


def test_a_redrawn_design_moves_in_one_variable_as_far_as_the_bounds_and_the_rule_allow():
    rng, parents = np.random.default_rng(0), np.full((300, 3), 0.1)
    task = Task(
        np.zeros(3), np.ones(3), np.zeros(3, int), 2, 100, 1, allowed=lambda x: x[:, 2] < 0.5
    )
    children = Region(task, rng).redraw(rng, parents)
    assert set((children != parents).sum(axis=1)) == {1}
    assert list(children.min(axis=0)) == [0, 0, 0]
    assert list(children.max(axis=0)) == pytest.approx([1, 1, 0.49], abs=0.01)


def test_a_0_or_1_keeps_its_front_and_its_range_on_a_small_budget():
    def risk(x):
        return 1 - np.prod(1 / (1 + np.exp(-9 * (x - 0.25))), axis=-1)

    results = runs(lambda x, rng: (x.sum(), float(rng.random() < risk(x))), 3, 40, budget=50)
    assert sum(risk(result.x).min() < 0.5 for result in results) >= 38
    assert all(0 <= result.f[:, 1].min() <= result.f[:, 1].max() <= 1 for result in results)
    assert (
        np.mean([np.mean(abs(r.f[:, 1] - risk(r.x)) < 1.96 * r.stderr[:, 1]) for r in results])
        > 0.9
    )


@pytest.mark.parametrize(("samples", "expected"), [(1, [0, 7, 0]), (5, [0, 0, 0])])
def test_only_a_noisy_output_that_ties_among_thinly_sampled_designs_has_a_grain(samples, expected):
    rng = np.random.default_rng(0)
    x = np.repeat(rng.random((40, 1)), samples, axis=0)
    x = np.vstack([x, x[::4]])
    f = np.c_[rng.normal(size=len(x)), 7 * (rng.random(len(x)) < 0.4), (8 * x).round()]
    assert list(Samples.of(x, f).grain()) == expected
