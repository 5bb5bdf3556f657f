"""Whole runs on simulators with rare losses, long tails and failures, whose truth is known."""

import numpy as np
import pytest

import noisyfront as nf

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*evaluations failed")]
SQUARE = dict.fromkeys("ab", (0, 1))


def runs(problem, budget, seeds):
    return [nf.optimize(problem, budget=budget, seed=seed) for seed in range(seeds)]


def flood(x, rng):
    """A wall costs its height, and holds back all but the highest of the rare floods."""
    return 3000 * max(rng.exponential(0.3) - x[0], 0) * (rng.random() < 0.1)


def mean_flood(wall):
    return 90 * np.exp(-wall / 0.3)


def holds(table, name, truth):
    return (table[f"{name}_low"] <= truth) & (truth <= table[f"{name}_high"])


def test_a_rare_loss_is_in_every_estimate_and_never_exact():
    problem = nf.Problem(lambda x, rng: (x[0], flood(x, rng)), SQUARE, {"f": "min", "g": "min"})
    results = runs(problem, 300, 6)
    tables = [result.to_frame(intervals=True) for result in results]
    assert np.mean([holds(table, "g", mean_flood(table.a)).mean() for table in tables]) > 0.8
    for table in tables:
        assert (table.g_high - table.g > table.g - table.g_low).all()
        assert not table.f_stderr.any()
    assert "g has rare values" in str(results[0])
    with pytest.raises(ValueError, match=r"nf\.settle"):
        results[0].pick("f", where={"g": (None, 3)})


def test_more_budget_finds_the_least_total():
    problem = nf.Problem(lambda x, rng: 60 * x[0] + flood(x, rng), SQUARE, {"total": "min"})
    walls = np.array([result.x[0, 0] for result in runs(problem, 10_000, 3)])
    assert np.mean(60 * walls + mean_flood(walls)) < 1.1 * 47  # with no wall it is 90


def test_a_design_that_looks_quick_because_it_times_out_is_not_chosen():
    def simulate(x, rng):
        return np.nan if rng.random() < 0.4 * x[0] ** 2 else rng.normal(2 - x[0], 0.1)

    results = runs(nf.Problem(simulate, {"a": (0, 1)}, {"time": "min"}), 300, 5)
    assert np.median([result.pick(confidence=0.95).a for result in results]) < 0.3
    assert np.median([result.predict({"a": 0.9}).p_failure for result in results]) > 0.15


def test_failures_that_strike_all_designs_alike_change_nothing():
    def simulate(x, rng):
        return np.nan if rng.random() < 0.15 else rng.normal(((x - 0.3) ** 2).sum(), 0.05)

    results = runs(nf.Problem(simulate, SQUARE, {"f": "min"}), 200, 5)
    assert np.median([((result.x[0] - 0.3) ** 2).sum() for result in results]) < 0.01


@pytest.mark.parametrize(("way", "code"), [("min", -1), ("max", 9999)])
def test_a_code_is_counted_as_a_failure_and_named(way, code):
    sign = 1 if way == "min" else -1

    def simulate(x, rng):
        return code if x[0] > 0.75 else rng.normal(5 + sign * 4 * ((x - 0.4) ** 2).sum(), 0.1)

    result = nf.optimize(nf.Problem(simulate, SQUARE, {"f": way}), budget=100)
    assert result.f[0, 0] == pytest.approx(5, abs=0.2)
    assert result.failures == (result.history.f == code).sum() > 0
    assert set(result.history.failure) == {"", f"returned {code} for 'f', a code for failure"}
    assert f"The value {code} of f" in str(result)


def test_the_equal_values_of_a_lucky_design_are_not_called_exact():
    problem = nf.Problem(lambda x, rng: (x[0], flood(x, rng)), SQUARE, {"f": "min", "g": "min"})
    result = nf.optimize(problem, nf.PMOSA(), budget=1000)
    assert not (result.stderr[:, 1] == 0).any()
    assert np.nanmax(result.stderr[:, 0]) < 1e-15
