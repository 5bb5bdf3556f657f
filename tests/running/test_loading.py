"""A run that is picked up later: loaded, saved, given less budget, or carried over."""

import os
from importlib import import_module
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

import noisyfront as nf
from noisyfront.algorithms.base import Estimates

VARIABLES = {
    "a": (0, 1),
    "rate": nf.Log(1e-3, 1),
    "size": nf.Levels([0.5, 2, 8]),
    "kind": nf.Choice(["oak", None, 2]),
    "n": nf.Integer(1, 4),
}
OBJECTIVES = {"cost": "min", "gain": "max"}
EARLIER = pd.DataFrame(
    {"a": [0.1, 1.2], "rate": 0.1, "size": [2, 3], "kind": "oak", "n": 1, "cost": 1, "gain": [2, 3]}
)

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations failed", "error:.*in the checkpoint")


@pytest.fixture
def run(probe, path):
    """Runs to `budget`, or to Ctrl-C after `stop` more calls. `run.calls` counts them all."""

    def optimize(budget, stop=None, problem=None, **options):
        def simulate(x, rng):
            if optimize.calls == last:
                raise KeyboardInterrupt
            optimize.calls += 1
            return x[0] + rng.random(), float(x[2]) / int(rng.integers(9))

        last = None if stop is None else optimize.calls + stop
        problem = nf.Problem(
            simulate, **{"variables": VARIABLES, "objectives": OBJECTIVES} | (problem or {})
        )
        try:
            return nf.optimize(problem, probe, budget=budget, **{"checkpoint": path} | options)
        except KeyboardInterrupt as interrupt:
            return interrupt.result

    optimize.calls = 0
    return optimize


@pytest.fixture(autouse=True)
def _no_replay(monkeypatch):
    """These tests count the calls that a budget pays for."""
    monkeypatch.setattr(import_module("noisyfront.running.optimize"), "check_simulator", Mock())


def test_a_finished_run_loads_whole_with_nothing_at_hand(run, path, assert_same):
    problem = {"constraints": {"cost": (None, 9)}, "allowed": lambda x: x[0] < 0.9}
    result = run(30, problem=problem, start=EARLIER, seed=4)
    before = path.read_bytes()
    loaded = nf.load(str(path))
    assert_same(loaded, result)
    assert repr(loaded) == repr(result)
    assert "and 2 earlier ones" in repr(loaded)
    assert loaded.pick().equals(result.pick())
    assert np.array_equal(loaded._log.task.earlier[0], result._log.task.earlier[0])
    assert path.read_bytes() == before


def test_links_and_disagreements_are_stored(run, path, probe, monkeypatch):
    answer = Estimates(
        np.full((1, 5), 0.5), np.ones((1, 2)), np.ones((1, 2)), "k", ("log", "plain"), (1,)
    )
    run(20, checkpoint=None)
    monkeypatch.setattr(type(probe.searches[-1]), "estimates", lambda self: answer)
    with pytest.warns(RuntimeWarning, match="disagree"):
        run(20, start=EARLIER)
    assert nf.load(path)._log.answer[3:6] == ("k", ("log", "plain"), (1,))


def test_an_unfinished_run_loads_as_far_as_it_got_even_while_it_writes(run, path, assert_same):
    stopped = run(40, stop=17)
    path.write_bytes(path.read_bytes() + b'0a1b2c3d {"rows":[')
    assert nf.load(path).history.equals(stopped.history)
    assert np.array_equal(np.unique(nf.load(path).x[:, 0]), np.unique(stopped.x[:, 0]))


def test_without_the_rule_an_unfinished_run_recommends_nothing_that_breaks_it(run, path):
    run(40, stop=17, problem={"allowed": lambda x: 0.2 < x[0] < 0.9})
    nf.running.loading.ALGORITHMS["Probe"].answer = np.zeros((1, 5)), [[0, 9]], [[1, 1]]
    assert len(nf.load(path).x) == 0


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", [nf.MOEARF(), nf.PMOSA(samples=4), nf.RTEA()], ids=repr)
def test_the_other_algorithms_load_and_save_on_a_benchmark(algorithm, path, assert_same):
    problem, copy = nf.benchmark("FON", 0.1), path.with_name("copy")
    result = nf.optimize(problem, algorithm, budget=200, seed=3, checkpoint=path)
    assert nf.load(path).algorithm == algorithm
    nf.optimize(problem, algorithm, budget=200, seed=3).save(copy)
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:-1]))  # its answer
    assert b"answer" not in path.read_bytes()
    for file in (path, copy):
        assert_same(nf.load(file), result)
        assert_same(nf.optimize(problem, algorithm, budget=200, seed=3, checkpoint=file), result)


@pytest.mark.parametrize("stop", [None, 17])
def test_a_saved_result_loads_the_same_and_its_run_goes_on(run, path, stop, assert_same):
    options = {"start": EARLIER, "problem": {"common_random_numbers": True}}
    result = run(30, stop, checkpoint=None, **options)
    result.save(path)
    assert_same(nf.load(path), result)
    nf.load(path).save(path.with_name("again"))
    assert path.with_name("again").read_bytes() == path.read_bytes()
    assert run(40, **options).history[: result.evaluations].equals(result.history)
    assert run.calls == 40


