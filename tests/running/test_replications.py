import itertools

import numpy as np
import pytest

import noisyfront as nf
from noisyfront.running.replications import Replications

VARIABLES = {"rate": nf.Log(0.1, 5), "fleet": (12, 12), "rule": nf.Choice(["a", "b"])}
NUMBERS = np.array([[0.0, 10, 0], [7.3, 12, 1], [1.1, 12, 1]])


def problem(hook=lambda x, rng: None, factor=1):
    def simulate(x, rng):
        hook(x, rng)
        return {"cost": x[0] + x[1], "draw": factor * rng.random(), "draw_stderr": x[0]}

    return nf.Problem(
        simulate, VARIABLES, {"cost": "min", "draw": "max"}, allowed=lambda x: x[0] < 5
    )


def test_any_design_is_run_as_it_is_and_each_replication_has_one_seed():
    failing = problem(lambda x, rng: x[0] == 1.1 and 1 / 0)
    with Replications(failing, NUMBERS) as runs:
        runs.extend(2)
        runs.extend([9, 4, 0])
    first, second, third = runs.values
    assert (first[:, 0].tolist(), second[:, 0].tolist()) == ([10] * 9, [19.3] * 4)
    assert first[:4, 1].tolist() == second[:, 1].tolist()
    assert len(set(first[:, 1])) == 9
    assert np.isnan(third).all()
    assert runs.failures == [{}, {}, dict.fromkeys([0, 1], "ZeroDivisionError: division by zero")]
    assert runs.stderr[1][:, 1].tolist() == [7.3] * 4
    assert runs.evaluations == 15


def test_a_resumed_call_sees_only_what_it_asks_for_and_evaluates_only_what_is_new(path):
    with Replications(problem(), NUMBERS, checkpoint=path) as whole:
        whole.extend([30, 5, 5])
    calls = []
    with Replications(problem(lambda x, rng: calls.append(x)), NUMBERS, checkpoint=path) as runs:
        calls.clear()
        runs.extend(3)
        assert (list(map(len, runs.values)), calls) == ([3, 3, 3], [])
        runs.extend([30, 5, 70])
    assert len(calls) == 65
    assert np.array_equal(runs.values[0], whole.values[0])


def test_another_question_is_refused(path, probe):
    with Replications(problem(), NUMBERS, checkpoint=path) as runs:
        runs.extend(3)
    for other, message in [
        (Replications(problem(), NUMBERS[:2], checkpoint=path), "it has designs .*'rate': 1.1"),
        (Replications(problem(), NUMBERS, seed=1, checkpoint=path), "seed 0, and this call has 1"),
        (Replications(problem(factor=2), NUMBERS, checkpoint=path), "the simulator has changed"),
    ]:
        with pytest.raises(ValueError, match=message), other:
            pass
    with pytest.raises(ValueError, match="holds no search, but the replications"):
        nf.load(path)
    with pytest.raises(ValueError, match="at most 10,000,000"):
        nf.compare(problem(), [[1, 12, "a"]], replications=10**12)


@pytest.mark.parametrize(
    ("error", "ending"), [(KeyboardInterrupt, KeyboardInterrupt), (OSError, RuntimeError)]
)
def test_a_comparison_that_is_cut_short_has_its_table_so_far_and_goes_on(path, error, ending):
    calls = itertools.count()

    def hook(x, rng):
        if next(calls) >= 20:
            raise error

    designs = {"old": [1, 12, "a"], "new": [2, 12, "b"]}
    with pytest.raises(ending) as stopped:
        nf.compare(problem(hook), designs, checkpoint=path)
    assert stopped.value.result.equals(nf.compare(problem(), designs, replications=10))
    assert nf.compare(problem(), designs, checkpoint=path).equals(nf.compare(problem(), designs))


def test_a_mended_simulator_does_not_inherit_the_failures_of_the_broken_one(path):
    for hook, failures in [(lambda x, rng: 1 / 0, 2), (lambda x, rng: None, 0)]:
        with Replications(problem(hook), NUMBERS, checkpoint=path) as runs:
            runs.extend(2)
        assert list(map(len, runs.failures)) == [failures] * 3
