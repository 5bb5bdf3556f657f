import itertools
import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import threading
import zlib
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path
from unittest.mock import Mock

import cloudpickle
import numpy as np
import pytest

import noisyfront as nf
from noisyfront.running.resuming import REPLAYS

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and locks")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.ckpt"


def entries(path):
    return [json.loads(line[9:]) for line in path.read_text().splitlines()[1:]]


def rewrite(path, edited):
    texts = [json.dumps(entry).encode() for entry in edited]
    lines = [b"%08x %b\n" % (zlib.crc32(text), text) for text in texts]
    path.write_bytes(b"".join([b"noisyfront checkpoint 1\n", *lines]))


def stored(path, key):
    """The whole lines' rows, x or f, in the order of the evaluations."""
    calls = [json.loads(line[9:]) for line in path.read_text().split("\n")[1:-1]]
    pairs = [
        p for call in calls if "rows" in call for p in zip(call["rows"], call[key], strict=True)
    ]
    return [value for _, value in sorted(pairs)]


def elsewhere(function):
    """Call `function` in a new process, and wait until it and all of its children have ended."""
    code = "import pickle, sys; pickle.load(sys.stdin.buffer)()"
    return subprocess.run(
        [sys.executable, "-c", code],
        input=cloudpickle.dumps(function),
        capture_output=True,
        start_new_session=True,
        timeout=300,
    )


@posix
@pytest.mark.filterwarnings("ignore:.*evaluations failed")
@pytest.mark.slow
def test_a_run_that_is_killed_again_and_again_ends_as_an_unbroken_one(
    shop, any_algorithm, path, assert_same
):
    tally = path.with_name("calls")

    def hook(x, rng):
        import resource

        with tally.open("a") as file:
            file.write(".")
            calls = file.tell()
        if calls == 130:  # the system kills the run 30 bytes into its next write
            signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size + 30,) * 2)
        if calls == 275:
            os.kill(os.getpid(), signal.SIGKILL)
        return 1 / int(rng.integers(10))

    problem = shop(hook)

    def run(checkpoint=path):
        return nf.optimize(problem, any_algorithm, budget=400, seed=1, checkpoint=checkpoint)

    assert elsewhere(run).returncode == -signal.SIGXFSZ
    assert not path.read_bytes().endswith(b"\n")
    assert elsewhere(run).returncode == -signal.SIGKILL
    resumed = run()
    assert tally.stat().st_size == resumed.evaluations + 2 * (1 + REPLAYS)  # a kill costs one call
    assert_same(resumed, run(None))


@posix
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
@pytest.mark.slow
def test_a_run_on_workers_resumes_without_them_and_leaves_none_behind(
    shop, path, name, assert_same
):
    number = getattr(signal, name)
    expected = nf.optimize(shop(), nf.MOEARF(noise=0.02), budget=300)
    fatal_age, blow = expected.history.age[99], path.with_name("blow")

    def hook(x, rng):
        if x[0] == fatal_age and not blow.exists():
            blow.touch()
            (os.killpg if number == signal.SIGINT else os.kill)(os.getppid(), number)

    def run(workers=2):
        return nf.optimize(
            problem, expected.algorithm, budget=300, workers=workers, checkpoint=path
        )

    problem = shop(hook)
    killed = elsewhere(lambda: (signal.signal(signal.SIGINT, signal.default_int_handler), run()))
    assert killed.returncode == -number
    assert killed.stderr.count(b"KeyboardInterrupt") == (number == signal.SIGINT)
    assert 20 <= len(stored(path, "rows")) < 300
    assert_same(run(workers=1), expected)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.slow
