"""Simulators that misbehave in ways that could pass unseen."""

import sys
import warnings

import numpy as np
import pytest

import noisyfront as nf
from noisyfront.results.warnings import warnings_about


def line(change, variables=2):
    def simulate(x, rng):
        return change(x, rng, np.array([x[0], 1 - x[0]]) + rng.normal(0, 0.1, 2))

    bounds = {f"x{v}": (0, 1) for v in range(variables)}
    return nf.Problem(simulate, bounds, {"f1": "min", "f2": "min"})


def run(problem, algorithm=None, budget=2000):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = nf.optimize(problem, algorithm, budget=budget, seed=1)
    return result, "\n".join(str(warning.message) for warning in caught)


def assert_front(result):
    a = result.x[:, 0]
    assert np.ptp(a) > 0.7
    assert np.abs(result.f - np.c_[a, 1 - a]).mean() < 0.1


@pytest.mark.parametrize("absurd", [1e200, -sys.float_info.max])
def test_an_absurd_value_is_a_failure(absurd):
    result, said = run(line(lambda x, rng, f: (f[0], absurd) if rng.random() < 0.02 else f))
    assert_front(result)
    assert f"returned {absurd} for 'f2', and a value beyond ±1e+100" in said
    assert 20 < result.failures < 60


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
@pytest.mark.parametrize(
    ("rare", "suspect"),
    [
        (lambda f: 1e30, True),
        (lambda f: 1e30 * f, True),
        (lambda f: 9999, True),
        (lambda f: f + 1e6, False),
        (lambda f: 100, False),
    ],
)
def test_a_code_for_failure_is_pointed_out_and_a_rare_cost_is_not(probe, rare, suspect, unit):
    problem = line(lambda x, rng, f: unit * np.r_[f[0], rare(f[1]) if rng.random() < 0.1 else f[1]])
    result, said = run(problem, probe, 100)
    assert ("values of 'f2'" in said, result.failures) == (suspect, 0)


def test_a_simulator_that_works_only_in_a_corner_is_not_given_up_on():
    def corner(x, rng, f):
        if x[2:].sum() >= 0.6:
            raise ValueError("unstable")
        return f

    result, _ = run(line(corner, 5), budget=3000)
    assert_front(result)
    assert (result.x[:, 2:].sum(axis=1) < 0.6).all()


@pytest.mark.parametrize(
    ("error", "designs"), [(NameError, 20), (ImportError, 20), (ValueError, 300)]
)
def test_one_that_never_works_is(probe, error, designs):
    def broken(x, rng, f):
        raise error("spares")

    with pytest.raises(
        RuntimeError, match=f"(?s){2 * designs - 1} of {2 * designs - 1} .*in broken"
    ):
        run(line(broken), probe)


def test_designs_that_mostly_fail_are_pointed_out(probe):
    problem = line(lambda x, rng, f: np.nan if x[0] > 0.5 and rng.random() < 0.85 else f)
    result, said = run(problem, probe, 400)
    assert "most evaluations failed at or next to" in said
    frame = result.to_frame(counts=True)
    own = result.history.groupby("x0").f1.agg(["size", "count"]).loc[frame.x0]
    assert frame.samples.tolist() == own["size"].tolist()
    assert frame.failures.tolist() == (own["size"] - own["count"]).tolist()
    _, said = run(line(lambda x, rng, f: np.nan if rng.random() < 0.1 else f), probe, 400)
    assert "most evaluations" not in said


def test_an_output_that_never_varied_is_not_passed_off_as_safe(probe):
    result, _ = run(line(lambda x, rng, f: (f[0], 0)), probe, 1e2)
    assert "f2 was 0 in all 100 evaluations" in repr(result)
    assert "chance of up to 0.03" in repr(result)


def test_earlier_rows_that_disagree_are_pointed_out(probe):
    result, said = run(line(lambda x, rng, f: f), probe, 20)
    result._estimates = result._estimates._replace(disagreeing=(1,))
    assert said == ""
    assert "`start` disagree with this run's in 'f2'" in warnings_about(result, 0)["disagreeing"]


def test_a_run_past_the_tested_range_says_so_once(probe):
    assert run(line(lambda x, rng, f: f, 30), probe, 20)[1] == ""
    bounds, objectives = {f"x{v}": (0, 1) for v in range(31)}, dict.fromkeys("abcd", "min")
    optimizer = nf.Optimizer(bounds, objectives, probe, budget=20)
    with pytest.warns(RuntimeWarning, match="has 31 variables and 4 objectives") as caught:
        optimizer.result(), optimizer.result()
    assert len(caught) == 1
