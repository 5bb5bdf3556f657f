import re
import subprocess
import sys
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

import noisyfront as nf

LOOP = import_module("noisyfront.running.optimize")


def wide(variables):
    return nf.Problem(max, {f"x{v}": (0, 1) for v in range(variables)}, {"f": "min"})


def shop_quality(shop, result):
    ages = np.linspace(0, 100, 500)
    best = np.column_stack([ages, np.full(500, 3), np.full(500, 12)])
    exact, rng = shop(noise=0).simulator, np.random.default_rng(0)
    return nf.metrics.hypervolume_ratio(*(exact(x, rng) * [1, -1] for x in (result.x, best)))


@pytest.mark.parametrize("vectorized", [False, True])
def test_the_front_comes_back_in_the_users_terms(shop, any_algorithm, vectorized):
    result = nf.optimize(shop(vectorized=vectorized), any_algorithm, budget=2001, seed=1)
    assert shop_quality(shop, result) > 0.85
    truth = shop(noise=0).simulator(result.x, np.random.default_rng(0))
    assert (np.abs(result.f - truth) <= [0.02, 2]).all()
    assert 1900 < result.evaluations == len(result.history) <= 2001
    assert set(result.history.crews) == {1, 2, 3, 4, 5, 6}
    assert set(result.history.fleet) == {12}
    assert len(np.unique(result.x, axis=0)) == len(result.x)


def test_a_simulator_may_overwrite_its_argument(shop, assert_same):
    plain = shop()

    def scribble(x, rng):
        values, x[:] = plain.simulator(x, rng), -1
        return values

    problem = nf.Problem(scribble, plain.variables, plain.objectives)
    assert_same(nf.optimize(problem, budget=200), nf.optimize(plain, budget=200))


@pytest.mark.parametrize("vectorized", [False, True])
def test_the_history_replays_every_evaluation(shop, vectorized):
    problem = shop(vectorized=vectorized)
    history = nf.optimize(problem, budget=300, seed=1).history
    assert history.seed.is_unique != vectorized
    for seed, call in history.groupby("seed"):
        x = call[list(problem.variables)].to_numpy()
        again = problem.simulator(x if vectorized else x[0], np.random.default_rng(seed))
        assert np.array_equal(np.atleast_2d(again), call[["cost", "uptime"]])
    assert not history.seed.isin(nf.optimize(problem, budget=300, seed=2).history.seed).any()


def test_a_benchmark_gives_one_result_in_either_loop(
    any_algorithm, assert_same, tmp_path, monkeypatch
):
    monkeypatch.setattr(LOOP, "STRIDE", 130)
    problem = nf.benchmark("KUR-shifted", noise=0.1, noise_model="varying")
    compiled = nf.optimize(problem, any_algorithm, budget=705, seed=3)
    for options in ({"checkpoint": tmp_path / "run"}, {"workers": 2}):
        assert_same(nf.optimize(problem, any_algorithm, budget=705, seed=3, **options), compiled)


@pytest.mark.parametrize("where", ["at random", "in a region"])
def test_failures_are_recorded_and_the_front_stays_good(shop, any_algorithm, where):
    sound = shop()

    def flaky(x, rng):
        cost, uptime = sound.simulator(x, rng)
        if not (rng.random() < 0.1 if where == "at random" else x[1] > 3):
            return cost, uptime
        if rng.random() < 0.25:
            raise ZeroDivisionError("no spares")
        return [(-1e6, np.nan), (cost, np.inf), np.nan][rng.integers(3)]

    problem = nf.Problem(flaky, sound.variables, sound.objectives)
    with pytest.warns(RuntimeWarning) as warned:
        result = nf.optimize(problem, any_algorithm, budget=2000, seed=1)
    failed = result.history[result.history.failure != ""]
    [message] = [str(warning.message) for warning in warned]
    assert message.startswith(f"{len(failed)} of {result.evaluations} evaluations failed")
    assert message.endswith(failed.failure.iloc[0])
    assert warned[0].filename == __file__
    assert result.failures == len(failed) == result.history.cost.isna().sum()
    assert {"ZeroDivisionError: no spares", "returned inf for 'uptime'"} < set(failed.failure)
    assert (np.abs(result.f) < 200).all()
    assert shop_quality(shop, result) > 0.85
    assert where == "at random" or result.x[:, 1].max() <= 3


def test_a_broken_simulator_stops_early_with_its_own_traceback(shop, any_algorithm):
    calls = []

    def look_up_spares(x, rng):
        calls.append(x)
        return {}["spares"]

    with pytest.raises(RuntimeError, match=r'(?s)KeyError.*in look_up_spares\n +return {}\["sp'):
        nf.optimize(shop(look_up_spares), any_algorithm, budget=50_000)
    assert len(calls) == 19 * getattr(any_algorithm, "samples", 1) + 1


