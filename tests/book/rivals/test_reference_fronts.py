import numpy as np
import pytest

from noisyfront.algorithms.rtea import RTEA
from noisyfront.book.rivals import fronts
from noisyfront.book.rivals.answers import evaluator
from noisyfront.book.rivals.astrodf import AstroDF
from noisyfront.book.rivals.coco import INSTANCES, Coco
from noisyfront.book.rivals.limited import Constrained, Mixed
from noisyfront.book.rivals.optimisers import AveragedNSGA2, Optuna, smooth
from noisyfront.book.rivals.reference_fronts import Scale, stored_front
from noisyfront.book.rivals.small import Small, branin_currin
from noisyfront.book.rivals.wfg import CONCAVE, POSITIONS, WFG
from noisyfront.problems.problem import Problem
from noisyfront.problems.space import Integer

TESTBEDS = [
    *map(Small, ["BraninCurrin", "DTLZ2-6", "DTLZ2-6 shifted", "ZDT1-4"]),
    *map(WFG, CONCAVE),
    *map(Constrained, ["OSY", "Welded beam"]),
    *map(Mixed, ["VLMOP2", "DSIntLFTL"]),
]


def test_the_small_problems_have_their_published_values():
    assert branin_currin(np.array([[(np.pi + 5) / 15, 2.275 / 15]]))[0, 0] == pytest.approx(
        0.397887
    )
    assert Small("ZDT1-4").scorer(0).scale.best == pytest.approx(1.21 - 1 / 3, abs=1e-4)
    assert Small("DTLZ2-6").scorer(0).scale.best == pytest.approx(1.21 - np.pi / 4, abs=1e-4)


@pytest.mark.parametrize("testbed", TESTBEDS, ids=lambda testbed: testbed.name)
def test_no_random_designs_beat_the_best_known_front_and_the_noise_is_as_stated(testbed):
    scorer = testbed.scorer(0.1)
    rng = np.random.default_rng(0)
    x = scorer.problem._space.designs(rng.random((20_000, len(scorer.problem.variables))))
    truth = scorer.true(x)
    assert 0 < scorer.scale.score(truth[(truth[:, 2:] <= 0).all(axis=1), :2]) < 1
    deviation = (evaluator(scorer.problem, 0)(x) - truth).std(axis=0)
    assert deviation[:2] == pytest.approx(0.1 * scorer.scale.span, rel=0.03)
    assert deviation[2:] == pytest.approx(0.1, rel=0.03)


def test_the_line_between_two_spheres_scores_cocos_best():
    import cocoex

    ends = [cocoex.BareProblem("bbob", 1, 5, own).best_parameter() for own in INSTANCES]
    scorer = Coco().scorer(0.1, repetition=55)
    assert scorer.scale.score(scorer.true(np.linspace(*ends, 2000))) == pytest.approx(1, abs=1e-3)


def test_every_function_is_that_of_cocos_own_suite():
    import cocoex

    x = np.random.default_rng(0).uniform(-5, 5, 5)
    suite = cocoex.Suite("bbob-biobj", "instances: 1", "dimensions: 5")
    ours = [Coco().scorer(0, row).true(x[None])[0] for row in range(55)]
    np.testing.assert_allclose(ours, [function(x) for function in suite])


def test_wfgs_optimal_designs_score_one():
    rng = np.random.default_rng(0)
    scorer = WFG("WFG7").scorer(0)
    x = np.c_[np.tile(rng.beta(0.2, 0.2, (5000, 1)), POSITIONS), np.full((5000, 2), 0.35)]
    assert scorer.scale.score(scorer.true(x * np.arange(2, 13, 2))) == pytest.approx(1, abs=2e-3)


def test_a_stored_front_is_what_its_search_finds():
    found = Scale.of(fronts.search("OSY"))
    stored = Scale.of(stored_front("OSY"))
    assert np.hstack(found) == pytest.approx(np.hstack(stored), rel=1e-4)


@pytest.mark.parametrize("rival", [RTEA(), AveragedNSGA2(10, 3), Optuna("TPE"), Optuna("NSGAII")])
def test_a_rival_keeps_its_budget_and_follows_its_seed(rival):
    budget = 30 if rival == Optuna("TPE") else 120
    first, again, other = (
        Coco().run(rival, noise=0.1, budget=budget, seed=seed, repetition=8) for seed in (1, 1, 2)
    )
    assert (first["evaluations"], first["function"]) == (budget, 9)
    assert first["score"] == again["score"] != other["score"]


def test_optuna_is_told_the_limits():
    row = Constrained("Welded beam").run(Optuna(), noise=0, budget=30, seed=1, repetition=0)
    assert row["size"] > 0
    assert row["infeasible"] == 0


@pytest.mark.slow
def test_smoothing_gives_the_error_of_the_mean_and_not_of_one_reading():
    x = np.linspace(0, 1, 100)[:, None]
    rng = np.random.default_rng(0)
    truth = 50 * np.sin(4 * x[:, 0])
    mean, stderr = smooth(x, truth + rng.normal(0, 5, 100))
    assert 0.5 < np.median(stderr) < 2
    assert np.mean(abs(mean - truth) < 1.96 * stderr) > 0.8


@pytest.mark.slow
def test_astro_df_climbs_within_its_budget_whatever_the_units():
    calls = []

    def simulate(x, rng):
        calls.append(x)
        return [rng.normal(0, 0.01) - ((x / [1, 1000] - 2) ** 2).sum()]

    problem = Problem(simulate, {"a": (0, 10), "b": (0, 10_000)}, {"gain": "max"})
    answer = AstroDF().solve(problem, 300, 1)
    assert answer.x[0] == pytest.approx([2, 2000], rel=0.15)
    assert answer.evaluations == len(calls) <= 300


def test_nsga2_keeps_whole_variables_whole():
    calls = []

    def simulate(x, rng):
        calls.append(x)
        return x

    variables = dict.fromkeys("ab", Integer(0, 30))
    AveragedNSGA2(10, 1).solve(Problem(simulate, variables, {"f": "min", "g": "max"}), 50, 1)
    assert len(calls) == 50
    assert (np.array(calls) % 1 == 0).all()
