import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import noisyfront as nf
from noisyfront.checkpoint.log import first_seed
from noisyfront.running import loop
from noisyfront.running.optimize import status
from noisyfront.running.resuming import REPLAYS


@pytest.fixture
def threads():
    with ThreadPoolExecutor(3) as executor:
        yield {"executor": executor, "asynchronous": True}


@pytest.mark.parametrize("vectorized", [False, True])
def test_the_budget_is_spent_once_and_each_row_replays_from_its_seed(
    shop, probe, helpers, vectorized
):
    problem = shop(vectorized=vectorized)
    history = nf.optimize(problem, probe, budget=35, asynchronous=True, **helpers).history
    assert (len(history), history.seed.nunique(), len(probe.searches[-1].f)) == (35, 35, 35)
    for _, row in history.iterrows():
        again = problem.simulator(row.iloc[:3].to_numpy(float), np.random.default_rng(row.seed))
        assert again.tolist() == [row.cost, row.uptime]


def test_the_others_go_on_while_one_evaluation_lasts(shop, probe, threads):
    calls, rest_done, seen = iter(range(60)), threading.Event(), []

    def hook(x, rng):
        if (call := next(calls)) == 0:
            seen.append(rest_done.wait(60))
        elif call == 59:
            rest_done.set()

    assert nf.optimize(shop(hook), probe, budget=60, **threads).evaluations == 60
    assert seen == [True]


def test_an_evaluation_is_stored_while_the_search_still_plans(shop, probe, threads, tmp_path):
    path, planning, stored = tmp_path / "run.ckpt", threading.Event(), []
    start = probe.start

    def slow_start(task):
        search = start(task)
        ask = search.ask

        def slow_ask(x):
            if len(search.f) and not planning.is_set():
                planning.set()
                deadline = time.monotonic() + 60
                while b'"rows":[0]' not in path.read_bytes() and time.monotonic() < deadline:
                    time.sleep(0.01)
                stored.append(b'"rows":[0]' in path.read_bytes())
            return ask(x)

        search.ask = slow_ask
        return search

    object.__setattr__(probe, "start", slow_start)
    first = first_seed(0)
    problem = shop(lambda x, rng: rng.bit_generator.seed_seq.entropy == first and planning.wait(60))
    nf.optimize(problem, probe, budget=20, checkpoint=path, **threads)
    assert stored == [True]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_file_cut_anywhere_resumes_and_repeats_nothing(shop, probe, threads, tmp_path):
    path, calls = tmp_path / "run.ckpt", []
    problem = shop(lambda x, rng: calls.append(1))
    whole = nf.optimize(problem, probe, budget=24, checkpoint=path, **threads).history
    lines = path.read_bytes().splitlines(keepends=True)
    for count in range(3, len(lines) + 1, 3):
        path.write_bytes(b"".join(lines[:count]))
        kept, before = path.read_bytes().count(b'"rows"'), len(calls)
        history = nf.optimize(problem, probe, budget=24, checkpoint=path, **threads).history
        assert (len(history), len(calls) - before) == (24, 24 - kept + min(kept, REPLAYS))
        assert len(history.merge(whole)) >= kept
    assert nf.optimize(problem, probe, budget=30, checkpoint=path, **threads).evaluations == 30


def test_an_interrupt_leaves_the_result_so_far(shop, probe, threads):
    def hook(x, rng):
        if next(calls) == 15:
            raise KeyboardInterrupt

    calls = iter(range(99))
    with pytest.raises(KeyboardInterrupt) as caught:
        nf.optimize(shop(hook), probe, budget=60, **threads)
    assert 10 <= caught.value.result.evaluations < 60


def test_a_broken_simulator_is_given_up_early(shop, probe, threads):
    calls = []
    with pytest.raises(RuntimeError, match="KeyError"):
        nf.optimize(shop(lambda x, rng: calls.append(1) or {}["a"]), probe, budget=900, **threads)
    assert len(calls) < 60


def test_an_algorithm_that_needs_whole_batches_is_refused(shop, threads):
    with pytest.raises(ValueError, match=r"PMOSA .* cannot be asynchronous"):
        nf.optimize(shop(), nf.PMOSA(), budget=20, **threads)


@pytest.mark.parametrize("asynchronous", [False, True])
@pytest.mark.parametrize("vectorized", [False, True])
def test_rows_that_share_a_seed_get_the_same_noise(probe, threads, asynchronous, vectorized):
    problem = nf.Problem(
        lambda x, rng: rng.random(x.shape),
        {"a": (0, 1)},
        {"f": "min"},
        vectorized,
        common_random_numbers=True,
    )
    history = nf.optimize(
        problem, probe, budget=40, **threads | {"asynchronous": asynchronous}
    ).history
    assert history.f.nunique() == history.seed.nunique() == len(history.groupby(["f", "seed"])) < 40
    assert not history.duplicated(["a", "seed"]).any()


@pytest.mark.parametrize(("busy", "count"), [(0.4, 1), (0.8, 0)])
def test_batches_say_once_that_their_workers_mostly_stand_idle(monkeypatch, busy, count):
    workers = SimpleNamespace(width=8, width_is_guessed=False, pace=0.5, seconds=0, busy=False)
    now = [0.0]
    monkeypatch.setattr(loop, "perf_counter", lambda: now[0])
    ask = loop.InBatches(SimpleNamespace(next_calls=list), workers)
    with warnings.catch_warnings(record=True, action="always") as caught:
        for _ in range(10):
            ask()
            now[0] += 1
            workers.seconds += 8 * busy
    assert ["8 workers have stood idle 60%" in str(w.message) for w in caught] == [True] * count


def test_a_run_in_batches_measures_its_workers(shop, probe, threads, monkeypatch):
    monkeypatch.setattr(loop, "JUDGED_SECONDS", 0.1)
    calls = iter(range(99))
    problem = shop(lambda x, rng: next(calls) % 10 or time.sleep(0.25))
    with pytest.warns(RuntimeWarning, match="3 workers have stood idle.*`asynchronous`") as caught:
        nf.optimize(problem, probe, budget=30, executor=threads["executor"])
    assert [warning.filename for warning in caught] == [__file__]


def test_the_status_gives_the_best_within_the_limits_or_the_front_and_the_failures(probe):
    def words(objectives, **options):
        run = nf.Optimizer({"a": (0, 1)}, objectives, probe, budget=10, **options)
        run.tell(run.ask(4), [(9, 8), (5, 2), (4, 3), (np.nan, 1)])
        return status(run.log)

    assert words({"f": "max", "g": "min"}) == "front of 2, 1 failed"
    assert words({"f": "max"}, constraints={"g": (None, 5)}) == "best f seen 5, 1 failed"
    assert words({"f": "max"}, constraints={"g": (9, None)}) == "none within the limits, 1 failed"
