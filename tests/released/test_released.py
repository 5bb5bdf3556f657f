"""What commit 2e8441d documented and wrote. Never renew these files: every release must pass."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import noisyfront as nf
from noisyfront import study
from noisyfront.running.resuming import REPLAYS

HERE = Path(__file__).parent
ALGORITHMS = {"PooledSearch": nf.PooledSearch(), "PMOSA": nf.PMOSA(samples=4)}

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations (failed|in the checkpoint)")


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README", "api", "ranking", "simulators", "studies"])
def test_a_pages_python_runs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec((HERE / "examples" / f"{page}.python.txt").read_text("utf-8"), {"__name__": "__main__"})
    plt.close("all")
    assert capsys.readouterr().out


@pytest.mark.slow
def test_the_commands_run(tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "text": True}
    ranking = subprocess.check_output(["bash", "-e", HERE / "examples/ranking.bash.txt"], **options)
    assert ranking.startswith("pump,count,energy_mean,energy_stderr,flow_mean,flow_stderr,p_non")
    usage = subprocess.check_output([sys.executable, "-m", "noisyfront.study", "--help"], **options)
    assert all(flag in usage for flag in ("--fresh", "--workers", "--scheduler", "--store"))


def resume(name, folder, lines=None, budget=160):
    """The result, the values that the file held, and how often the simulator was called."""
    calls = []

    def simulate(x, rng):
        calls.append(x)
        speed, crews = x
        if rng.random() < 0.05:
            raise ValueError("jammed")
        return speed**2 + crews + rng.normal(0, 1), speed * crews**0.5 + rng.normal(0, 0.5)

    kept = (HERE / f"{name}.checkpoint.txt").read_text().splitlines(keepends=True)[:lines]
    path = folder / "run.ckpt"
    path.write_text("".join(kept) + ("" if lines is None else '0a1b2c3d {"rows":['))
    variables = {"speed": (0.5, 5), "crews": nf.Integer(1, 6)}
    problem = nf.Problem(simulate, variables, {"cost": "min", "output": "max"})
    result = nf.optimize(problem, ALGORITHMS[name], budget=budget, seed=1, checkpoint=path)
    held = [f for line in kept[1:] for f in json.loads(line[9:]).get("f", [])]
    assert np.array_equal(result.history[["cost", "output"]][: len(held)], held, equal_nan=True)
    assert result.evaluations == budget
    worked = sum(not np.isnan(values).any() for values in held)
    assert len(calls) == budget - len(held) + min(worked, REPLAYS)
    return result


def table(result):
    return result.to_frame().drop(columns="p_failure")  # which that release did not have


def answer(name):
    return pd.read_csv(HERE / f"{name}.answer.csv")


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_finished_checkpoint_gives_its_answer(name, tmp_path):
    pd.testing.assert_frame_equal(table(resume(name, tmp_path)), answer(name), rtol=1e-12)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_checkpoint_loads_without_its_simulator(name, tmp_path):
    whole = HERE / f"{name}.checkpoint.txt"
    pd.testing.assert_frame_equal(table(nf.load(whole)), answer(name), rtol=1e-12)
    (cut := tmp_path / "cut").write_text("".join(whole.read_text().splitlines(keepends=True)[:90]))
    assert nf.load(cut).history.equals(nf.load(whole).history[:87])
    assert len(nf.load(cut).x) >= 3


def test_a_cut_checkpoint_of_a_compiled_algorithm_ends_as_the_unbroken_run(tmp_path):
    pd.testing.assert_frame_equal(table(resume("PMOSA", tmp_path, 90)), answer("PMOSA"))


@pytest.mark.slow
@pytest.mark.parametrize("lines", [10, 90, 160])
def test_a_cut_checkpoint_of_the_default_keeps_every_evaluation_and_goes_on(tmp_path, lines):
    result = resume("PooledSearch", tmp_path, lines)
    speed, crews = result.x.T
    assert len(result.x) >= 3
    assert np.abs(result.f - np.c_[speed**2 + crews, speed * crews**0.5]).mean() < 1


def test_a_checkpoint_takes_more_budget(tmp_path):
    assert len(resume("PooledSearch", tmp_path, budget=200).x) >= 3
    assert (tmp_path / "run.ckpt").read_text().startswith("noisyfront checkpoint 4\n")


def test_a_study_store_opens_whole(tmp_path):
    shutil.copytree(HERE / "store" / "data", tmp_path / "data")
    shutil.copytree(HERE / "store" / "runs", tmp_path / ".runs")
    cells = [study.Cell("KUR", 0.1, nf.PMOSA(samples=n), budget=1000) for n in (2, 10)]
    runs = study.run(study.Experiment("both", cells, repetitions=6), store=tmp_path, workers=1)
    expected = pd.read_csv(HERE / "store" / "table.csv")
    pd.testing.assert_frame_equal(runs[expected.columns], expected, check_dtype=False)
