import numpy as np
import pytest

from noisyfront.book.rivals.answers import bounds, evaluator
from noisyfront.book.rivals.development.testbed import NAMES, Development, search
from noisyfront.book.rivals.optimisers import AveragedNSGA2


def designs(problem, count):
    lower, upper, whole = bounds(problem)
    x = np.random.default_rng(1).uniform(lower, upper, (count, len(lower)))
    return np.where(whole, x.round(), x)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_replications_average_to_the_truth_which_the_best_known_bounds(name):
    scorer = Development(name).scorer(0.1)
    x = designs(scorer.problem, 2)
    count = len(scorer.problem.objectives)
    for seed, truth in enumerate(scorer.true(x)):
        f = evaluator(scorer.problem, seed)(x[[seed] * 200])
        rare = 0.02 * (name == "Contamination")  # a chance that 200 replications may never see
        assert (abs(f.mean(axis=0) - truth) <= 4 * f.std(axis=0) / 200**0.5 + rare + 1e-9).all()
        assert (truth[count:] > 0).any() or scorer.scale.score(truth[None, :count]) < 1


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("Hartmann", [-3.32237]),
        ("Cantilever", [92.7693]),
        ("Four-bar truss", [1237.84142, 0.00276142]),
    ],
)
def test_the_best_known_values_are_the_published_ones(name, published):
    assert Development(name).scorer(0.1).scale.ideal == pytest.approx(published, rel=1e-5)


@pytest.mark.slow
def test_a_stored_scale_is_what_its_search_finds():
    stored = Development("Hartmann").scorer(0.1).scale
    assert np.hstack(search("Hartmann")) == pytest.approx(np.hstack(stored), rel=1e-4)


def test_skewed_noise_has_the_stated_size_and_a_long_upper_tail():
    scorer = Development("Four-bar truss").scorer(0.1)
    x = designs(scorer.problem, 20_000)
    noise = (evaluator(scorer.problem, 0)(x) - scorer.true(x)) / (0.1 * scorer.scale.span)
    assert noise.std(axis=0) == pytest.approx(1, abs=0.04)
    assert (noise**3).mean(axis=0) == pytest.approx(2, abs=0.3)


def test_nsga2_is_told_the_limits():
    row = Development("Cantilever").run(
        AveragedNSGA2(30, 1), noise=0, budget=300, seed=1, repetition=0
    )
    assert (row["infeasible"], row["score"] > 0.5) == (0, True)