def test_ctrl_c_within_a_batch_repeats_no_finished_call(
    shop, any_algorithm, path, vectorized, assert_same, monkeypatch
):
    sizes, count = [], itertools.count(1)

    def hook(x, rng):
        if next(count) == 6:
            raise KeyboardInterrupt
        sizes.append(x.size // 3)

    problem = shop(hook, vectorized=vectorized)
    with pytest.raises(KeyboardInterrupt, match="are in the checkpoint"):
        nf.optimize(problem, any_algorithm, budget=300, checkpoint=path)
    monkeypatch.setattr(import_module("noisyfront.running.optimize"), "check_simulator", Mock())
    for _ in ("resumed", "finished"):
        result = nf.optimize(problem, any_algorithm, budget=300, checkpoint=path)
        assert sum(sizes) == result.evaluations
    assert_same(result, nf.optimize(problem, any_algorithm, budget=300))


@pytest.mark.slow
def test_a_file_cut_at_any_byte_resumes_and_one_changed_at_any_byte_is_refused(
    shop, path, monkeypatch
):
    monkeypatch.setattr(os, "fsync", lambda file: None)  # a thousand would wait for the disk
    problem = shop(vectorized=True)

    def run():
        return nf.optimize(problem, nf.PMOSA(samples=2), budget=4, checkpoint=path).f.tolist()

    expected, whole = run(), path.read_bytes()
    for place in range(len(whole)):
        path.write_bytes(whole[:place])
        assert run() == run() == expected
        damaged = whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :]
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match=r"run\.ckpt .*(damaged|format 0).*left untouched"):
            run()
        assert path.read_bytes() == damaged


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"age,cost\n1,2\n", "is not a noisyfront checkpoint"),
        (b"\x80\x04K\x01.", "is not a noisyfront checkpoint"),
        (b"noisyfront checkpoint 5\n", "has format 5, which needs a later noisyfront"),
        (b"noisyfront checkpoint 1\nmy notes", "is damaged at line 2"),
    ],
)
def test_another_kind_of_file_is_refused_untouched(shop, path, content, message):
    path.write_bytes(content)
    with pytest.raises(ValueError, match=message):
        nf.optimize(shop(), budget=100, checkpoint=path)
    assert path.read_bytes() == content


def test_another_problem_or_run_is_refused_untouched(shop, path):
    call = {"problem": shop(), "algorithm": nf.PMOSA(), "budget": 50, "checkpoint": path}
    nf.optimize(**call)
    os.truncate(path, path.stat().st_size - 200)
    before = path.read_bytes()
    for change, message in [
        ({"seed": 1}, "it has seed 0, and this call has 1"),
        ({"budget": 60}, "it has budget 50, .* 60 .PMOSA cannot go on"),
        ({"algorithm": nf.PMOSA(temperature=1)}, "temperature 4.0"),
        ({"algorithm": nf.PMOSA(max_samples=20)}, "max_samples None"),
        ({"algorithm": nf.RTEA(), "budget": 100}, "algorithm PMOSA"),
        ({"problem": shop(variables=shop().variables | {"age": (0, 99)})}, "variables"),
        ({"problem": shop(objectives={"cost": "min", "uptime": "min"})}, "objectives"),
        ({"problem": shop(vectorized=True)}, "vectorized"),
        ({"problem": shop(noise=0.03)}, "the simulator has changed.*other values"),
        ({"problem": shop(lambda x, rng: 1 / 0)}, "the simulator has changed.*ZeroDivision"),
        ({"problem": nf.benchmark("KUR")}, "benchmark"),
    ]:
        with pytest.raises(ValueError, match=f"is from another problem.*{message}"):
            nf.optimize(**call | change)
        assert path.read_bytes() == before


