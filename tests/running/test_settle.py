import numpy as np
import pandas as pd
import pytest

import noisyfront as nf
from noisyfront.results.decision import Decision

VARIABLES = {"crews": nf.Integer(1, 8), "rule": nf.Choice(["a", "b"])}
WHERE = {"wait": (None, 1.75)}  # which three crews miss and four meet
CALLS = []


def simulate(x, rng):
    CALLS.append(tuple(x))
    return {"cost": 10 * x[0] + (x[1] == "b"), "wait": 6 / x[0] + rng.normal(0, 0.2)}


PROBLEM = nf.Problem(simulate, VARIABLES, {"cost": "min", "wait": "min"})


@pytest.fixture(scope="module")
def result():
    return nf.optimize(PROBLEM, budget=100, seed=1)


def test_the_cheapest_design_within_a_limit_is_found_and_set_against_today(result):
    CALLS.clear()
    decision = nf.settle(PROBLEM, result, "cost", where=WHERE, today={"crews": 12, "rule": "b"})
    pick = decision.pick
    assert (pick.crews, pick.cost_low, pick.cost_high) == (4, pick.cost, pick.cost)
    assert pick.wait_low < 1.5 < pick.wait_high <= 1.75
    assert pick.cost_change == pick.cost - 121
    assert decision.answered
    assert len(CALLS) == decision.evaluations == decision.finalists.replications.sum() < 400
    assert (12, "b") in CALLS
    assert decision.finalists.index[:2].tolist() == ["today", pick.name]
    assert "With 95 % confidence it meets wait <= 1.75." in str(decision)
    again = Decision._from_json(decision._to_json())
    pd.testing.assert_frame_equal(again.finalists, decision.finalists)
    assert (str(again), again.limits) == (str(decision), decision.limits)


def test_todays_design_is_the_pick_if_nothing_beats_it(result):
    decision = nf.settle(PROBLEM, result, "cost", where=WHERE, today=[4, "a"])
    assert decision.pick.name == "today"
    assert not decision.finalists.duplicated(list(VARIABLES)).any()


def test_limits_on_variables_and_the_rule_bind_the_finalists(result):
    problem = nf.Problem(simulate, VARIABLES, PROBLEM.objectives, allowed=lambda x: x[1] == "b")
    decision = nf.settle(problem, result, "wait", where={"crews": (None, 5)})
    assert decision.pick[list(VARIABLES)].tolist() == [5, "b"]
    assert decision.finalists.crews.max() == 5


def test_a_compromise_is_not_said_to_be_shown_best(result):
    decision = nf.settle(PROBLEM, result, today=[1, "a"])
    assert 1 < decision.pick.crews < 8
    assert "rests on the search's estimates alone" in str(decision)
    assert "worse" not in decision.finalists.verdict["today"]


def test_with_no_pick_it_says_what_to_do(result):
    short = nf.settle(PROBLEM, result, "cost", where={"wait": (None, 0.76)}, budget=30)
    assert short.pick is None
    assert not short.answered
    assert short.evaluations <= 30
    assert "There is no pick" in str(short)
    hopeless = nf.settle(PROBLEM, result, "cost", where={"wait": (None, 0.1)})
    assert "every finalist breaks a limit" in str(hopeless)
    assert hopeless.evaluations < 300


def test_a_checkpoint_saves_every_evaluation_for_a_larger_budget(result, tmp_path):
    options = {"where": WHERE, "checkpoint": tmp_path / "settle.ckpt"}
    first = nf.settle(PROBLEM, result, "cost", budget=100, **options)
    CALLS.clear()
    second = nf.settle(PROBLEM, result, "cost", budget=2000, **options)
    assert len(CALLS) < second.evaluations - first.evaluations / 2
    assert second.finalists.equals(nf.settle(PROBLEM, result, "cost", where=WHERE).finalists)


def test_an_interruption_keeps_the_decision_so_far(result):
    def tiring(x, rng):
        if len(CALLS) > 95:
            raise KeyboardInterrupt
        return simulate(x, rng)

    CALLS.clear()
    problem = nf.Problem(tiring, VARIABLES, PROBLEM.objectives)
    with pytest.raises(KeyboardInterrupt) as caught:
        nf.settle(problem, result, "cost", where={"wait": (None, 1.52)})
    assert 0 < caught.value.result.evaluations <= 96


def test_quiet_fresh_evaluations_do_not_outweigh_the_losses_that_the_search_met():
    chance = [0.1]

    def year(x, rng):
        return x[0], rng.normal(10, 1) + 1000 * (rng.random() < chance[0])

    problem = nf.Problem(year, {"stock": (0, 1)}, {"spend": "min", "loss": "min"})
    result = nf.optimize(problem, budget=200, seed=1)
    chance[0] = 0
    decision = nf.settle(problem, result, "spend", where={"loss": (None, 15)}, budget=300)
    assert decision.pick is None
    assert "more evaluations would settle that" in str(decision)


def test_a_search_too_short_for_a_model_still_gives_finalists():
    problem = nf.Problem(lambda x, rng: x[0], {"size": (0, 1)}, {"cost": "min"})
    early = nf.Optimizer(problem.variables, problem.objectives, budget=20)
    designs = early.ask(5)
    early.tell(designs, designs)
    assert nf.settle(problem, early.result()).pick.cost == designs.min()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "crews"}, "objective must be one of 'cost', 'wait'"),
        ({"where": {"rule": (0, 1)}}, "a name in where must be one of"),
        ({"where": {"crews": (20, None)}}, "no design .* within `where`"),
        ({"confidence": 1}, "confidence must be at least 0.5 and below 1"),
        ({"budget": 1}, "budget must be an integer of at least .*two for each"),
        ({"tolerance": -1}, "tolerance must be"),
        ({"today": {"crews": np.nan, "rule": "a"}}, "design 'today': 'crews'"),
        ({"result": "study.ckpt"}, "result must be what"),
        ({"problem": nf.Problem(simulate, VARIABLES, {"cost": "max"})}, "has the objectives"),
    ],
)
def test_bad_input_is_named(result, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        nf.settle(**{"problem": PROBLEM, "result": result} | options)
