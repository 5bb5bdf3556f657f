"""Failures that end a run, and those that must not."""

import errno
import itertools
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import noisyfront as nf
from noisyfront.checkpoint.file import Checkpoint
from noisyfront.checkpoint.log import first_seed

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations failed", "error:.*in the checkpoint")


class Licence:
    """A hook that is refused from a given call on, until `last` is raised."""

    def __init__(self, last):
        self.last = last
        self.calls = itertools.count(1)

    def __call__(self, x, rng):
        if next(self.calls) > self.last:
            raise ConnectionError("no licence")


@pytest.mark.parametrize("last", [25, 28])
@pytest.mark.parametrize("options", [{}, {"vectorized": True}, {"common_random_numbers": True}])
def test_an_outage_stops_the_run_costs_no_budget_and_leaves_no_trace(
    shop, probe, path, last, options, assert_same
):
    licence = Licence(last)
    problem = shop(licence, **options)
    with pytest.raises(RuntimeError, match=r"(?s)stopped working.*no licence.*later") as stopped:
        nf.optimize(problem, probe, budget=600, checkpoint=path)
    assert next(licence.calls) < last + 30
    for result in (stopped.value.result, nf.load(path)):
        assert result.failures == 0
        assert result.evaluations == (last * 10 if "vectorized" in options else last)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=r"no licence.*only down, the same call goes on later"):
        nf.optimize(problem, probe, budget=600, checkpoint=path)
    assert path.read_bytes() == before
    licence.last = np.inf
    resumed = nf.optimize(problem, probe, budget=600, checkpoint=path)
    assert_same(resumed, nf.optimize(problem, probe, budget=600))


@pytest.mark.parametrize("asynchronous", [False, True])
def test_an_outage_among_workers_costs_no_budget(shop, probe, path, asynchronous):
    licence = Licence(45)
    with ThreadPoolExecutor(3) as threads:
        options = {"budget": 300, "executor": threads, "asynchronous": asynchronous}
        with pytest.raises(RuntimeError, match="stopped working"):
            nf.optimize(shop(licence), probe, checkpoint=path, **options)
        assert nf.load(path).evaluations == 45
        licence.last = np.inf
        result = nf.optimize(shop(licence), probe, checkpoint=path, **options)
    assert (result.evaluations, result.failures) == (300, 0)


def test_an_algorithm_that_replays_its_batches_goes_on_after_an_outage(shop, path, assert_same):
    licence = Licence(26)
    call = {"problem": shop(licence), "algorithm": nf.PMOSA(samples=2), "budget": 80}
    with pytest.raises(RuntimeError, match="stopped working") as stopped:
        nf.optimize(**call, checkpoint=path)
    assert stopped.value.result.evaluations == 26
    licence.last = np.inf
    assert_same(nf.optimize(**call, checkpoint=path), nf.optimize(**call))


@pytest.mark.parametrize("kind", ["by the seed", "by luck", "by design", "in a long streak"])
def test_other_failures_count_against_the_budget_however_many(shop, probe, kind):
    luck = np.random.default_rng(0)

    def hook(x, rng):
        next(calls)
        row = rng.bit_generator.seed_seq.entropy - first_seed(seed)
        failing = {
            "by the seed": rng.random() < 0.5,
            "by luck": luck.random() < 0.5,
            "by design": x[0] > 20,
            "in a long streak": 100 <= row < 200,
        }
        if failing[kind]:
            raise TimeoutError

    for seed in range(8):
        calls = itertools.count()
        result = nf.optimize(shop(hook), probe, budget=300, seed=seed)
        assert result.evaluations == 300
        assert result.failures > 80
        assert next(calls) <= 315


@pytest.mark.parametrize("returned", [None, (1, 2, 3), {"cost": 1}, "diverged"])
def test_a_bad_return_is_one_failure_once_the_simulator_has_worked(shop, probe, returned):
    sound = shop()
    calls = itertools.count()

    def simulate(x, rng):
        return returned if next(calls) == 25 else sound.simulator(x, rng)

    result = nf.optimize(nf.Problem(simulate, sound.variables, sound.objectives), probe, budget=30)
    assert (result.evaluations, result.failures) == (30, 1)
    assert result.history.failure[25].startswith("the simulator returned")


def test_a_full_disk_ends_the_run_with_its_result(shop, probe, path, monkeypatch):
    add = Checkpoint.add
    events = itertools.count()

    def fill(self, event):
        if next(events) >= 14:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        add(self, event)

    monkeypatch.setattr(Checkpoint, "add", fill)
    with pytest.raises(OSError, match="No space") as stopped:
        nf.optimize(shop(), probe, budget=30, checkpoint=path)
    assert (stopped.value.result.evaluations, nf.load(path).evaluations) == (15, 14)


def test_a_search_that_breaks_still_leaves_the_history(shop, probe, monkeypatch):
    nf.optimize(shop(), probe, budget=10)
    monkeypatch.setattr(type(probe.searches[-1]), "estimates", lambda self: 1 / 0)
    with pytest.raises(ZeroDivisionError) as stopped:
        nf.optimize(shop(), probe, budget=30)
    assert len(stopped.value.result.history) == 30