def test_a_run_too_short_to_see_twenty_designs_still_reports_that_all_failed(shop):
    problem = nf.Problem(lambda x, rng: (1, np.nan), shop().variables, shop().objectives)
    with pytest.raises(RuntimeError, match=r"30 of 30 evaluations failed.*nan for 'uptime'"):
        nf.optimize(problem, nf.PMOSA(), budget=30)


@pytest.mark.parametrize(
    ("returned", "vectorized", "message"),
    [
        ((1, 2, 3), False, r"returned 3 value\(s\), but must return 2 numbers.*cost, uptime"),
        (1.0, False, r"returned 1 value\(s\)"),
        (None, False, "returned None"),
        ({"price": 1, "up": 2}, False, "returned {'price'"),
        ({"uptime": 1, "Cost": 2}, False, "by name, but none for 'cost'"),
        (("low", "high"), False, "returned .'low'"),
        ((1j, 2), False, "returned .1j"),
        (np.ones((2, 10)), True, r"returned shape \(2, 10\), but must return shape \(10, 2\)"),
        ((1, 2), True, r"returned shape \(2,\)"),
    ],
)
def test_wrong_values_are_named_at_the_first_call(shop, returned, vectorized, message):
    calls = []
    problem = nf.Problem(
        lambda x, rng: calls.append(x) or returned, shop().variables, shop().objectives, vectorized
    )
    with pytest.raises(ValueError, match=message):
        nf.optimize(problem, nf.PMOSA(), budget=100)
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"problem": max}, "problem must be a Problem"),
        ({"algorithm": nf.PMOSA}, "algorithm must be made by calling"),
        ({"algorithm": nf.MOEARF()}, "noise must be a number"),
        ({"budget": 100.5}, "budget must be an integer"),
        ({"budget": 5}, "budget must be an integer of at least"),
        ({"budget": 1e12}, "budget must be at most 10,000,000 evaluations"),
        ({"problem": wide(1001)}, "at most 1,000 variables, not 1,001"),
        (
            {"problem": wide(100), "budget": 1e7},
            "100 variables the budget must be at most 2,000,000",
        ),
        ({"seed": -1}, "seed must be an integer of at least 0"),
        ({"workers": 0}, "workers must be an integer of at least 1"),
        ({"executor": "dask"}, "executor must be"),
        ({"checkpoint": True}, "checkpoint must be the path"),
    ],
)
def test_a_bad_argument_is_named(shop, change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        nf.optimize(**{"problem": shop(), "budget": 200} | change)


@pytest.mark.parametrize("calls", [0, 7, 250])
def test_ctrl_c_hands_back_what_was_evaluated(shop, any_algorithm, calls):
    allowed = iter(range(calls))

    def interrupt(x, rng):
        if next(allowed, None) is None:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stopped:
        nf.optimize(shop(interrupt), any_algorithm, budget=500)
    assert len(stopped.value.result.history) == calls
    result = stopped.value.result
    truth = shop(noise=0).simulator(result.x, np.random.default_rng(0))
    assert len(result.x) > 2 if calls == 250 else len(result.x) <= calls
    assert calls < 250 or (np.abs(result.f - truth) <= [0.02, 2]).all()


@pytest.mark.parametrize(
    ("quiet", "progress", "shown"), [(1e9, True, False), (0, True, True), (0, False, False)]
)
def test_only_a_long_run_shows_progress(shop, capsys, monkeypatch, quiet, progress, shown):
    monkeypatch.setattr(LOOP, "QUIET_SECONDS", quiet)
    monkeypatch.setattr("noisyfront.progress.LINE_SECONDS", 0)
    nf.optimize(shop(), nf.RTEA(), budget=200, progress=progress)
    counts = re.findall(r"^(\d+)/200 evals after", capsys.readouterr().err, re.MULTILINE)
    assert set(map(int, counts)) == (set(range(201)) if shown else set())


def test_optimising_loads_no_plotting_table_or_notebook_package():
    code = (
        "import sys, noisyfront as nf; nf.optimize(nf.benchmark('FON'), nf.PMOSA(), budget=10); "
        "sys.exit(', '.join({'matplotlib', 'pandas', 'IPython', 'dask'} & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("kind", "vectorized"), [(dict, False), (pd.Series, False), (dict, True), (pd.DataFrame, True)]
)
def test_named_values_are_read_by_name(shop, kind, vectorized):
    plain = shop(vectorized=vectorized)

    def simulate(x, rng):
        cost, uptime = plain.simulator(x, rng).T
        return kind({"uptime": uptime, "extra": cost * 2, "cost": cost})

    named = nf.Problem(simulate, plain.variables, plain.objectives, vectorized)
    result, expected = (nf.optimize(p, nf.PMOSA(samples=2), budget=40) for p in (named, plain))
    assert result.to_frame().equals(expected.to_frame())
    assert result.history.drop(columns="extra").equals(expected.history)
    assert result.history.extra.tolist() == (2 * expected.history.cost).tolist()
