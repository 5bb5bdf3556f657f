"""PooledSearch on noise as simulators really have it: skewed, uneven, discrete and shared."""

import numpy as np
import pandas as pd
import pytest

import noisyfront as nf

pytestmark = pytest.mark.slow
BOTH, ONE = {"f": "min", "g": "min"}, {"f": "min"}
SQUARE = dict.fromkeys("ab", (0, 1))


def coverage(results, truth, k=-1):
    hits = [abs(r.f[:, k] - truth(r.x)) <= 1.96 * r.stderr[:, k] for r in results]
    return np.mean([hit.mean() for hit in hits])


def runs(problem, budget, seeds, **more):
    return [nf.optimize(problem, budget=budget, seed=seed, **more) for seed in range(seeds)]


def bowl(x, centre=(0.3, 0.6)):
    return 2 * ((x - centre) ** 2).sum(axis=-1)


def wait(x):
    return np.exp(2 - 5 * x[..., 0] + (x[..., 1] - 0.6) ** 2)


@pytest.mark.parametrize("way", ["min", "max"])
def test_a_skewed_output_is_estimated_by_its_mean_and_keeps_its_sign(way):
    sign = 1 if way == "min" else -1
    problem = nf.Problem(
        lambda x, rng: (x[0], sign * wait(x) * rng.exponential()), SQUARE, {"f": "min", "g": way}
    )
    results = runs(problem, 200, 5)
    ratios = np.concatenate([sign * r.f[:, 1] / wait(r.x) for r in results])
    assert ratios.min() > 0
    assert np.median(ratios) == pytest.approx(1, abs=0.15)  # a mean logarithm would give 0.56
    assert np.median(np.concatenate([r.stderr[:, 1] / wait(r.x) for r in results])) < 0.3
    assert (sign * results[0].to_frame(intervals=True)[["g_low", "g_high"]] > 0).all(axis=None)


def test_counts_that_are_mostly_zero_get_positive_and_honest_estimates():
    results = runs(nf.Problem(lambda x, rng: (x[0], rng.poisson(wait(x))), SQUARE, BOTH), 300, 5)
    assert all((r.f[:, 1] > 0).all() and r.stderr[:, 1].all() for r in results)
    assert coverage(results, wait) > 0.85


def test_a_front_over_three_decades_keeps_its_knee_and_both_ends():
    def simulate(x, rng):
        s, b = x
        return s + b**2, (1 + b**2) / s * rng.gamma(25, 1 / 25)

    s = nf.optimize(nf.Problem(simulate, {"s": (0.01, 5), "b": (-1, 2)}, BOTH), budget=3000).x[:, 0]
    assert np.histogram(s, [0, 0.1, 0.5, 4, 5])[0].all()


def test_a_pick_meets_its_limit_where_the_noise_has_a_bump():
    def level(u):
        return 1 - 0.5 / (1 + 9 * u)

    def simulate(x, rng):
        deviation = 0.01 + 0.03 * np.exp(-(((x[0] - 0.45) / 0.15) ** 2))
        return rng.normal(100 * x[0], 3), rng.normal(level(x[0]), deviation)

    results = runs(nf.Problem(simulate, {"u": (0, 1)}, {"f": "min", "g": "max"}), 300, 8)
    picks = np.array([r.pick("f", where={"g": (0.9, None)})["u"] for r in results])
    assert (level(picks) < 0.9).sum() <= 1
    assert np.median([r.x.max() for r in results]) > 0.9


def test_a_rounded_output_is_not_called_exact():
    problem = nf.Problem(
        lambda x, rng: (100 * x[0], round(rng.normal(5 * (1 - x[0]), 0.15))), {"u": (0, 1)}, BOTH
    )
    for result in runs(problem, 300, 4):
        assert result.stderr[:, 1].all()
        assert not result.stderr[:, 0].any()
        assert result.to_frame(counts=True)["samples"].min() >= 2


