"""The race on arrays, with no search and no simulator."""

import numpy as np
import pytest

from noisyfront.problems.space import Space
from noisyfront.results.comparison import Comparison, Met
from noisyfront.results.race import Question, Standing, Verdict

SPACE = Space({"a": (0, 1)}, {"cost": "min"}, {"wait": (None, 1)})


def race(cost, wait, surprise=0, **changes):
    """Each is (designs, replications), or a column of exact values."""
    values = np.dstack(np.broadcast_arrays(cost, wait, np.zeros((1, 5000)))[:2]).astype(float)
    values[np.isnan(values).any(axis=2)] = np.nan
    designs = len(values)
    settings = {
        "objective": 0,
        "regret": np.zeros(designs),
        "limits": {1: (-np.inf, 1)},
        "eligible": np.ones(designs, bool),
        "today": None,
        "confidence": 0.95,
        "budget": 5000,
        "tolerance": 0,
        "noise_share": 0.25,
    }
    question = Question(**settings | changes)
    met = Met(np.array([[[0], [0]], [[0], [surprise]]]), np.zeros((2, 2, designs)), {})
    counts = np.full(designs, question.looks[0])
    while True:
        seen = [own[:count] for own, count in zip(values, counts, strict=True)]
        stated = [own * np.nan for own in seen]
        standing = Standing(question, Comparison(SPACE, seen, stated, np.zeros(2, bool), met))
        assert counts.sum() <= question.budget
        if (standing.wanted() == counts).all():
            return standing
        counts = standing.wanted()


def column(*values):
    return np.array(values)[:, None]


def noise(seed, designs):
    return np.random.default_rng(seed).normal(size=(designs, 5000))


def test_an_easy_question_costs_little():
    standing = race(column(3, 2, 1), column(0, 0.5, 2) + 0.1 * noise(0, 3))
    assert standing.verdicts == [Verdict.BEATEN, Verdict.PICK, Verdict.BREAKS]
    assert standing.counts.sum() < 100


def test_the_evaluations_go_to_the_design_that_is_hard_to_judge():
    standing = race(column(5, 4, 3, 2, 1), column(-3, -1, 0.8, 2, 4) + noise(1, 5))
    assert standing.leader == 2
    assert not standing.open
    assert standing.counts.sum() < 5 * standing.counts.max() / 2


@pytest.mark.parametrize("kind", ["normal", "rare"])
def test_designs_just_outside_a_limit_are_hardly_ever_vouched_for(kind):
    wrong = 0
    for seed in range(25):
        wait = 1.001 + noise(seed, 2)
        if kind == "rare":
            wait = 100.1 * (np.random.default_rng(seed).random((2, 5000)) < 0.01)
        standing = race(column(2, 1), wait, surprise=100 * (kind == "rare"), budget=600)
        wrong += standing.leader is not None
    assert wrong <= 2


def test_a_tie_does_not_burn_the_budget_unless_no_difference_is_tolerated():
    cost = noise(2, 2)
    tolerant = race(cost, column(-1, -2))
    assert not tolerant.open
    assert tolerant.counts.sum() < 2000
    strict = race(cost, column(-1, -2), noise_share=0)
    assert strict.counts.sum() == 5000
    assert strict.having(Verdict.UNDECIDED)


def test_a_design_that_sits_on_the_limit_is_left_open_before_the_budget_is_gone():
    wait = noise(3, 2)
    wait[1] = np.tile([0, 2], 2500)
    standing = race(column(2, 1), wait - column(2, 0))
    assert standing.verdicts == [Verdict.PICK, Verdict.UNPROVEN]
    assert standing.counts.sum() < 1500


def test_a_design_does_not_win_by_failing_on_its_bad_days():
    cost = np.vstack([1 + 0.1 * noise(4, 1), 1.5 * np.exp(1.5 * noise(5, 1) - 1.125)])
    standing = race(np.where(cost < 2, cost, np.nan), column(-1, -2))
    assert standing.verdicts == [Verdict.PICK, Verdict.FAILS]


def test_failures_that_strike_alike_do_not_change_the_pick():
    cost = np.where(noise(6, 1) < 1, column(2, 1, 3) + 0.3 * noise(7, 3), np.nan)
    assert race(cost, column(-1, -2, -3)).verdicts == [Verdict.BEATEN, Verdict.PICK, Verdict.BEATEN]


def test_a_baseline_that_is_not_allowed_is_never_the_pick():
    cost = column(2, 1) + 0.3 * noise(8, 2)
    standing = race(cost, column(-1, -2), today=1, eligible=np.array([True, False]))
    assert standing.verdicts == [Verdict.PICK, Verdict.BARRED]
