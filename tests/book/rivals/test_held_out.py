"""The test set. No test may run PooledSearch on it."""

import numpy as np
import pytest

from noisyfront.book.rivals import experiments
from noisyfront.book.rivals.answers import evaluator, from_unit
from noisyfront.book.rivals.held_out.risks import FAILING, RISKS
from noisyfront.book.rivals.held_out.testbed import PROBLEMS, HeldOut, search


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
def test_replications_average_to_the_truth(name):
    problem, means = PROBLEMS[name]
    rng = np.random.default_rng(1)
    count = 10_000 if name in RISKS else 400
    for design in from_unit(problem, rng.uniform(0.3, 0.7, (2, len(problem.variables)))):
        f = np.array([problem.simulator(design, rng) for _ in range(count)])
        f = f[~np.isnan(f[:, 0])]
        miss = abs(f.mean(axis=0) - means(design)[: f.shape[1]])
        assert (miss <= 4 * f.std(axis=0) / len(f) ** 0.5 + 1e-9).all()


def test_a_design_that_often_fails_breaks_a_limit_and_gives_a_rival_nothing():
    scorer = HeldOut("Reactor").scorer()
    x = np.tile([365.0, 2, 2], (4000, 1))
    failed = (evaluator(scorer.problem, 0)(x) == 0).all(axis=1)
    excess = scorer.true(x[:1])[0, -1]
    assert excess > 0
    assert failed.mean() == pytest.approx(excess + FAILING, abs=0.03)


@pytest.mark.slow
def test_a_stored_scale_is_what_its_search_finds():
    stored = HeldOut("Dikes").scorer().scale
    assert np.hstack(search("Dikes")) == pytest.approx(np.hstack(stored), rel=1e-4)


def test_the_best_likelihood_is_at_the_parameters_that_made_the_data():
    scorer = HeldOut("Likelihood").scorer()
    assert scorer.true(np.array([[2.0, 5.0]]))[0] == pytest.approx(scorer.scale.ideal)


def test_the_rivals_experiments_never_run_our_method():
    cells = [cell for experiment in experiments.held_out_rivals() for cell in experiment.cells]
    assert {cell.problem_name for cell in cells} == set(PROBLEMS)
    assert "PooledSearch" not in {type(cell.algorithm).__name__ for cell in cells}
