import json
import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import psutil
import pytest

import noisyfront as nf
from noisyfront.simulation import evaluation
from noisyfront.simulation.workers import Call, Workers


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*evaluations failed")
@pytest.mark.parametrize("vectorized", [False, True])
def test_the_result_is_the_same_whoever_evaluates(
    shop, any_algorithm, helpers, vectorized, assert_same
):
    problem = shop(lambda x, rng: 1 / int(rng.integers(20)), vectorized=vectorized)
    expected = nf.optimize(problem, any_algorithm, budget=120, seed=1)
    assert_same(nf.optimize(problem, any_algorithm, budget=120, seed=1, **helpers), expected)


def test_a_traceback_comes_back_from_a_worker(shop, helpers):
    def divide_by_spares(x, rng):
        return 1 / 0

    with pytest.raises(RuntimeError, match=r"(?s)in divide_by_spares.*ZeroDivisionError"):
        nf.optimize(shop(divide_by_spares), budget=1000, **helpers)


def test_workers_are_other_processes_that_load_no_compiler_and_are_ended(shop):
    problem = nf.Problem(
        lambda x, rng: (os.getpid(), "numba" in sys.modules), shop().variables, shop().objectives
    )
    history = nf.optimize(problem, nf.PMOSA(), budget=20, workers=2).history
    assert not history.uptime.any()
    assert not any(psutil.pid_exists(int(pid)) for pid in set(history.cost))


def test_a_simulator_that_cannot_travel_is_refused_but_runs_on_threads(shop):
    lock = threading.Lock()
    problem = shop(lambda x, rng: lock.locked())
    with pytest.raises(TypeError, match=r"cannot be sent to other processes.*lock"):
        nf.optimize(problem, budget=100, workers=2)
    with ThreadPoolExecutor(2) as executor:
        assert nf.optimize(problem, nf.RTEA(), budget=100, executor=executor).evaluations == 100
        with pytest.raises(ValueError, match="workers or executor, not both"):
            nf.optimize(problem, budget=100, workers=2, executor=executor)


def test_an_exit_is_a_failed_evaluation(evaluate, helpers):
    records = evaluate(lambda x, rng: sys.exit(1) if x[0] > 0.5 else (1, 2), 4, **helpers)
    assert [record.error for record in records] == ["", "", "SystemExit: 1", "SystemExit: 1"]


def test_an_exit_that_a_signal_handler_asks_for_ends_the_program(evaluate):
    before = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(3))
    try:
        with pytest.raises(SystemExit, match="3"):
            evaluate(lambda x, rng: signal.raise_signal(signal.SIGTERM), 2)
    finally:
        signal.signal(signal.SIGTERM, before)


def test_a_hang_is_a_failed_evaluation_and_leaves_the_others_as_they_were(evaluate, helpers):
    def simulate(x, rng):
        while x[0] == 0:
            time.sleep(0.01)
        return rng.random(2)

    hung, *others = evaluate(simulate, 6, timeout=0.5, **helpers)
    assert hung.error.startswith("TimeoutError")
    assert np.isnan(hung.f).all()
    assert ("cannot be stopped" in hung.error) == ("executor" in helpers)
    _, *expected = evaluate(lambda x, rng: rng.random(2), 6)
    assert [record.f.tolist() for record in others] == [record.f.tolist() for record in expected]


@pytest.mark.parametrize("timeout", [0, -1, "60", True, float("nan")])
def test_a_bad_timeout_is_refused(evaluate, timeout):
    with pytest.raises(ValueError, match="timeout must be a finite number above 0"):
        evaluate(lambda x, rng: (1, 2), 1, timeout=timeout)


@pytest.mark.slow
def test_a_run_goes_on_past_hangs_to_the_same_result_with_one_worker_or_two(shop, assert_same):
    problem = shop(lambda x, rng: rng.random() < 0.015 and time.sleep(300))
    with pytest.warns(RuntimeWarning, match="failed.*TimeoutError: stopped after 0.5 s"):
        one, two = (
            nf.optimize(problem, nf.RTEA(), budget=120, seed=1, workers=workers, timeout=0.5)
            for workers in (1, 2)
        )
    assert one.evaluations == 120
    assert_same(one, two)


def test_python_that_outlasts_its_time_on_an_executor_is_ended(evaluate):
    ended = threading.Event()

    def simulate(x, rng):
        try:
            while True:
                time.sleep(0.01)
        finally:
            ended.set()

    with ThreadPoolExecutor(1) as executor:
        evaluate(simulate, 1, executor=executor, timeout=0.1)
    assert ended.wait(60)


def test_errors_and_other_outputs_that_are_returned_by_name_are_kept(evaluate, helpers):
    more = {"busy": np.float32(0.5), "mode": "fast", "ok": np.True_, "trace": [1, 2], "map": {}}
    (record,) = evaluate(lambda x, rng: {"f": 1, "g": 2, "g_stderr": 0.25, **more}, 1, **helpers)
    np.testing.assert_equal(record.stderr, [[np.nan, 0.25]])
    assert json.dumps(record.extras) == '{"busy": [0.5], "mode": ["fast"], "ok": [true]}'


def test_a_vectorised_call_keeps_them_for_each_row():
    table = pd.DataFrame({"f": [1, 2], "f_stderr": [0.5, np.inf], "mode": ["a", "b"]})
    _, more, _ = evaluation.evaluate(lambda x, rng: table, ["f"], (np.zeros((2, 1)), 0))
    np.testing.assert_equal(more, {"stderr": [[0.5], [np.nan]], "extras": {"mode": ["a", "b"]}})


@pytest.mark.parametrize("error", [-1, "small", [1, 2]])
def test_a_bad_standard_error_is_refused(evaluate, error):
    (record,) = evaluate(lambda x, rng: {"f": 1, "g": 2, "f_stderr": error}, 1)
    assert "'f_stderr', but a standard error is a number" in record.error


def test_quick_calls_that_turn_slow_are_stored_one_by_one(helpers, tmp_path):
    """Each slow call reports how many were finished, but not yet stored, when it began."""
    finished = tmp_path / "finished"
    stored = tmp_path / "stored"

    def simulate(x, rng):
        if not x[0]:
            return 0
        waiting = finished.stat().st_size - stored.stat().st_size
        time.sleep(0.1)
        with finished.open("a") as file:
            file.write(".")
        return waiting

    def store(record):
        with stored.open("a") as file:
            file.write(".")

    def calls(x, count):
        return [Call(np.array([row]), np.array([[x]]), np.array([x]), row) for row in range(count)]

    finished.touch()
    stored.touch()
    problem = nf.Problem(simulate, {"a": (0, 1)}, {"f": "min"})
    records = []
    with Workers(problem, helpers.get("workers", 1), helpers.get("executor")) as workers:
        workers.evaluate_all(calls(0, 50))
        workers.send(calls(1, 36), store)
        while workers.busy:
            records += workers.receive()
    assert sorted(record.rows[0] for record in records) == list(range(36))
    assert max(record.f[0, 0] for record in records) <= 12  # whole groups would leave 33
