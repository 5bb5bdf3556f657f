import numpy as np
import pytest

import noisyfront as nf
from noisyfront.book.rivals.answers import Answer, evaluator
from noisyfront.book.rivals.reference_fronts import Scale
from noisyfront.book.rivals.scoring import Scorer
from noisyfront.book.rivals.small import Small

# Each design is its own truth: two objectives, of ranges 1 and 10, and then any limited outputs.
SCORER = Scorer(None, lambda x: x, Scale(np.zeros(2), np.array([1.0, 10.0]), 0.5, reference=1))


def test_an_answer_is_measured_on_its_truly_feasible_designs():
    truth = np.array([[0.5, 5, 0], [0, 0, 0.01], [0.8, 8, -1], [2, 2, -1]])
    f = truth + np.outer([1, 3, 0, 0], [0, 1, 0])
    measured = SCORER.measure(Answer.of(truth, f, np.array([0, 1, 0]), 9), 1)
    assert measured == pytest.approx(
        {"evaluations": 9, "size": 4, "score": 0.5, "infeasible": 0.25}
        | {"coverage": 0.75, "width": 0.392, "picked": 1, "wrong": 1, "pick_coverage": 0}
    )


def test_coverage_counts_limited_outputs_and_goes_by_the_ends_that_are_reported():
    truth = np.array([[0.5, 4, -1]])
    f = np.array([[0.1, 4, -3]])
    measured = SCORER.measure(Answer(truth, f, f - [0.01, 1, 9], f + np.array([0.5, 1, 1]), 1), 0)
    assert measured["coverage"] == measured["pick_coverage"] == pytest.approx(2 / 3)
    assert measured["width"] == pytest.approx(0.51)
    assert measured["wrong"] == 0


def test_an_error_of_zero_on_a_wrong_estimate_is_a_miss_and_no_designs_score_nothing():
    x = np.zeros((1, 2))
    assert SCORER.measure(Answer.of(x, x + 0.1, 0, 1), 0)["coverage"] == 0
    nothing = SCORER.measure(Answer.of(x[:0], x[:0], 0, 1), None)
    assert nothing["score"] == nothing["picked"] == 0


def test_a_filtered_table_gives_the_best_row_that_seems_to_pass():
    f = np.array([[0.1, 5.1, -1], [0.2, 4, 0.1], [0.4, 3, -1], [0.3, 4.9, -1]])
    truth = f + np.array([0, 0.2, 0])
    answer = Answer.of(truth, f, np.nan, 1)
    assert SCORER.filter(answer) == 3
    assert [SCORER.measure(answer, row)["wrong"] for row in (2, 3)] == [0, 1]
    assert SCORER.filter(Answer.of(truth[:2], f[:2], np.nan, 1)) is None


def test_a_limit_of_which_no_contender_is_told_makes_a_pick_wrong():
    truth = np.array([[0.5, 4, 0.2]])
    measured = SCORER.measure(Answer.of(truth, truth[:, :2], 0.1, 1), 0)
    assert (measured["wrong"], measured["score"], measured["coverage"]) == (1, 0, 1)


@pytest.mark.parametrize(("middle", "answered"), [(-0.5, True), (-2, False)])
def test_a_result_is_asked_about_a_maximised_objective_in_its_own_sign(middle, answered):
    problem = nf.Problem(
        lambda x, rng: x[0] + rng.normal(0, 0.01, 2), {"x": (0, 1)}, {"cost": "min", "gain": "max"}
    )
    scale = Scale(np.array([0, middle - 0.5]), np.array([1, middle + 0.5]), 1.0)
    result = nf.optimize(problem, nf.RTEA(), budget=1000, seed=1)
    answer = Answer.of_result(problem, result)
    row = Scorer(problem, None, scale).pick(result)
    assert (row is not None) == answered
    assert row is None or 0.48 < answer.x[row, 0] < 0.7
    np.testing.assert_allclose(answer.low, result.f * [1, -1] - 1.96 * result.stderr, atol=1e-4)


def test_an_answer_is_cut_by_its_own_estimates_and_not_by_the_truth():
    scorer = Scorer(None, lambda x: x, Scale(np.zeros(2), np.ones(2), 1.0, reference=1))
    line = np.linspace([0, 1], [1, 0], 10)
    truth = np.r_[[[0, 0]], line]
    f = np.r_[[[2, 2]], line]  # the best design looks the worst
    measured = scorer.measure(Answer.of(truth, f, np.nan, 1), None, cut=True)
    assert (measured["score"], measured["score_10"]) == pytest.approx((1, 4 / 9))


def test_with_one_objective_only_the_first_design_counts_and_only_if_it_is_feasible():
    scorer = Scorer(None, lambda x: x, Scale.of_one(1, np.arange(2.0, 7)))  # whose quartile is 3
    x = np.array([[1.5, 0], [1, 0], [1, 0.1]])
    scores = [scorer.measure(Answer.of(own, own, 1, 1), 0)["score"] for own in (x, x[::-1])]
    assert scores == pytest.approx([0.75, 0])


def test_a_rival_sees_a_maximised_objective_negated_and_a_limit_as_its_excess():
    limit = {"risk": (None, 0.25)}
    problem = nf.Problem(lambda x, rng: [3, 1], {"x": (0, 1)}, {"gain": "max"}, constraints=limit)
    assert evaluator(problem, 0)(np.zeros((1, 1))).tolist() == [[-3, 0.75]]


def test_a_model_answers_with_distinct_undominated_designs_that_seem_feasible():
    x = np.array([[0.0], [0], [1], [2], [3]])
    mean = np.array([[1, 1, 0], [1, 1, 0], [0, 0, 0.1], [2, 2, -1], [0, 3, -1]])
    answer = Answer.of_model(Small("ZDT1-4").scorer(0).problem, x, mean, mean * 0, 5)
    assert answer.x.ravel().tolist() == [0, 3]
