"""The tables in data/ are complete, up to date, and what the code gives today."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import noisyfront as nf
from noisyfront import study
from noisyfront.book import published
from noisyfront.study import runner
from noisyfront.study.measuring import Measures

DATA = Path(__file__).parents[2] / "data"
EXPERIMENTS = published.experiments()
COMPILED = (nf.MOEARF, nf.PMOSA, nf.RTEA)
MEASURES = list(Measures._fields)


def stored(experiment, cell):
    """The published rows of a cell, with its trace if it has one."""
    path = DATA / f"{experiment.name}{'.trace' * experiment.traced}.parquet"
    filters = [("key", "==", cell.key(experiment.seed)), ("label", "==", cell.label)]
    return pd.read_parquet(path, filters=filters)


def shortest_cells():
    """For each algorithm and testbed, its cell of the least budget: PooledSearch's if it can be."""
    pairs = [(experiment, cell) for experiment in EXPERIMENTS for cell in experiment.cells]
    pairs.sort(key=lambda pair: (pair[1].budget, type(pair[1].algorithm) is not nf.PooledSearch))
    shortest = {}
    for experiment, cell in pairs:
        if not (cell.absent or getattr(cell.algorithm, "kept", False)):
            for part in (cell.algorithm, cell.problem):
                shortest.setdefault(type(part), (experiment, cell))
    return [
        pytest.param(*pair, id=kind.__name__) for kind, pair in shortest.items() if kind is not str
    ]


def recompute_sample(store):
    """Check the first run of a few cells per experiment and compiled algorithm."""
    rng, checked = np.random.default_rng(1), 0
    for experiment in EXPERIMENTS:
        for kind in COMPILED:
            cells = [c for c in experiment.cells if type(c.algorithm) is kind and not c.packages]
            for cell in rng.permutation(cells)[:2]:
                one = study.Experiment("sample", [cell], repetitions=1, seed=experiment.seed)
                compute = study.trace if experiment.traced else study.run
                rows = compute(one, workers=1, store=store)[MEASURES]
                expected = stored(experiment, cell).query("repetition == 0")[MEASURES]
                advice = f"{cell} has changed: raise its version, or BENCHMARKS_VERSION"
                np.testing.assert_allclose(rows, expected, rtol=1e-6, atol=1e-9, err_msg=advice)
                checked += 1
    assert checked >= 8


def test_publishing_has_nothing_to_compute_or_change(tmp_path, monkeypatch):
    def refuse(batches, *_):
        pytest.fail(f"{next(batches).cell} is stale: run python -m noisyfront.study")

    monkeypatch.setattr(runner, "outcomes", refuse)
    shutil.copytree(DATA, tmp_path / "data")
    study.publish(EXPERIMENTS, store=tmp_path, stale=False)
    for path in (tmp_path / "data").iterdir():
        assert path.read_bytes() == (DATA / path.name).read_bytes(), path.name


def test_data_is_small_and_holds_nothing_else():
    tables = list(DATA.glob("*.parquet"))
    assert sum(path.stat().st_size for path in tables) < 20e6
    names = {path.name.partition(".")[0] for path in tables}
    assert names == {"kur_front", *(experiment.name for experiment in EXPERIMENTS)}


def test_a_sample_of_compiled_runs_recomputes(tmp_path):
    recompute_sample(tmp_path)


def test_it_recomputes_without_vector_extensions_too(tmp_path):
    """glibc also picks its exp and sin by processor, so it is told to pick the plainest."""
    plain = {"NUMBA_CPU_NAME": "generic", "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-AVX512F"}
    subprocess.run([sys.executable, __file__, tmp_path], env=os.environ | plain, check=True)


@pytest.mark.parametrize(("experiment", "cell"), shortest_cells())
def test_no_version_needs_raising(experiment, cell, tmp_path):
    """Another processor rounds differently, so a rare run takes another path, but not three."""
    expected = stored(experiment, cell).query("mark == budget")
    assert len(expected), f"{cell} is not published: run python -m noisyfront.study"
    for repetitions in (1, 2, 3):
        again = study.Experiment("sample", [cell], repetitions=repetitions, seed=experiment.seed)
        run = study.run(again, workers=1, store=tmp_path).select_dtypes("number").iloc[-1]
        old = expected.iloc[repetitions - 1].reindex(run.index).astype(float)
        if np.allclose(run, old, rtol=1e-6, atol=1e-9, equal_nan=True):
            return
    pytest.fail(f"{cell} gives other runs than it did: raise the version of what has changed")


if __name__ == "__main__":
    recompute_sample(sys.argv[1])
