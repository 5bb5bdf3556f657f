import numpy as np
import pandas as pd
import pytest
from scipy import stats

import noisyfront as nf
from noisyfront.problems.space import Space
from noisyfront.results.comparison import Comparison

VARIABLES = {"rate": (0.1, 5), "crews": nf.Integer(1, 6), "rule": nf.Choice(["a", "b"])}
TODAY, NEW = {"rate": 1.1, "crews": 4, "rule": "a"}, {"rate": 0.3, "crews": 2, "rule": "b"}
BOTH = {"today": TODAY, "new": NEW}


def queue(wait=lambda x, rng: x[0] * rng.exponential(), **changes):
    def simulate(x, rng):
        return {"cost": 0.1 * x[1], "wait": wait(x, rng)}

    return nf.Problem(simulate, VARIABLES, {"cost": "min", "wait": "max"}, **changes)


def test_designs_meet_the_same_fresh_seeds_with_their_exact_settings():
    seen = []
    problem = queue(lambda x, rng: seen.append((x[0], rng.normal())) or x[0] * seen[-1][1])
    table = nf.compare(problem, BOTH, replications=20, seed=1)
    rates, draws = np.reshape(seen, (20, 2, 2)).transpose(2, 0, 1)
    assert (rates == [1.1, 0.3]).all()
    assert (draws[:, 0] == draws[:, 1]).all()
    assert " ".join(table) == "rate crews rule " + " ".join(
        f"{n} {n}_stderr {n}_low {n}_high {n}_change {n}_change_low {n}_change_high"
        for n in ("cost", "wait")
    )
    assert table[list(VARIABLES)].to_dict("index") == BOTH
    assert table.wait.tolist() == pytest.approx((rates * draws).mean(axis=0))
    assert table.wait_stderr.tolist() == pytest.approx(stats.sem(rates * draws))
    assert (table.filter(like="change").loc["today"] == 0).all()
    new, change = table.loc["new"], -0.8 * draws[:, 0]
    assert (new.cost_stderr, new.cost_change_low, new.cost_change_high) == (0, -0.2, -0.2)
    assert new.wait_change == pytest.approx(change.mean())
    low, high = stats.ttest_1samp(change, 0).confidence_interval()
    assert new.wait_change_low <= low + 1e-12 < high <= new.wait_change_high + 2e-12
    assert new.cost_low == new.cost == new.cost_high
    assert high - low <= new.wait_change_high - new.wait_change_low < 1.3 * (high - low)


def test_the_seeds_are_not_those_of_the_search(probe):
    seen = []
    problem = queue(lambda x, rng: seen.append(rng.random()) or 0.5)
    nf.optimize(problem, probe, budget=20, seed=1)
    nf.compare(problem, TODAY, replications=20, seed=1)
    assert len(set(seen)) == 40


def test_an_event_that_was_never_seen_is_not_impossible():
    new = nf.compare(queue(lambda x, rng: 0), BOTH, replications=10).loc["new"]
    assert new.wait == new.wait_change == 0
    assert new.wait_low == 0 < new.wait_stderr
    assert new.wait_high == pytest.approx(1 - 0.025**0.1, rel=0.1)  # by Clopper and Pearson
    assert -new.wait_change_low == new.wait_change_high == new.wait_high
    new = nf.compare(queue(lambda x, rng: x[2] == "b"), BOTH, replications=10).loc["new"]
    assert (new.wait_stderr, new.wait_change_low, new.wait_change_high) == (0, 1, 1)


@pytest.mark.parametrize(
    "designs",
    [
        [TODAY, NEW],
        [list(TODAY.values()), tuple(NEW.values())],
        pd.DataFrame([TODAY, NEW]).assign(note="ignored"),
        {"rate": pd.Series(TODAY), "crews": NEW},
        {"x": list(TODAY.values()), "y": NEW},
        {name: [TODAY[name], NEW[name]] for name in VARIABLES},
    ],
)
def test_designs_come_in_any_usual_form(designs):
    expected = nf.compare(queue(), BOTH, replications=3)
    assert nf.compare(queue(), designs, replications=3).set_axis(list(BOTH)).equals(expected)


def test_a_pick_alone_is_confirmed():
    problem = nf.benchmark("FON", noise=0.1)
    pick = nf.optimize(problem, nf.PMOSA(), budget=200).pick()
    [(label, row)] = nf.compare(problem, pick, replications=100).iterrows()
    assert label == pick.name
    assert row[["f1", "f2"]].tolist() == pytest.approx(problem.true(pick[:8]), abs=0.04)
    assert row.f1_stderr == pytest.approx(0.01, rel=0.25)


