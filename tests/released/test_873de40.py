"""What commit 873de40 documented and wrote. Never renew these files: every release must pass.

Its examples that 2e8441d had already are in the folder above.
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

HERE = Path(__file__).parent / "873de40"
VARIABLES = {
    "speed": (0.5, 5),
    "crews": nf.Integer(1, 6),
    "tolerance": nf.Log(1e-4, 1),
    "policy": nf.Choice(["oldest", "quickest", None]),
}
OBJECTIVES = {"cost": "min", "output": "max"}
LIMITS = {"wait": (None, 1.5)}
EARLIER = pd.DataFrame(
    [[1, 2, 0.1, "oldest", 3.2, 1.3, 1.1], [4, 3, 0.01, "quickest", 18.5, 7.2, 0.6]],
    columns=[*VARIABLES, *OBJECTIVES, *LIMITS],
)


pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations (failed|in the checkpoint)")


def truth(x):
    speed, crews, _, policy = x
    return speed**2 + crews, speed * crews**0.5 + 0.3 * (policy == "quickest"), 2 / crews


def simulate(x, rng):
    if rng.random() < 0.05:
        raise ValueError("jammed")
    return truth(x) + rng.normal(0, [1, 0.5, 0.1])


def allowed(x):
    return x[0] + x[1] < 10


def optimize(path, budget=80, simulator=simulate):
    """The call that wrote the file, after one with a budget of 50."""
    problem = nf.Problem(simulator, VARIABLES, OBJECTIVES, constraints=LIMITS, allowed=allowed)
    return nf.optimize(problem, budget=budget, seed=1, start=EARLIER, checkpoint=path)


def optimizer(path):
    """In the file, five times eight rows were asked for and six told."""
    return nf.Optimizer(VARIABLES, OBJECTIVES, budget=60, seed=2, checkpoint=path)


def benchmark(path):
    return nf.optimize(nf.benchmark("FON", 0.1), nf.RTEA(), budget=150, seed=3, checkpoint=path)


def copy(name, folder, lines=None):
    """A checkpoint's first lines in a new file, and the values that they hold."""
    kept = (HERE / f"{name}.checkpoint.txt").read_text().splitlines(keepends=True)[:lines]
    (path := folder / "run.ckpt").write_text("".join(kept))
    calls = [json.loads(line[9:]) for line in kept[1:]]
    return path, {
        r: f for c in calls for r, f in zip(c.get("rows", ()), c.get("f", ()), strict=True)
    }


def assert_holds(result, values):
    held = result.history.loc[list(values)].filter(regex="^(cost|output|wait|f1|f2)$")
    assert np.array_equal(held, list(values.values()), equal_nan=True)


def assert_answer(result, name):
    expected = pd.read_csv(HERE / f"{name}.answer.csv").select_dtypes("number")
    pd.testing.assert_frame_equal(result.to_frame()[expected.columns], expected, rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.name for path in (HERE / "examples").iterdir()))
def test_a_pages_python_runs(name, tmp_path):
    script = shutil.copy(HERE / "examples" / name, tmp_path / "example.py")
    options = {"cwd": tmp_path, "env": os.environ | {"MPLBACKEND": "agg"}, "text": True}
    finished = subprocess.run([sys.executable, script], capture_output=True, **options)
    assert finished.returncode == 0, finished.stderr


def test_a_finished_checkpoint_gives_its_answers(tmp_path):
    path, values = copy("optimize", tmp_path)
    before = path.read_bytes()
    with pytest.warns(RuntimeWarning, match="did not store the rows of `start`"):
        loaded = nf.load(path)
    for result in (loaded, optimize(path)):
        assert_answer(result, "optimize")
        assert_holds(result, values)
    assert_answer(optimize(path, 50), "shorter")
    assert path.read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize(("lines", "budget"), [(30, 80), (75, 80), (30, 50), (None, 100)])
def test_a_checkpoint_goes_on_under_todays_method_and_gains_its_start(tmp_path, lines, budget):
    path, values = copy("optimize", tmp_path, lines)
    result = optimize(path, budget)
    assert_holds(result, values)
    assert result.evaluations == budget
    assert np.abs(result.f - [truth(x)[:2] for x in result.x]).mean() < 1
    assert path.read_text().startswith("noisyfront checkpoint 4\n")
    assert "and 2 earlier ones" in repr(nf.load(path))
    assert nf.load(path).to_frame().equals(result.to_frame())


@pytest.mark.slow
def test_a_laboratorys_checkpoint_keeps_what_was_told_and_what_is_out(tmp_path):
    path, values = copy("optimizer", tmp_path)
    assert_holds(nf.load(path), values)
    assert len(nf.load(path).x) > 1
    bench, rng = optimizer(path), np.random.default_rng(0)
    assert len(bench.pending) == 10
    assert len(bench.ask(99)) == 20
    x = bench.pending
    bench.tell(x, [truth(row)[:2] + rng.normal(0, [1, 0.5]) for row in x], block="today")
    assert bench.done
    assert_holds(optimizer(path).result(), values)


@pytest.mark.parametrize("lines", [None, 40])
def test_a_benchmarks_checkpoint_ends_as_it_did(tmp_path, lines):
    path, values = copy("benchmark", tmp_path, lines)
    assert_holds(nf.load(path), values)
    assert_answer(benchmark(path), "benchmark")
    assert_answer(nf.load(path), "benchmark")


def test_a_study_store_opens_whole(tmp_path):
    shutil.copytree(HERE / "store" / "runs", tmp_path / ".runs")
    cells = [study.Cell("KUR", 0.1, nf.PMOSA(samples=n), budget=1000) for n in (2, 10)]
    experiment = study.Experiment("both", cells, repetitions=4)
    runs = study.run(experiment, store=tmp_path, workers=1, stale=True)
    expected = pd.read_csv(HERE / "store" / "table.csv").drop(columns=["status", "key"])
    pd.testing.assert_frame_equal(runs[expected.columns], expected, check_dtype=False)
    assert len(list(tmp_path.rglob("*.parquet"))) == 4  # nothing was computed
