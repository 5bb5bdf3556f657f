"""An Optimizer whose rows come back late, in part, and in other processes."""

import io
import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import noisyfront as nf

VARIABLES = {"a": (0, 1), "rate": nf.Log(1e-9, 1), "n": nf.Integer(1, 6)}
OBJECTIVES = {"cost": "min", "gain": "max"}
BUDGET = 60

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def measure(x):
    return np.array(x[:, :2], float) + np.sin(1000 * np.array(x[:, :1], float)) / 10


def work(optimizer_of_the_day):
    """Eight asked and six told a day, out of order. Returns the result and all that was asked."""
    rng, asked = np.random.default_rng(0), []
    while not (optimizer := optimizer_of_the_day()).done:
        asked.append(optimizer.ask(8))
        x = rng.permutation(optimizer.pending)[:6]
        optimizer_of_the_day().tell(x, measure(x))
    return optimizer.result(), np.vstack(asked)


def test_a_new_optimizer_each_day_ends_as_one_that_lived_on(reopen, probe, assert_same):
    living = reopen(checkpoint=None)
    expected, _ = work(lambda: (living.result(), living)[1])
    result, asked = work(reopen)
    assert_same(result, expected)
    assert np.array_equal(result.history[list(VARIABLES)], asked)
    assert len(asked) == 60
    assert not probe.searches[-1].out
    assert reopen().ask(8).shape == reopen().pending.shape == (0, 3)


def test_telling_and_a_stored_answer_need_no_search(reopen, probe):
    x = reopen(budget=20).ask(20)
    probe.searches.clear()
    reopen(budget=20).tell(x, measure(x))
    assert reopen(budget=20).done
    assert not any(search.steps for search in probe.searches)
    first = repr(reopen(budget=20).result())
    probe.searches.clear()
    assert repr(reopen(budget=20).result()) == first
    assert "Estimates are single samples." in first
    assert not any(search.steps for search in probe.searches)


def test_rows_that_are_out_are_repeated_only_by_a_bare_ask(reopen):
    optimizer = reopen()
    x, more = optimizer.ask(4), optimizer.ask(10)
    assert not set(x[:, 0]) & set(more[:, 0])
    optimizer.tell(more, measure(more))
    optimizer.tell(x[3], measure(x)[3])
    assert np.array_equal(optimizer.ask(), x[:3])
    with pytest.raises(ValueError, match="has been told already"):
        optimizer.tell(more[:1], measure(more[:1]))
    with pytest.raises(ValueError, match=r"2 times, but .* 1 that are still out"):
        optimizer.tell(x[2:], measure(x[2:]))
    assert np.array_equal(reopen().pending, x[:3])


def test_a_kill_at_any_moment_loses_nothing_that_was_told(reopen, path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda file: None)
    told = {0: 0}
    for day in range(1, 4):
        x = reopen().ask(3)[:2]
        reopen().tell(x, measure(x))
        told[path.stat().st_size] = 2 * day
    whole = path.read_bytes()
    for size in sorted({*range(0, len(whole), 37), *told, *(n - 1 for n in told if n)}):
        path.write_bytes(whole[:size])
        optimizer = reopen()
        optimizer.ask(1)
        assert reopen().result().evaluations == max(n for at, n in told.items() if at <= size)


def test_jobs_share_one_checkpoint_at_the_same_time(reopen):
    def job(_):
        optimizer = reopen(budget=24)
        while len(x := optimizer.ask(2)):
            optimizer.tell(x, measure(x))

    with ThreadPoolExecutor(3) as threads:
        list(threads.map(job, range(3)))
    history = reopen(budget=24).result().history
    assert history.a.value_counts().tolist() == [2] * 12


def test_more_budget_keeps_what_is_out(reopen, probe):
    x = reopen(budget=20).ask(20)
    reopen(budget=20).tell(x[4:], measure(x[4:]))
    assert len(reopen(budget=30).ask(99)) == 10
    assert probe.searches[-1].steps[0] == ("tell", 16)
    out = reopen(budget=30).pending
    assert np.array_equal(out[:4], x[:4])
    reopen(budget=30).tell(out, measure(out))
    assert reopen(budget=30).result().evaluations == 30


def test_rows_that_another_release_handed_out_can_still_be_told(reopen, probe, monkeypatch):
    x = reopen().ask(8)
    reopen().tell(x[:4], measure(x[:4]))
    start = type(probe).start
    monkeypatch.setattr(type(probe), "start", lambda self, t: start(self, t._replace(seed=9)))
    optimizer = reopen()
    assert len(optimizer.ask(99)) == 52
    optimizer.tell(x[4:], measure(x[4:]))
    with pytest.warns(RuntimeWarning, match="4 evaluations in the checkpoint are of other"):
        assert optimizer.result().evaluations == 8


def test_a_tell_that_was_stored_twice_counts_once(reopen, probe, path):
    reopen().tell(x := reopen().ask(3), measure(x))
    path.write_bytes(path.read_bytes() + path.read_bytes().splitlines(keepends=True)[-1])
    assert reopen().result().evaluations == len(probe.searches[-1].x) == 3


def test_a_removed_checkpoint_is_noticed(reopen, path):
    optimizer = reopen()
    x = optimizer.ask(2)
    path.unlink()
    with pytest.raises(ValueError, match="cut or removed"):
        optimizer.tell(x, measure(x))


def test_labels_and_named_values_survive_a_spreadsheet(reopen):
    variables = VARIABLES | {"kind": nf.Choice(["oak", None, True, 2.5])}
    forms = itertools.cycle(["frame", "dicts", "columns"])
    options = {"variables": variables, "constraints": {"wait": (None, 5)}}
    while len(x := reopen(**options).ask(10)):
        sheet = pd.DataFrame(x, columns=list(variables)).assign(wait=1, gain=2, cost=x[:, 0])
        sheet = pd.read_csv(io.StringIO(sheet[::-1].to_csv()))
        values = {"frame": sheet, "dicts": sheet.to_dict("records"), "columns": dict(sheet)}
        reopen(**options).tell(sheet, values[next(forms)])
    history = reopen(**options).result().history
    assert set(history.kind) == {"oak", None, True, 2.5}
    assert history.cost.to_numpy() == pytest.approx(history.a)
    assert history[["gain", "wait"]].drop_duplicates().to_numpy().tolist() == [[2, 1]]


def test_one_objective_is_told_as_a_flat_list_and_a_lone_nan_fails_a_row(reopen):
    single, double = reopen(objectives={"gain": "max"}, checkpoint=None), reopen()
    single.tell(single.ask(3), [1, 2, 3])
    assert single.result().history.gain.tolist() == [1, 2, 3]
    with pytest.raises(ValueError, match="rows of f have different lengths"):
        double.tell(double.ask(3), [(1, 2), 3, 4])
    double.tell(double.pending, [(1, 2), np.nan, None])
    with pytest.warns(RuntimeWarning, match="(2 of 3|most) evaluations failed"):
        double.result()


def test_the_other_algorithms_hand_out_a_batch_in_parts_and_say_when_they_must_wait(reopen):
    options = {"algorithm": nf.PMOSA(samples=10), "budget": 40}
    living = reopen(**options, checkpoint=None)
    while not living.done:
        living.tell(x := living.ask(), measure(x))
    with pytest.warns(RuntimeWarning, match="PMOSA must be told a whole batch"):
        result, _ = work(lambda: reopen(**options))
    assert result.to_frame().equals(living.result().to_frame())
