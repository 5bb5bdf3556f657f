import numpy as np
import pytest

from noisyfront.algorithms.rtea import RTEA
from noisyfront.book.rivals import fronts
from noisyfront.book.rivals.astrodf import AstroDF
from noisyfront.book.rivals.coco import INSTANCES, Coco
from noisyfront.book.rivals.limited import Constrained, Mixed
from noisyfront.book.rivals.optimisers import AveragedNSGA2, Optuna, smooth
from noisyfront.book.rivals.reference_fronts import Answer, Known, Scale, evaluator, stored_front
from noisyfront.book.rivals.small import Small, branin_currin
from noisyfront.book.rivals.wfg import CONCAVE, POSITIONS, WFG
from noisyfront.problems.problem import Problem

TESTBEDS = [
    *map(Small, ["BraninCurrin", "DTLZ2-6", "DTLZ2-6 shifted", "ZDT1-4"]),
    *map(WFG, CONCAVE),
    *map(Constrained, ["OSY", "Welded beam"]),
    *map(Mixed, ["VLMOP2", "DSIntLFTL"]),
]


def test_an_answer_is_measured_on_its_truly_feasible_designs():
    known = Known(None, lambda x: x, Scale(np.zeros(2), np.array([1.0, 10.0]), 0.5, reference=1))
    truth = np.array([[0.5, 5, 0], [0, 0, 0.01], [0.8, 8, -1], [2, 2, -1]])  # the last is a limit
    f = truth[:, :2] + [[0, 1], [0, 3], [0, 0], [0, 0]]
    measured = known.measure(Answer(truth, f, np.tile([0.0, 1.0], (4, 1)), 9))
    shares = {"infeasible": 0.25, "undominated": 0.5, "coverage": 0.75, "error": 0.1}
    assert measured == pytest.approx({"evaluations": 9, "size": 4, "score": 0.5, **shares})


def test_an_error_of_zero_on_a_wrong_estimate_is_a_miss_and_no_designs_score_nothing():
    known, x = Small("ZDT1-4").known(0.1), np.zeros((1, 4))
    assert known.measure(Answer(x, known.true(x) + 0.1, np.zeros((1, 2)), 1))["coverage"] == 0
    assert known.measure(Answer(x[:0], x[:0], x[:0], 1))["score"] == 0


def test_the_small_problems_have_their_published_values():
    assert branin_currin(np.array([[(np.pi + 5) / 15, 2.275 / 15]]))[0, 0] == pytest.approx(
        0.397887
    )
    assert Small("ZDT1-4").known(0).scale.best == pytest.approx(1.21 - 1 / 3, abs=1e-4)
    assert Small("DTLZ2-6").known(0).scale.best == pytest.approx(1.21 - np.pi / 4, abs=1e-4)


@pytest.mark.parametrize("testbed", TESTBEDS, ids=lambda testbed: testbed.name)
def test_no_random_designs_beat_the_best_known_front_and_the_noise_is_as_stated(testbed):
    known, rng = testbed.known(0.1), np.random.default_rng(0)
    x = known.problem._space.designs(rng.random((20_000, len(known.problem.variables))))
    truth = known.true(x)
    assert 0 < known.scale.score(truth[(truth[:, 2:] <= 0).all(axis=1), :2]) < 1
    deviation = (evaluator(known.problem, 0)(x) - truth).std(axis=0)
    assert deviation[:2] == pytest.approx(0.1 * known.scale.span, rel=0.03)
    assert deviation[2:] == pytest.approx(0.1, rel=0.03)


@pytest.mark.parametrize("instance", INSTANCES)
def test_the_line_between_two_spheres_scores_cocos_best(instance):
    import cocoex

    ends = [cocoex.BareProblem("bbob", 1, 5, own).best_parameter() for own in INSTANCES[instance]]
    known = Coco(instances=(1, instance)).known(0.1, repetition=55)
    assert known.scale.score(known.true(np.linspace(*ends, 2000))) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("instance", INSTANCES)
def test_every_function_is_that_of_cocos_own_suite(instance):
    import cocoex

    x = np.random.default_rng(0).uniform(-5, 5, 5)
    suite = cocoex.Suite("bbob-biobj", f"instances: {instance}", "dimensions: 5")
    ours = [Coco(instances=(instance,)).known(0, row).true(x[None])[0] for row in range(55)]
    np.testing.assert_allclose(ours, [function(x) for function in suite])


def test_wfgs_optimal_designs_score_one():
    rng, known = np.random.default_rng(0), WFG("WFG7").known(0)
    x = np.c_[np.tile(rng.beta(0.2, 0.2, (5000, 1)), POSITIONS), np.full((5000, 2), 0.35)]
    assert known.scale.score(known.true(x * np.arange(2, 13, 2))) == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize("name", ["Facilities", "OSY"])
def test_a_stored_front_is_what_its_search_finds(name):
    found, stored = Scale.of(fronts.search(name)), Scale.of(stored_front(name))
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


def test_an_answer_is_cut_by_its_own_estimates_and_not_by_the_truth():
    known = Known(None, lambda x: x, Scale(np.zeros(2), np.ones(2), 1.0, reference=1))
    line = np.linspace([0, 1], [1, 0], 10)
    truth, f = np.r_[[[0, 0]], line], np.r_[[[2, 2]], line]  # the best design looks the worst
    measured = known.measure(Answer(truth, f, f * np.nan, 1), cut=True)
    assert (measured["score"], measured["score_10"]) == pytest.approx((1, 4 / 9))


def test_with_one_objective_only_the_first_design_counts_and_only_if_it_is_feasible():
    known = Known(None, lambda x: x, Scale.of_one(1, np.arange(2.0, 7)))  # whose quartile is 3
    x = np.array([[1.5, 0], [1, 0], [1, 0.1]])
    scores = [
        known.measure(Answer(own, own[:, :1], own[:, :1], 1))["score"] for own in (x, x[::-1])
    ]
    assert scores == pytest.approx([0.75, 0])


def test_a_rival_sees_a_maximised_objective_negated_and_a_limit_as_its_excess():
    limit = {"risk": (None, 0.25)}
    problem = Problem(lambda x, rng: [3, 1], {"x": (0, 1)}, {"gain": "max"}, constraints=limit)
    assert evaluator(problem, 0)(np.zeros((1, 1))).tolist() == [[-3, 0.75]]


@pytest.mark.slow
def test_smoothing_gives_the_error_of_the_mean_and_not_of_one_reading():
    x, rng = np.linspace(0, 1, 100)[:, None], np.random.default_rng(0)
    truth = 50 * np.sin(4 * x[:, 0])
    mean, stderr = smooth(x, truth + rng.normal(0, 5, 100))
    assert 0.5 < np.median(stderr) < 2
    assert np.mean(abs(mean - truth) < 1.96 * stderr) > 0.8


@pytest.mark.slow
@pytest.mark.parametrize("common", [False, True])
def test_astro_df_climbs_within_its_budget_and_shares_seeds_only_if_it_may(common):
    draws = []

    def simulate(x, rng):
        draws.append(rng.normal(0, 0.01))
        return [draws[-1] - ((x - 2) ** 2).sum()]

    variables = {"a": (0, 10), "b": (0, 10)}
    problem = Problem(simulate, variables, {"gain": "max"}, common_random_numbers=common)
    answer = AstroDF().solve(problem, 300, 1)
    assert answer.x == pytest.approx(2, abs=0.3)
    assert answer.evaluations == len(draws) <= 300
    assert (len(set(draws)) < len(draws)) == common