def test_saving_destroys_nothing_that_the_new_file_does_not_hold(run, path):
    first = run(20)
    longer = run(30)
    first.save(path)  # its own checkpoint
    assert nf.load(path).evaluations == 30
    copy = path.with_name("copy")
    first.save(copy)
    longer.save(copy)
    longer.save(copy)
    notes = path.with_name("notes")
    notes.write_text("last week's")
    for result, file, loss in [
        (first, copy, "holds evaluations that this result lacks"),
        (run(30, checkpoint=None), copy, "holds other evaluations"),
        (run(40, seed=9, checkpoint=None), copy, "is not a checkpoint of this run"),
        (first, notes, "is not a checkpoint of this run"),
    ]:
        before = file.read_bytes()
        with pytest.raises(FileExistsError, match=f"{loss}.*overwrite=True"):
            result.save(file)
        assert file.read_bytes() == before
    for file in (copy, notes, path):
        first.save(file, overwrite=True)
        assert nf.load(file).evaluations == 20
    longer.save(path)  # its own checkpoint, which no longer holds it all
    assert nf.load(path).evaluations == 30
    with pytest.raises(FileNotFoundError, match="there is no folder"):
        first.save(path.parent / "missing" / "run.ckpt")


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes")
def test_a_new_checkpoint_is_private_and_a_shared_one_stays_shared(run, path):
    copy = path.with_name("copy")
    run(20).save(copy)
    for file in (path, copy):
        assert file.stat().st_mode & 0o777 == 0o600
        file.chmod(0o660)
    run(30).save(copy)
    assert [file.stat().st_mode & 0o777 for file in (path, copy)] == [0o660] * 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "holds no run"),
        (b"a,b\n1,2\n", "not a noisyfront"),
        (b"noisyfront checkpoint 9\n", "later"),
    ],
)
def test_load_names_what_is_wrong_with_a_file(path, content, message):
    with pytest.raises(FileNotFoundError):
        nf.load(path)
    assert not path.exists()
    path.write_bytes(content)
    with pytest.raises(ValueError, match=message):
        nf.load(path)


def test_a_checkpoint_saved_with_windows_line_ends_loads(run, path, assert_same):
    result = run(20)
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert_same(nf.load(path), result)


def test_a_budget_can_be_lowered_to_what_is_spent_and_no_further(run, path, probe, assert_same):
    stopped = run(400, stop=108)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=r"cannot be lowered below 108.*nf\.load"):
        run(100)
    assert path.read_bytes() == before
    for budget in (108, 140):
        path.write_bytes(before)
        result = run(budget)
        assert (probe.searches[-1].task.budget, probe.searches[-1].steps[0]) == (
            budget,
            ("tell", 108),
        )
        assert result.evaluations == budget
        assert result.history[:108].equals(stopped.history)
        assert_same(run(budget), result)
        assert_same(nf.load(path), result)
    assert run.calls == 140
    assert run(150).evaluations == run.calls == 150


def test_a_lower_budget_counts_rows_that_came_back_ahead_of_others(run, path):
    run(40, stop=20)
    lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(
        b"".join(n for n in lines if not any(b'"rows":[1%d]' % i in n for i in range(8)))
    )
    assert run(14).history.index.tolist() == [*range(12), 18, 19]


def test_a_call_that_has_finished_gives_its_result_again_after_more_budget(run, path, assert_same):
    first, longer = run(20), run(35)
    before = path.read_bytes()
    assert_same(run(20), first)
    assert_same(run(35), longer)
    assert (path.read_bytes(), run.calls) == (before, 35)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"a": (0, 1.5)}, "'a' was from 0 to 1, and is now from 0 to 1.5"),
        ({"n": nf.Integer(1, 6)}, "'n' was a whole number from 1 to 4, and is now .* 1 to 6"),
        ({"rate": (1e-3, 1)}, "'rate' was from 0.001 to 1 on a log scale, and is now from 0.001"),
        ({"size": nf.Levels([2, 8])}, "'size' was one of the levels 0.5, 2, 8, and is now .* 2, 8"),
    ],
)
def test_a_changed_bound_is_refused_in_words_with_a_line_that_works(run, path, change, words):
    first, problem = run(20), {"variables": VARIABLES | change}
    with pytest.raises(ValueError, match=words) as refusal:
        run(30, problem=problem)
    line = str(refusal.value).splitlines()[-1].strip()
    carried = eval(line.replace("nf.optimize(problem", "run(problem=problem"))
    assert (
        f"30 evaluations, of which {carried.failures} failed, and {20 - first.failures} earlier"
        in repr(carried)
    )
    assert not set(carried.history.seed) & set(first.history.seed)


def test_a_first_guess_must_be_one_of_the_levels(run):
    guesses = EARLIER[list(VARIABLES)].assign(a=0.5)
    with pytest.raises(ValueError, match=r"'size' is none of \[0.5, 2.0, 8.0\]"):
        run(20, start=guesses)
    assert run(20, start=guesses[:1]).history["size"][0] == 2


def test_no_line_is_offered_when_the_evaluations_cannot_serve(run):
    run(20)
    with pytest.raises(ValueError, match="'b' was left out, and is now from 0 to 1") as refusal:
        run(20, problem={"variables": VARIABLES | {"b": (0, 1)}})
    assert "start=" not in str(refusal.value)
