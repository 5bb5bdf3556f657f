"""What reaches the search beside designs and values: blocks, known errors and actual settings."""

import datetime

import numpy as np
import pandas as pd
import pytest

import noisyfront as nf
from noisyfront.algorithms.pooled.search import plan

VARIABLES = {"a": (0, 1), "n": nf.Integer(1, 6), "fixed": (2, 2), "rate": nf.Log(0.1, 10)}
OBJECTIVES = {"cost": "min", "gain": "max"}
BUDGET = 30

pytestmark = pytest.mark.filterwarnings("error:.*in the checkpoint")


def shared(vectorized=False):
    """Both outputs are the seed's first draw, so they show which rows shared one."""

    def simulate(x, rng):
        return rng.random((*x.shape[:-1], 1)) * [1, 1]

    return nf.Problem(simulate, VARIABLES, OBJECTIVES, vectorized, common_random_numbers=True)


def assert_blocks_are_seeds(result, search):
    history = result.history
    assert history.seed.nunique() == history.cost.nunique() < len(history)
    assert not history.duplicated(["a", "seed"]).any()
    told = pd.DataFrame({"draw": search.f[:, 0], "block": search.block})
    assert len(told.drop_duplicates()) == told.draw.nunique() == told.block.nunique()


@pytest.mark.parametrize("vectorized", [False, True])
def test_common_random_numbers_share_seeds_within_a_batch_only(probe, vectorized):
    result = nf.optimize(shared(vectorized), probe, budget=30)
    assert_blocks_are_seeds(result, probe.searches[-1])
    batches = (result.history.index // 10).to_series().groupby(result.history.seed.to_numpy())
    assert (batches.nunique() == 1).all()


@pytest.mark.parametrize("budget", [22, 30, 45])
def test_shared_seeds_survive_a_kill_and_another_budget(probe, path, budget, assert_same):
    whole = nf.optimize(shared(), probe, budget=30, checkpoint=path)
    lines = path.read_bytes().splitlines(keepends=True)[:20]
    path.write_bytes(b"".join(line for line in lines if b'"rows":[11]' not in line))
    kept = nf.load(path).history
    result = nf.optimize(shared(), probe, budget=budget, checkpoint=path)
    assert_blocks_are_seeds(result, probe.searches[-1])
    assert result.history.loc[kept.index].equals(kept)
    if budget == 30:
        assert_same(result, whole)
    else:
        assert not set(kept.seed) & set(result.history.drop(kept.index).seed)


def test_sharing_seeds_is_part_of_what_a_run_is(probe, path):
    with pytest.raises(ValueError, match="PMOSA cannot take common_random_numbers"):
        nf.optimize(shared(), nf.PMOSA(), budget=30)
    with pytest.raises(ValueError, match="common_random_numbers must be True or False"):
        nf.Problem(print, VARIABLES, OBJECTIVES, common_random_numbers="yes")
    nf.optimize(shared(), probe, budget=20, checkpoint=path)
    with pytest.raises(ValueError, match="common_random_numbers True, and this call has False"):
        nf.optimize(nf.Problem(print, VARIABLES, OBJECTIVES), probe, budget=20, checkpoint=path)


def test_a_label_is_one_block_in_every_call_and_process(reopen, probe):
    day = datetime.date(2031, 3, 3)
    days = [day, pd.Timestamp(day), np.datetime64(day, "ns"), "2031-03-03"]
    labels = [*days, 7, np.float64(7), "7", None, np.nan, pd.NaT]
    for x, label in zip(reopen().ask(10), labels, strict=True):
        reopen().tell(x, [1, 2], block=label)
    reopen().tell(reopen().ask(3), np.ones((3, 2)), block=pd.Series(["7", None, "new"]))
    reopen().result()
    assert probe.searches[-1].block[:10].tolist() == [0, 0, 0, 0, 1, 1, 2, -1, -1, -1]
    assert sorted(probe.searches[-1].block[10:]) == [-1, 2, 3]


@pytest.mark.parametrize("budget", [30, 40])
def test_blocks_and_errors_stay_with_their_values(reopen, probe, budget):
    x, values = reopen().ask(10)[::-1], np.arange(10.0)
    reopen().tell(x, np.c_[values, values], block=values // 3, stderr=np.c_[values, values] / 10)
    reopen(budget=budget).ask(1)
    search = probe.searches[-1]
    assert np.array_equal(search.stderr, np.abs(search.f) / 10)
    assert (
        len({*zip(search.f[:, 0] // 3, search.block, strict=True)}) == len(set(search.block)) == 4
    )


@pytest.mark.parametrize(
    ("f", "stderr"),
    [
        (np.ones((2, 2)), [[np.nan, 0.5], [None, 0.5]]),
        (np.ones((2, 2)), {"gain": 0.5}),
        (np.ones((2, 2)), pd.DataFrame({"gain_stderr": [0.5, 0.5]})),
        (np.ones((2, 2)), [{"gain": 0.5}] * 2),
        ([{"cost": 1, "gain": 1, "gain_stderr": 0.5}] * 2, None),
    ],
)
def test_errors_are_read_in_order_or_by_name(reopen, probe, f, stderr):
    reopen().tell(reopen().ask(2), f, stderr=stderr)
    reopen().result()
    assert np.array_equal(probe.searches[-1].stderr, [[np.nan, 0.5]] * 2, equal_nan=True)


def test_actual_settings_retire_the_rows_that_were_asked_for(reopen, probe, path, assert_same):
    x = reopen().ask(10)
    used = x.copy()
    used[:9, 0] = [*x[:7, 0].round(1), -0.02, 1.03]  # the bench overshoots twice
    sheet = pd.DataFrame({"cost": used[:, 0], "gain": 1, "operator": "robot"})
    reopen().tell(x[::-1], sheet[::-1], actual={"a": used[::-1, 0]}, block="monday", stderr=0.1)
    assert len(reopen().pending) == 0
    reopen().ask(1)
    search = probe.searches[-1]
    assert search.x[:, 0] == pytest.approx(search.f[:, 0])
    assert search.out.total() == 10  # the next batch alone
    result = reopen().result()
    assert sorted(result.history[list(VARIABLES)].to_numpy().tolist()) == sorted(used.tolist())
    assert result.history.operator.tolist() == ["robot"] * 10
    result.save(copy := path.with_name("copy"))
    assert_same(nf.load(copy), result)
    assert np.array_equal(reopen(checkpoint=copy).pending, reopen().pending)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"block": [1, 2, 3]}, "block must be one label, or 2"),
        ({"block": {"day": 1}}, "a label of block must be text"),
        ({"stderr": -1}, "standard error of 'cost' in row 0 is -1"),
        ({"stderr": [1, 2, 3]}, r"stderr must have shape \(2, 2\)"),
        ({"stderr": {"price": 1}}, "stderr has 'price', which is none of cost, gain"),
        ({"actual": {"a": [0.5] * 3}}, "actual must have 2 values of 'a'"),
        ({"actual": {"a": 0.5, "rtae": 1}}, "actual has 'rtae', which is none of a, "),
        ({"actual": pd.DataFrame({"a": [0.5] * 2, "rtae": 1})}, "actual has 'rtae', which is none"),
        ({"stderr": {"cost": 0.5, "gian": 1}}, "stderr has 'gian', which is none of cost, gain"),
        ({"actual": {"n": 2.5}}, "2.5 for 'n', but the variable does not take"),
        ({"actual": {"rate": 0}}, "0 for 'rate', but it has no place"),
        ({"actual": {"fixed": 3}}, "3 for 'fixed', but the variable is fixed"),
        ({"actual": {"a": "hot"}}, "actual must be a table of numbers"),
    ],
)
def test_a_bad_tell_is_refused_by_name_and_changes_nothing(reopen, more, message):
    x = reopen().ask(2)
    with pytest.raises((TypeError, ValueError), match=message):
        reopen().tell(x, np.ones((2, 2)), **more)
    assert np.array_equal(reopen().pending, x)


def test_the_other_algorithms_refuse_them_by_name(reopen):
    optimizer = reopen(algorithm=nf.PMOSA(), checkpoint=None)
    with pytest.raises(ValueError, match="PMOSA cannot take block= or stderr="):
        optimizer.tell(optimizer.ask(1), [1, 1], block=1, stderr=0.1)


def test_an_optimizer_takes_a_lower_budget_and_another_process_follows(reopen):
    living = reopen()
    x = living.ask(12)
    with pytest.raises(ValueError, match="cannot be lowered below 12"):
        reopen(budget=11)
    assert len(reopen(budget=15).ask(99)) == 3
    assert len(living.ask(99)) == 0
    living.tell(x := living.pending, x[:, :2])
    assert living.done
    assert reopen(budget=15).result().evaluations == 15


def test_names_that_differ_in_case_or_type_are_never_merged(reopen):
    options = [1, "1", "True", None, "None"]
    variables = {"T": (0, 1), "t": (5, 6), "kind": nf.Choice(options)}
    optimizer = reopen(variables=variables, objectives={"Y": "min", "y": "min"})
    x = optimizer.ask(30)
    assert len({repr(kind) for kind in x[:, 2]}) == 5
    with pytest.raises(ValueError, match=r"could be any of \[None, 'None'\]"):
        optimizer.tell([0.5, 5.5, np.nan], [1, 1])
    with pytest.raises(ValueError, match=r"\[0.5, 5.5, 'True'\], was not asked for"):
        optimizer.tell([0.5, 5.5, "True"], [1, 1])
    told = [{"kind": kind, "t": t, "T": big, "y": t, "Y": big} for big, t, kind in x]
    optimizer.tell(told, told)
    history = optimizer.result().history
    assert history[["Y", "y"]].to_numpy().tolist() == x[:, :2].tolist()


def test_columns_in_another_case_are_not_read_by_position(reopen):
    reopen().tell(reopen().ask(1), pd.DataFrame({"Gain": [2], "COST": [1]}))
    assert reopen().result().history[["cost", "gain"]].to_numpy().tolist() == [[1, 2]]


def test_the_runs_that_confirm_share_no_seed():
    def simulate(x, rng):
        return x[0] ** 2 + rng.normal(0, 0.1)

    problem = nf.Problem(simulate, {"a": (-1, 1)}, {"f": "min"}, common_random_numbers=True)
    seeds = nf.optimize(problem, budget=100, seed=1).history["seed"]
    fresh = plan(100, 1)[-1].evaluations
    assert seeds[:-fresh].duplicated().any()
    assert not seeds.duplicated(keep=False)[-fresh:].any()
