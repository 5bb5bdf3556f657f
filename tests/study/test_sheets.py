"""What becomes of stored runs when a version is raised."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal

import noisyfront as nf
from noisyfront import study
from noisyfront.study import Cell, Experiment, store

CODE = {}


@dataclass(frozen=True)
class Dice(study.Testbed):
    sides: int = 1000

    def run(self, algorithm, *, noise, budget, seed, repetition):
        score = np.random.default_rng(seed).integers(self.sides) + float(CODE.get(self.sides, 0))
        return {"evaluations": budget, "size": 1, "score": score, "member": "ab"[repetition % 2]}


@dataclass(frozen=True)
class Guess(study.Rival):
    pass


@dataclass(frozen=True)
class Slow(study.Rival):
    kept: ClassVar = True


DICE = Experiment("dice", [Cell(Dice(n), 0, Guess(), budget=5) for n in (6, 20)], repetitions=10)


@pytest.fixture
def edit(monkeypatch, computed):
    """Gives the dice a new version, which adds `shift` to the scores of the six-sided one."""

    def change(version, shift):
        monkeypatch.setattr(Dice, "version", version)
        monkeypatch.setitem(CODE, 6, shift)
        computed.clear()

    return change


def published(here):
    return pd.read_parquet(here["store"] / "data/dice.parquet")


def test_a_new_version_recomputes_its_own_runs_and_the_old_ones_are_remembered(
    here, computed, monkeypatch
):
    cells = [Cell(Dice(), 0, algorithm) for algorithm in (nf.PooledSearch(), nf.RTEA(), Guess())]
    experiment = Experiment("dice", cells, repetitions=2)
    study.publish([experiment], **here)
    before = published(here)
    computed.clear()
    with monkeypatch.context() as later:
        later.setattr(nf.PooledSearch, "version", 99)
        study.publish([experiment], **here)
        assert computed == [(cells[0].key(experiment.seed), run) for run in (0, 1)]
    assert_frame_equal(published(here)[2:], before[2:])
    assert_frame_equal(study.run(experiment, **here), before)
    assert len(computed) == 2


def test_stale_takes_the_latest_of_the_outdated_runs(here, edit):
    study.publish([DICE], **here)
    edit(2, 1)
    latest = study.run(DICE, **here)["score"]
    edit(3, 2)
    assert study.run(DICE, stale=True, **here)["score"].equals(latest)


def test_stale_runs_are_taken_as_they_are_and_never_pass_for_checked(
    here, computed, edit, monkeypatch
):
    study.publish([DICE], **here)
    before = published(here)["score"]
    edit(2, 1)
    monkeypatch.setenv("NOISYFRONT_STALE", "1")
    study.publish([DICE], **here)
    assert set(published(here)["status"]) == {"unchecked"}
    longer = study.run(replace(DICE, repetitions=11), **here)
    assert [repetition for _, repetition in computed] == [10, 10]
    assert list(longer.query("repetition < 10")["score"]) == list(before)
    shutil.rmtree(here["store"] / ".runs")
    assert list(study.run(DICE, stale=False, **here)["score"] - before) == [1] * 10 + [0] * 10


def test_a_kept_algorithm_is_repeated_only_by_name(here, computed, edit):
    slow = Experiment("dice", [Cell(Dice(6), 0, Slow())], repetitions=3)
    study.publish([slow], **here)
    shutil.rmtree(here["store"] / ".runs")
    before = published(here)["score"]
    for version in (2, 3):
        edit(version, 1)
        study.publish([slow], fresh=True, **here)
        assert published(here)["score"].equals(before)
        assert not computed
    assert study.run(slow, renew=["Slow"], **here)["score"].equals(before + 1)
    with pytest.raises(ValueError, match="renew must be one of 'Slow', not 'Slwo'"):
        study.run(slow, renew=["Slwo"], **here)


def test_without_its_package_an_algorithm_keeps_its_runs(here, computed, edit, monkeypatch):
    study.publish([DICE], **here)
    edit(2, 1)
    monkeypatch.setattr(Guess, "packages", ("not-installed",))
    assert study.run(DICE, fresh=True, **here)["score"].equals(published(here)["score"])
    with pytest.raises(ImportError, match=r"Guess are not stored, .* needs not-installed"):
        study.run(replace(DICE, repetitions=11), **here)
    assert not computed


@pytest.mark.parametrize("folder", ["data", ".runs/44dc64c5ab67b8b7"])
def test_format_1_is_reused(here, computed, folder):
    (here["store"] / folder).mkdir(parents=True)
    path = shutil.copy(Path(__file__).with_name("runs-format-1.parquet"), here["store"] / folder)
    old = store.read(Path(path)).to_pandas()
    cell = Cell(old["problem"][0], old["noise"][0], nf.PMOSA(), budget=1_000)
    runs = study.run(Experiment("old", [cell], repetitions=2, seed=old["study_seed"][0]), **here)
    assert not computed
    assert list(runs["hvr"]) == pytest.approx(list(old["hvr"]))


@pytest.mark.parametrize("problem", ["FON", Dice()])
def test_format_2_vouches_for_no_testbed_and_no_algorithm_that_has_changed(
    here, computed, monkeypatch, problem
):
    algorithm = nf.PooledSearch() if problem == "FON" else nf.RTEA()
    experiment = Experiment("dice", [Cell(problem, 0.1, algorithm, budget=20)], repetitions=1)
    table = pa.Table.from_pandas(study.run(experiment, **here).drop(columns="code"))
    shutil.rmtree(here["store"] / ".runs")
    with monkeypatch.context() as earlier:
        earlier.setattr(store, "FORMAT", 2)
        store.Store(here["store"]).publish("dice", table)
    assert list(study.run(experiment, stale=True, **here)["status"]) == ["unchecked"]
    assert list(study.run(experiment, **here)["status"]) == ["computed"]
    assert len(computed) == 2


def test_a_testbed_has_its_own_columns_beside_a_benchmark(tmp_path):
    mixed = [Cell("FON", 0.1, nf.RTEA(), budget=500), Cell(Dice(), 0.1, nf.RTEA(), budget=500)]
    runs = study.run(Experiment("mixed", mixed, repetitions=2), workers=1, store=tmp_path)
    assert list(runs["problem"]) == ["FON", "FON", "Dice", "Dice"]
    assert list(runs["member"][2:]) == ["a", "b"]
    assert list(runs["score"].isna()) == list(runs["hvr"].notna()) == [True, True, False, False]


def test_a_testbed_is_not_taken_for_the_benchmark_of_its_name(here, monkeypatch):
    monkeypatch.setattr(Dice, "name", "FON", raising=False)
    for problem in ("FON", Dice()):
        one = Experiment("one", [Cell(problem, 0.1, nf.RTEA(), budget=5e2)], repetitions=1)
        assert list(study.run(one, stale=True, **here)["status"]) == ["computed"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Cell("FON", 0.1, Guess()), "algorithm must be"),
        (lambda: Cell(Dice(), 0.1, Guess(), noise_model="heavy"), "noise_model of a testbed"),
        (lambda: study.trace(DICE), "cannot be traced"),
        (lambda: study.replay(DICE.cells[0]), "only a run on a benchmark"),
    ],
)
def test_what_a_testbed_cannot_do_is_named(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