def test_an_edit_that_keeps_the_values_is_accepted(shop, path, assert_same):
    expected = nf.optimize(shop(), nf.PMOSA(), budget=50, checkpoint=path)
    os.truncate(path, path.stat().st_size // 2)
    edited = shop(lambda x, rng: x.sum())
    assert_same(nf.optimize(edited, nf.PMOSA(temperature=4), budget=50, checkpoint=path), expected)


def test_an_edited_simulator_with_chance_of_its_own_resumes_with_a_warning(shop, path):
    own = np.random.default_rng(0)
    nf.optimize(shop(), nf.PMOSA(), budget=50, checkpoint=path)
    problem = nf.Problem(lambda x, rng: own.random(2), shop().variables, shop().objectives)
    with pytest.warns(RuntimeWarning, match="cannot be checked"):
        nf.optimize(problem, nf.PMOSA(), budget=50, checkpoint=path)


def test_a_mended_simulator_does_not_inherit_the_failures_of_the_broken_one(shop, path):
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        nf.optimize(shop(lambda x, rng: 1 / 0), budget=100, checkpoint=path)
    assert nf.optimize(shop(), budget=100, checkpoint=path).failures == 0


@pytest.mark.slow
def test_a_second_run_on_one_file_is_turned_away(shop, path, assert_same):
    sound, refusals = shop(), []

    def run(problem=sound):
        return nf.optimize(problem, nf.PMOSA(), budget=20, checkpoint=path)

    def intrude(x, rng):
        if not refusals:
            with ThreadPoolExecutor() as threads:
                refusals.append(str(threads.submit(run).exception()))
            refusals.append(elsewhere(run).stderr.decode())

    assert_same(run(shop(intrude)), nf.optimize(sound, nf.PMOSA(), budget=20))
    assert ["is in use by another run" in refusal for refusal in refusals] == [True, True]


@pytest.mark.slow
def test_evaluations_of_designs_that_the_algorithm_would_not_ask_for_are_kept(
    shop, any_algorithm, path, assert_same
):
    """Another seed's evaluations stand in for those of another processor or release."""
    problem = shop(noise=0)
    other = nf.optimize(problem, any_algorithm, budget=600, seed=1, checkpoint=path)
    heading, *rest = entries(path)
    heading["settings"]["seed"] = 2
    kept = 560 if isinstance(any_algorithm, nf.PooledSearch) else 350
    rewrite(path, [heading, *rest[:kept]])
    with pytest.warns(RuntimeWarning, match="evaluations in the checkpoint are of other designs"):
        result = nf.optimize(problem, any_algorithm, budget=600, seed=2, checkpoint=path)
    assert result.history[:kept].equals(other.history[:kept])
    assert kept < result.evaluations <= 600
    assert len(result.x) > 5
    truth = problem.simulator(result.x, np.random.default_rng(0))
    assert result.f == pytest.approx(truth, abs=1e-6)
    assert_same(nf.optimize(problem, any_algorithm, budget=600, seed=2, checkpoint=path), result)


@pytest.mark.filterwarnings("ignore:.*evaluations (failed|in the checkpoint)")
@pytest.mark.parametrize("finished", [True, False])
def test_format_1_opens_whole(shop, path, finished):
    """The file was written by release 0.1.0. Never write it again: every release must open it."""
    shutil.copy(Path(__file__).with_name("checkpoint-format-1.txt"), path)
    if not finished:
        path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:-20]))
    values = stored(path, "f")
    problem = shop(lambda x, rng: 1 / int(10 * rng.random()))
    result = nf.optimize(problem, budget=100, seed=1, checkpoint=path)
    history = result.history
    assert np.array_equal(history[["cost", "uptime"]][: len(values)], values, equal_nan=True)
    assert history.iloc[0].tolist() == [
        51.18216247002567,
        6,
        12.0,
        0.5133092359883075,
        -36.44925689797377,
        19469841638371,
        "",
    ]
    assert history.failure[5] == "ZeroDivisionError: division by zero"
    assert not finished or result.to_frame().iloc[0, :7].tolist() == [
        3.312890121764235,
        3.0,
        12.0,
        0.03349492376983512,
        17.78086910271691,
        0.002114527942427815,
        0.2069510471564721,
    ]


