"""What a run of a hundred evaluations can get wrong, and must not."""

import numpy as np
import pytest

import noisyfront as nf

pytestmark = pytest.mark.slow
OBJECTIVES = {"f": "min", "g": "min"}


def runs(simulate, variables, seeds, budget=100):
    problem = nf.Problem(simulate, dict.fromkeys("abcde"[:variables], (0, 1)), OBJECTIVES)
    return [nf.optimize(problem, budget=budget, seed=seed) for seed in range(seeds)]


def test_short_waves_are_not_taken_for_noise():
    def waves(x):
        return np.stack([np.sin(6 * np.pi * x).sum(-1), np.cos(6 * np.pi * x).sum(-1)], -1)

    results = runs(lambda x, rng: rng.normal(waves(x), 0.3), 3, seeds=30)
    front = waves(np.linspace([1 / 6] * 3, [1 / 4] * 3, 200))
    assert np.mean([nf.metrics.hypervolume_ratio(waves(r.x), front) for r in results]) > 0.65
    assert np.mean([np.mean(abs(r.f - waves(r.x)) < 1.96 * r.stderr) for r in results]) > 0.88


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