def test_failures_count_against_the_design_that_has_more_of_them():
    def seconds(x, rng):
        taken = rng.exponential(4) if x[2] == "b" else 3 + rng.random()
        return taken if taken < 6 and x[0] < 5 else 1 / 0

    def simulate(x, rng):
        return x[1], seconds(x, rng)

    problem = nf.Problem(simulate, VARIABLES, {"cost": "min", "seconds": "min"})
    designs = BOTH | {"broken": TODAY | {"rate": 5}}
    with pytest.warns(RuntimeWarning, match="'new': ZeroDivisionError.*against 'new', 'broken'"):
        table = nf.compare(problem, designs, replications=200)
    new = table.loc["new"]
    assert table.p_failure.tolist() == pytest.approx([0, np.exp(-1.5), 1], abs=0.1)
    assert table.failures.tolist() == pytest.approx(200 * table.p_failure)
    assert new.seconds == pytest.approx(4 * (1 - np.exp(-1.5)), abs=0.5)  # capped at 6
    assert new.seconds_low < 4 < new.seconds_high == new.seconds_change_high == np.inf
    assert new.cost_low == new.cost_high == 2
    assert table.loc["broken"].filter(like="seconds").isna().all()


def test_failures_that_strike_all_designs_alike_are_left_out():
    problem = queue(lambda x, rng: x[1] + rng.normal() if rng.random() < 0.8 else np.nan)
    with pytest.warns(RuntimeWarning, match="the failures are left out"):
        table = nf.compare(problem, BOTH, replications=200)
    assert table.wait.tolist() == pytest.approx([4, 2], abs=0.3)
    assert table.wait_change_low["new"] == table.wait_change_high["new"] == pytest.approx(-2)
    assert (table.wait_high - table.wait_low < 0.5).all()


def test_a_design_that_met_a_large_loss_is_seldom_called_the_cheaper():
    """Without stock a year costs 140 on average, and with it 96, but most years say otherwise."""
    space = Space({"stock": (0, 12)}, {"total": "min"})
    stock = np.array([[12.0], [0.0]])
    rng = np.random.default_rng(0)
    wrong = []
    for _ in range(400):
        demand = rng.exponential(10, 50) * (rng.random(50) < 0.03)
        total = (20 + 3.3 * stock + 400 * (demand - stock).clip(0) + rng.normal(0, 3, 50))[
            ..., None
        ]
        if demand.any():
            [output] = Comparison(space, total, total * np.nan, [False]).outputs
            wrong.append(output.change(1, 0).interval()[1, 0] < 0)
    assert np.mean(wrong) < 0.075


def test_the_baseline_may_break_the_bounds_and_the_rule():
    designs = {"today": TODAY | {"rate": 8, "crews": 9}, "new": NEW}
    table = nf.compare(queue(lambda x, rng: x[0], allowed=lambda x: x[1] < 6), designs)
    assert table[["wait", "cost"]].to_numpy().tolist() == [[8, 0.9], [0.3, 0.2]]


def test_a_stated_error_is_never_reported_as_none():
    problem = nf.Problem(lambda x, rng: {"f": 3, "f_stderr": 0.5}, {"a": (0, 1)}, {"f": "min"})
    row = nf.compare(problem, [0.5], replications=5).iloc[0]
    assert row.f_low != row.f_high
    assert row.f_stderr != 0


def test_nothing_is_reported_if_everything_fails():
    with pytest.raises(RuntimeError, match=r"(?s)4 of 4 evaluations failed.*Traceback"):
        nf.compare(queue(lambda x, rng: 1 / 0), BOTH, replications=2)


@pytest.mark.slow
def test_workers_do_not_change_the_table(helpers):
    assert nf.compare(queue(), BOTH, **helpers).equals(nf.compare(queue(), BOTH))


@pytest.mark.parametrize(
    ("designs", "options", "message"),
    [
        (
            {"new": NEW, "old": TODAY | {"crews": 7}},
            {},
            "design 'old': 'crews' is 7, outside 1 to 6",
        ),
        (TODAY | {"crews": 2.5}, {}, "'crews' must be a whole number"),
        (TODAY | {"rate": "fast"}, {}, "'rate' must be a number, not 'fast'"),
        (TODAY | {"rate": np.nan}, {}, "'rate' must be a finite number, not nan"),
        (TODAY | {"rule": "c"}, {}, r"'c' for 'rule', which is none of \['a', 'b'\]"),
        ({"old": {"rate": 1, "crew": 2}}, {}, "no value for 'crews', only for .*'crew'"),
        ([1, 2], {}, "is not a value for each of"),
        ({"new": NEW, "old": TODAY | {"crews": 6}}, {}, "design 'old': `allowed` forbids it"),
        ({}, {}, "designs is empty"),
        ("today", {}, "a design must be a dict or row"),
        (TODAY, {"replications": 1}, "replications must be an integer of at least 2"),
        (TODAY, {"workers": 0}, "workers must be"),
        (TODAY, {"executor": 2}, "executor must be"),
        (TODAY, {"timeout": -1}, "timeout must be"),
    ],
)
def test_bad_input_is_named(designs, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        nf.compare(queue(allowed=lambda x: x[1] < 6), designs, **options)


def test_levels_are_kept_to():
    problem = nf.Problem(lambda x, rng: x[0], {"size": nf.Levels([0.1, 0.3, 2])}, {"f": "min"})
    assert nf.compare(problem, [[0.3], [2]], replications=2).f.tolist() == [0.3, 2]
    with pytest.raises(ValueError, match=r"'size' must be one of \[0.1, 0.3, 2\], not 1"):
        nf.compare(problem, [[2], [1]])
