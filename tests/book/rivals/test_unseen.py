"""The unseen problems. No test may run PooledSearch on them."""

import numpy as np
import pytest

from noisyfront.book.rivals import experiments
from noisyfront.book.rivals.optimisers import AveragedNSGA2
from noisyfront.book.rivals.reference_fronts import bounds, evaluator
from noisyfront.book.rivals.unseen.search import search
from noisyfront.book.rivals.unseen.testbed import NAMES, Unseen


def designs(problem, count):
    lower, upper, whole = bounds(problem)
    x = np.random.default_rng(1).uniform(lower, upper, (count, len(lower)))
    return np.where(whole, x.round(), x)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_replications_average_to_the_truth_which_the_best_known_bounds(name):
    known = Unseen(name).known(0.1)
    x, count = designs(known.problem, 2), len(known.problem.objectives)
    for seed, truth in enumerate(known.true(x)):
        f = evaluator(known.problem, seed)(x[[seed] * 200])
        rare = 0.02 * (name == "Contamination")  # a chance that 200 replications may never see
        assert (abs(f.mean(axis=0) - truth) <= 4 * f.std(axis=0) / 200**0.5 + rare + 1e-9).all()
        assert (truth[count:] > 0).any() or known.scale.score(truth[None, :count]) < 1


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("Hartmann", [-3.32237]),
        ("Cantilever", [92.7693]),
        ("Four-bar truss", [1237.84142, 0.00276142]),
    ],
)
def test_the_best_known_values_are_the_published_ones(name, published):
    assert Unseen(name).known(0.1).scale.ideal == pytest.approx(published, rel=1e-5)


@pytest.mark.slow
def test_a_stored_scale_is_what_its_search_finds():
    stored = Unseen("Hartmann").known(0.1).scale
    assert np.hstack(search("Hartmann")) == pytest.approx(np.hstack(stored), rel=1e-4)


def test_skewed_noise_has_the_stated_size_and_a_long_upper_tail():
    known = Unseen("Four-bar truss").known(0.1)
    x = designs(known.problem, 20_000)
    noise = (evaluator(known.problem, 0)(x) - known.true(x)) / (0.1 * known.scale.span)
    assert noise.std(axis=0) == pytest.approx(1, abs=0.04)
    assert (noise**3).mean(axis=0) == pytest.approx(2, abs=0.3)


def test_nsga2_is_told_the_limits():
    row = Unseen("Cantilever").run(AveragedNSGA2(30, 1), noise=0, budget=300, seed=1, repetition=0)
    assert (row["infeasible"], row["score"] > 0.5) == (0, True)


def test_the_rivals_experiments_never_run_our_method():
    cells = [cell for experiment in experiments.unseen_rivals() for cell in experiment.cells]
    assert {cell.problem_name for cell in cells} == set(NAMES)
    assert "PooledSearch" not in {type(cell.algorithm).__name__ for cell in cells}