@pytest.mark.parametrize("cut", [0, 7])
def test_more_budget_goes_on_and_repeats_nothing(shop, probe, path, cut, assert_same):
    def run(budget):
        return nf.optimize(problem, probe, budget=budget, checkpoint=path)

    problem = shop()
    first = run(30)
    rewrite(path, entries(path)[: -1 - cut] if cut else entries(path))
    longer = run(55)
    assert probe.searches[-1].steps[0] == ("tell", 30 - cut)
    assert stored(path, "rows") == list(range(55))
    assert longer.history[: 30 - cut].equals(first.history[: 30 - cut])
    rewrite(path, entries(path)[:-9])
    assert_same(run(55), longer)
    before = path.read_bytes()
    with pytest.raises(
        ValueError, match=r"has budget 55, and this call has 31 .*cannot be lowered"
    ):
        run(31)
    assert path.read_bytes() == before


def test_evaluations_that_a_kill_left_missing_among_others_are_made_up_for(shop, probe, path):
    nf.optimize(shop(), probe, budget=30, checkpoint=path)
    rewrite(path, [e for e in entries(path)[:20] if e.get("rows") not in ([12], [15])])
    assert nf.optimize(shop(), probe, budget=40, checkpoint=path).evaluations == 40
    assert stored(path, "rows") == list(range(40))


def test_rounding_on_another_processor_does_not_restart_the_search(shop, probe, path):
    expected = nf.optimize(shop(), probe, budget=30, checkpoint=path)
    kept = entries(path)[:16]
    for entry in kept[1:]:
        entry["x"][0][0] += 1e-13
    rewrite(path, kept)
    result = nf.optimize(shop(), probe, budget=30, checkpoint=path)
    assert result.history[15:].equals(expected.history[15:])
    assert not probe.searches[-1].out


def test_other_limits_rules_scales_and_labels_are_refused(shop, probe, path):
    variables = {"age": (1, 100), "crews": nf.Choice([1, 3]), "fleet": (12, 12)}
    same = {"variables": variables, "allowed": lambda x: x[0] < 90}
    nf.optimize(shop(**same), probe, budget=20, checkpoint=path)
    for change in [
        {"constraints": {"cost": (0, 1)}},
        {"allowed": lambda x: x[0] < 80},
        {"allowed": None},
        {"variables": variables | {"age": nf.Log(1, 100)}},
        {"variables": variables | {"crews": nf.Choice([3, 1])}},
        {"variables": variables | {"extra": (0, 1)}},
    ]:
        with pytest.raises(ValueError, match=f"it has {next(iter(change))}"):
            nf.optimize(shop(**same | change), probe, budget=20, checkpoint=path)


@posix
def test_the_lock_outlives_a_copy_and_a_forked_child_does_not_hold_it(shop, path):
    def run():
        return nf.optimize(problem, nf.PMOSA(samples=2), budget=2, checkpoint=path)

    def is_locked():
        with path.with_name(f".{path.name}.lock").open() as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
        return False

    def hook(x, rng):
        shutil.copy(path, path.with_name("backup"))
        children.append(multiprocessing.get_context("fork").Process(target=linger))
        children[-1].start()
        started.acquire()
        seen.append(is_locked())

    def linger():
        started.release()
        signal.pause()

    fcntl, started = pytest.importorskip("fcntl"), multiprocessing.Semaphore(0)
    problem, seen, children = shop(hook), [], []
    try:
        run()
        assert [*seen, is_locked()] == [True, True, False]
    finally:
        for child in children:
            child.kill()


def test_an_evaluation_reaches_the_disk_while_the_next_is_still_running(shop, path, monkeypatch):
    synced, seen = threading.Event(), []

    def wait_for_the_disk(x, rng):
        synced.clear()
        seen.append(synced.wait(60))

    monkeypatch.setattr("noisyfront.checkpoint.file.SYNC_SECONDS", 0.01)
    monkeypatch.setattr(os, "fsync", lambda file: synced.set())
    nf.optimize(shop(wait_for_the_disk), nf.PMOSA(samples=2), budget=2, checkpoint=path)
    assert seen == [True, True]