def test_the_error_of_a_risk_falls_with_the_budget():
    def simulate(x, rng):
        a, b = x
        return a + (b - 0.6) ** 2, float(rng.random() < np.exp(-2 * a) / 2 + 0.3 * (b - 0.6) ** 2)

    problem = nf.Problem(simulate, SQUARE, BOTH)
    few, many = (np.median(nf.optimize(problem, budget=n).stderr[:, 1]) for n in (500, 5000))
    assert many < 0.6 * few


def test_earlier_rows_of_another_simulator_are_found_out():
    rng = np.random.default_rng(0)
    x = rng.random((200, 2))
    old = pd.DataFrame(x, columns=list(SQUARE)).assign(f=rng.normal(bowl(x, (0.7, 0.3)), 0.05))
    problem = nf.Problem(lambda x, rng: rng.normal(bowl(x), 0.05), SQUARE, ONE)
    with pytest.warns(RuntimeWarning, match="disagree"):
        assert bowl(nf.optimize(problem, budget=200, start=old).x[0]) < 0.03


@pytest.mark.parametrize("day_effect", [0, 0.1])
def test_errors_hold_whether_or_not_the_runs_of_a_day_err_together(day_effect):
    def truth(x):
        return 1 - x[:, 0] + (x[:, 1] - 0.6) ** 2

    results = []
    for seed in range(30):
        lab, rng = nf.Optimizer(SQUARE, BOTH, budget=100, seed=seed), np.random.default_rng(seed)
        for day in range(10):
            x = lab.ask(10)
            f = rng.normal(np.c_[x[:, 0], truth(x)], 0.05) + rng.normal(0, day_effect, 2)
            lab.tell(x, f, block=day)
        results.append(lab.result())
    assert coverage(results, truth) >= 0.9


def test_common_random_numbers_find_an_optimum_that_independent_runs_cannot():
    def simulate(x, rng):
        return bowl(x) + rng.normal(0, 3) + 0.1 * x[0] * rng.normal()

    apart, shared = (
        runs(nf.Problem(simulate, SQUARE, ONE, common_random_numbers=on), 100, 5)
        for on in (False, True)
    )
    assert np.mean([bowl(r.x[0]) for r in shared]) < np.mean([bowl(r.x[0]) for r in apart]) / 5
    assert coverage(shared, bowl) >= 0.8


def test_stated_errors_are_believed():
    def simulate(x, rng):
        error = 0.01 if x[0] < 0.5 else 1.0
        return {"f": x[0], "g": rng.normal(1 - x[0], error), "g_stderr": error}

    result = nf.optimize(nf.Problem(simulate, {"u": (0, 1)}, BOTH), budget=100)
    quiet = result.x[:, 0] < 0.45
    assert quiet.sum() > 2
    assert result.stderr[quiet, 1].max() < 0.02


def test_many_replications_of_a_design_are_worth_no_less_than_alone():
    problem = nf.Problem(
        lambda x, rng: rng.normal(np.sin(7 * x[0]), 1), {"n": nf.Integer(1, 6)}, ONE
    )
    result = nf.optimize(problem, budget=600)
    own = result.history.groupby("n")["f"].sem()[result.x[0, 0]]
    assert result.stderr[0, 0] <= 1.1 * own


def test_one_objective_under_a_limit_comes_with_safer_designs_to_fall_back_on():
    def simulate(x, rng):
        return x[0], 40 / x[0] * rng.gamma(4, 1 / 4)

    problem = nf.Problem(simulate, {"n": nf.Integer(4, 20)}, ONE, constraints={"wait": (None, 4.2)})
    for result in runs(problem, 200, 4):
        table = result.to_frame()
        assert table["f"].is_monotonic_increasing
        assert len(table) > 1
        assert 10 <= result.pick(confidence=0.95)["n"] <= 12


def test_a_limit_that_rules_out_most_designs_leaves_the_estimates_in_scale():
    def simulate(x, rng):
        return rng.normal([x.sum(), x[0] - x[1] + 2 * x[2], x.min()], 0.02)

    cube = dict.fromkeys("abc", (0, 1))
    for result in runs(nf.Problem(simulate, cube, BOTH, constraints={"h": (0.6, None)}), 60, 6):
        assert result.f[:, 0] == pytest.approx(result.x.sum(axis=1), abs=0.1)
