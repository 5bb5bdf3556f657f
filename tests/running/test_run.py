import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import noisyfront as nf


def test_the_search_is_given_limits_in_its_own_signs_and_the_rule_in_its_cube(probe):
    problem = nf.Problem(
        lambda x, rng: (x[0], x[0], len(x[2])),
        {"a": (0, 10), "fixed": (1, 1), "kind": nf.Choice(["x", "yy", "zzz"])},
        {"cost": "min", "gain": "max"},
        constraints={"wait": (None, 2), "gain": (3, None)},
        allowed=lambda x: x[2] != "zzz" and x[0] > 2,
    )
    result = nf.optimize(problem, probe, budget=40)
    task, history = probe.searches[-1].task, result.history
    assert task.limits.tolist() == [[-np.inf, np.inf], [-np.inf, -3], [-np.inf, 2]]
    assert (task.objectives, task.levels.tolist(), task.unordered.tolist()) == (2, [0, 3], [0, 1])
    assert set(zip(history.kind, history.wait, strict=True)) == {("x", 1), ("yy", 2)}
    assert history.a.min() > 2
    assert result.x.dtype == object
    assert result.f.shape == result.stderr.shape == (len(result.x), 2)
    result.algorithm = None  # the probe does not pickle, and nor would the rule
    assert pickle.loads(pickle.dumps(result)).to_frame().equals(result.to_frame())


@pytest.mark.parametrize("vectorized", [False, True])
def test_one_objective_is_returned_as_a_bare_number_and_the_best_comes_first(probe, vectorized):
    import matplotlib.pyplot as plt

    problem = nf.Problem(lambda x, rng: x[..., 0], {"a": (0, 1)}, {"gain": "max"}, vectorized)
    result = nf.optimize(problem, probe, budget=20)
    assert result.f[0, 0] == result.history.gain.max() == result.pick().gain
    ax = result.plot(pick=True)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("a", "gain (higher is better)")
    plt.close(ax.figure)


@pytest.mark.parametrize("algorithm", [nf.MOEARF(noise=0.1), nf.PMOSA(), nf.RTEA()], ids=repr)
def test_the_other_algorithms_take_a_log_scale_and_refuse_the_rest_by_name(shop, algorithm):
    name, variables = type(algorithm).__name__, shop().variables
    for problem, start, what in [
        (shop(objectives={"cost": "min"}), None, "a single objective"),
        (shop(constraints={"cost": (0, 1)}), None, "constraints"),
        (shop(allowed=lambda x: True), None, "an `allowed` rule"),
        (shop(variables=variables | {"crews": nf.Choice([1, 3])}), None, "a Choice"),
        (shop(), pd.DataFrame({"age": [1], "crews": [1]}), "start"),
    ]:
        with pytest.raises(ValueError, match=f"{name} cannot take {what}; .*PooledSearch"):
            nf.optimize(problem, algorithm, budget=100, start=start)
    plain = nf.Problem(lambda x, rng: x, {"a": (-8, 2), "b": (0, 1)}, shop().objectives)
    scaled = plain.variables | {"a": nf.Log(1e-8, 100)}
    logarithmic = nf.Problem(lambda x, rng: (np.log10(x[0]), x[1]), scaled, plain.objectives)
    f, expected = (nf.optimize(p, algorithm, budget=200).f for p in (logarithmic, plain))
    assert f == pytest.approx(expected)


def test_a_rule_must_say_true_or_false(shop, probe):
    with pytest.raises(TypeError, match="allowed must return True or False"):
        nf.optimize(shop(allowed=lambda x: x[0] - 50), probe, budget=20)


def test_a_benchmark_takes_first_guesses(probe):
    guess = pd.DataFrame({"x1": [0.1], "x2": [-1.0], "x3": [2.0]})
    history = nf.optimize(nf.benchmark("KUR"), probe, budget=21, start=guess).history
    assert history.iloc[0, :3].tolist() == [0.1, -1, 2]
    assert history.iloc[:, 3:5].to_numpy() == pytest.approx(
        nf.benchmark("KUR").true(history.iloc[:, :3])
    )


@pytest.mark.parametrize("algorithm", [nf.PooledSearch(), nf.PMOSA(samples=4), nf.RTEA()], ids=repr)
@settings(max_examples=4, deadline=None, derandomize=True, database=None)
@given(
    powers=st.tuples(*[st.integers(-200, 200)] * 2).filter(any),
    signs=st.tuples(*[st.sampled_from([1, -1])] * 2),
    seed=st.integers(0, 99),
)
@pytest.mark.slow
def test_the_result_does_not_depend_on_units_or_signs(algorithm, powers, signs, seed):
    """Powers of two change no rounding, so that the runs must agree throughout."""

    def run(scale):
        def simulate(x, rng):
            return scale * (np.array([x[0], 1 - x[0] ** 0.5]) + x[1] + rng.normal(0, 0.05, 2))

        ways = {name: "min" if s > 0 else "max" for name, s in zip("fg", scale, strict=True)}
        problem = nf.Problem(simulate, {"a": (0, 1), "b": (0, 1)}, ways)
        result = nf.optimize(problem, algorithm, budget=120, seed=seed)
        table = np.hstack([result.x, result.f / scale, result.stderr / abs(scale)])
        return table[np.lexsort(result.x.T)]

    scaled = run(np.array(signs) * 2.0 ** np.array(powers))
    assert scaled == pytest.approx(run(np.ones(2)), rel=1e-6, nan_ok=True)
