"""What commit 56f3de4 documented and wrote. Never renew these files: every release must pass.

The examples that earlier releases had already are kept with those.
"""

import json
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

HERE = Path(__file__).parent / "56f3de4"
VARIABLES = {"speed": (0.5, 5), "crews": nf.Integer(1, 6), "batch": nf.Levels([1, 2, 5, 10])}
OBJECTIVES = {"cost": "min", "output": "max"}
LIMITS = {"wait": (None, 1.5), "late": (None, 0.4)}
EARLIER = pd.DataFrame(
    [[1, 2, 1, 3.2, 1.3, 1.1, 0], [4, 3, 5, 18.5, 7.2, 0.6, 1]],
    columns=[*VARIABLES, *OBJECTIVES, *LIMITS],
)

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations (failed|in the checkpoint)")


def simulate(x, rng):
    speed, crews, batch = x
    if rng.random() < 0.05:
        raise ValueError("jammed")
    return {
        "cost": speed**2 + crews + batch / 10 + rng.normal(),
        "cost_stderr": 1.0,
        "output": speed * crews**0.5 + rng.normal(0, 0.5),
        "wait": 20 / crews**3 * rng.lognormal(0, 0.4),
        "late": float(rng.random() < 0.5 / crews),
        "shift": "night",
    }


def optimize(path, budget=120):
    """The call that wrote the file, after one with a budget of 70."""
    options = {"constraints": LIMITS, "common_random_numbers": True}
    problem = nf.Problem(simulate, VARIABLES, OBJECTIVES, **options)
    return nf.optimize(problem, budget=budget, seed=1, start=EARLIER, checkpoint=path)


def optimizer(path):
    """In the file, five times eight rows were asked for and six told, each day as a block."""
    return nf.Optimizer(VARIABLES, OBJECTIVES, budget=60, seed=2, checkpoint=path)


def copy(name, folder, lines=None):
    """A checkpoint's first lines in a new file, and the values that they hold by row."""
    kept = (HERE / f"{name}.checkpoint.txt").read_text().splitlines(keepends=True)[:lines]
    path = folder / "run.ckpt"
    path.write_text("".join(kept))
    calls = [call for line in kept[1:] if "rows" in (call := json.loads(line[9:]))]
    return path, {r: f for call in calls for r, f in zip(call["rows"], call["f"], strict=True)}


def assert_holds(result, values):
    held = result.history.loc[list(values)].filter(regex="^(cost|output|wait|late)$")
    assert np.array_equal(held, np.array(list(values.values()), float), equal_nan=True)


def assert_answer(result):
    expected = pd.read_csv(HERE / "optimize.answer.csv")
    table = result.to_frame()[expected.columns]
    pd.testing.assert_frame_equal(table, expected, rtol=1e-12, check_dtype=False)


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.name for path in (HERE / "examples").iterdir()))
def test_a_pages_examples_run(name, tmp_path):
    script = shutil.copy(HERE / "examples" / name, tmp_path / "example.py")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    finished = subprocess.run(
        ["bash", "-e", script] if ".bash." in name else [sys.executable, script],
        cwd=tmp_path,
        env=os.environ | {"PATH": path, "MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, finished.stderr


@pytest.mark.parametrize("name", ["optimize", "saved"])
def test_a_finished_checkpoint_gives_its_answer_and_its_history(tmp_path, name):
    path, values = copy(name, tmp_path)
    before = path.read_bytes()
    for result in (nf.load(path), optimize(path)):
        assert_answer(result)
        assert_holds(result, values)
        worked = result.history.query("failure == ''")
        assert set(worked["shift"]) == {"night"}
        assert set(worked["cost_stderr"]) == {1}
    assert path.read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize(("lines", "budget"), [(40, 70), (100, 120), (None, 150)])
def test_a_checkpoint_goes_on_under_todays_method(tmp_path, lines, budget):
    path, values = copy("optimize", tmp_path, lines)
    result = optimize(path, budget)
    assert_holds(result, values)
    assert result.evaluations == budget
    assert "and 2 earlier ones" in repr(nf.load(path))
    assert nf.load(path).to_frame().equals(result.to_frame())


@pytest.mark.slow
def test_a_laboratorys_checkpoint_keeps_what_was_told_and_what_is_out(tmp_path):
    path, values = copy("optimizer", tmp_path)
    assert_holds(nf.load(path), values)
    assert list(nf.load(path).history["block"].unique()) == [f"day {n}" for n in range(5)]
    bench = optimizer(path)
    assert len(bench.pending) == 10
    assert len(bench.ask(99)) == 20
    x = bench.pending
    bench.tell(x, x[:, :2] + np.random.default_rng(0).normal(size=(30, 2)))
    assert bench.done
    assert_holds(optimizer(path).result(), values)


def test_a_study_store_opens_whole(tmp_path):
    shutil.copytree(HERE / "store" / "runs", tmp_path / ".runs")
    stored = len(list(tmp_path.rglob("*.parquet")))
    cells = [study.Cell("KUR", 0.1, nf.PMOSA(samples=n), budget=1000) for n in (2, 10)]
    experiment = study.Experiment("both", cells, repetitions=4)
    runs = study.run(experiment, store=tmp_path, workers=1, stale=True)
    expected = pd.read_csv(HERE / "store" / "table.csv").drop(columns=["status", "key"])
    pd.testing.assert_frame_equal(runs[expected.columns], expected, check_dtype=False)
    assert len(list(tmp_path.rglob("*.parquet"))) == stored  # nothing was computed
