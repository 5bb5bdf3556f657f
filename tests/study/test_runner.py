import os
import re
import subprocess
import sys
import time
from dataclasses import replace

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import noisyfront as nf
from noisyfront import study
from noisyfront.book import report
from noisyfront.study import Cell, Experiment, batches, store

SMALL = report.comparison(noise_levels=[0.05], repetitions=3, budget=1_000)
LONGER = "report.temperature(noise_levels=[0.01, 0.1], repetitions=10, budget=10_000)"


@pytest.fixture(scope="module")
def longer(tmp_path_factory):
    """An experiment of a second or so, and the results of an undisturbed run of it."""
    experiment = eval(LONGER)
    return experiment, study.run(experiment, workers=1, store=tmp_path_factory.mktemp("longer"))


def start_study(folder, options="workers=1"):
    """Another process that publishes the longer experiment, saving each run by itself."""
    code = f"""
from noisyfront.book import report
from noisyfront.study import runner
runner.BATCH_SECONDS = 1e-9
runner.publish([{LONGER}], store={str(folder)!r}, {options})"""
    return subprocess.Popen([sys.executable, "-c", code])


def saved(folder):
    return sorted(folder.glob(".runs/*/*.parquet"))


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_results_do_not_depend_on_workers_order_or_the_rest_of_the_grid(tmp_path):
    whole = study.run(SMALL, workers=2, store=tmp_path / "whole")
    part = Experiment("part", SMALL.cells[:1:-1], repetitions=2)
    runs = study.run(part, workers=1, store=tmp_path / "part").set_index("seed")
    assert (len(whole), len(runs), whole["seed"].nunique()) == (18, 8, 18)
    assert_frame_equal(runs, whole.set_index("seed").loc[runs.index], check_like=True)


def test_a_trace_ends_in_the_untraced_result(here):
    runs, trace = study.run(replace(SMALL, traced=False), **here), study.trace(SMALL, **here)
    assert (trace["evaluations"] >= trace["mark"]).all()
    assert trace["mark"].nunique() == 29
    assert_frame_equal(trace.query("mark == budget").reset_index(drop=True), runs)


def test_only_missing_runs_are_computed_unless_fresh(here, computed):
    first = study.run(SMALL, **here)
    assert_frame_equal(study.run(SMALL, **here), first)
    assert len(computed) == 18
    study.run(replace(SMALL, repetitions=4), **here)
    assert [repetition for _, repetition in computed[18:]] == [3] * 6
    assert_frame_equal(study.run(SMALL, fresh=True, **here), first)
    assert len(computed) == 42


def test_a_cell_shared_by_experiments_is_computed_once(here, computed):
    other = Experiment("other", [replace(SMALL.cells[0], label="Renamed")], repetitions=4)
    study.publish([other, SMALL], fresh=True, **here)
    assert len(computed) == len(set(computed)) == 19
    assert list(pd.read_parquet(here["store"] / "data/other.parquet")["label"]) == ["Renamed"] * 4


def test_published_tables_survive_reruns_and_other_parameters(here, tmp_path):
    study.publish([SMALL], **here)
    before = {path: path.read_bytes() for path in tmp_path.glob("data/*")}
    assert {path.name for path in before} == {"comparison.parquet", "comparison.trace.parquet"}
    study.run(replace(SMALL, seed=1), fresh=True, **here)
    study.publish([SMALL], fresh=True, **here)
    assert {path: path.read_bytes() for path in tmp_path.glob("data/*")} == before


@pytest.mark.parametrize("where", ["data/*", ".runs/*/*"])
def test_a_damaged_file_is_named_and_recomputed(here, computed, tmp_path, where):
    experiment = replace(SMALL, traced=False)
    expected = study.run(experiment, **here)
    if where == "data/*":
        study.publish([experiment], **here)
        for path in saved(tmp_path):
            path.unlink()
    damaged = min(tmp_path.glob(where))
    lost = len(store.read(damaged))
    damaged.write_bytes(damaged.read_bytes()[:-100])
    with pytest.warns(UserWarning, match=f"{damaged.name} is damaged"):
        study.publish([experiment], **here)
    assert len(computed) == 18 + lost
    assert_frame_equal(study.run(experiment, **here), expected)
    assert all(store.read(path) is not None for path in tmp_path.glob(where))


def test_an_impossible_cell_is_refused_before_any_run(here, computed):
    cells = [*SMALL.cells, Cell("FON", 0.1, nf.MOEARF(), budget=99)]
    with pytest.raises(ValueError, match="budget must be an integer of at least 100"):
        study.run(Experiment("short", cells), **here)
    assert not computed


def test_a_worker_with_other_code_refuses():
    with pytest.raises(RuntimeError, match="other code for MOEA-RF"):
        batches.compute(batches.Batch(SMALL.cells[0], 1, "other code", "key", [1_000], [0]))


def test_a_killed_study_resumes(here, computed, tmp_path, longer):
    experiment, expected = longer
    computed.clear()
    with start_study(tmp_path) as process:
        wait_until(lambda: len(saved(tmp_path)) >= 5)
        process.kill()
    kept = len(saved(tmp_path))
    assert_frame_equal(study.run(experiment, **here), expected)
    assert 0 < len(computed) == len(expected) - kept


def test_two_studies_share_a_store(tmp_path, longer):
    writers = [start_study(tmp_path, "workers=1, fresh=True") for _ in range(2)]
    assert [writer.wait() for writer in writers] == [0, 0]
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert all(store.read(path) is not None for path in files)
    assert_frame_equal(pd.read_parquet(tmp_path / "data/temperature.parquet"), longer[1])


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler on loopback, and its two worker processes."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=0, scheduler_port=0, **options) as local:
        address = local.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
        workers = [subprocess.Popen(command, env=environment) for _ in range(2)]
        try:
            wait_until(lambda: len(local.scheduler.workers) == 2)
            yield address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_gives_local_results_though_a_worker_is_killed(cluster, tmp_path, longer):
    address, workers = cluster
    with start_study(tmp_path, f"scheduler={address!r}") as process:
        wait_until(lambda: len(saved(tmp_path)) >= 20 or process.poll() is not None)
        workers[0].kill()
        assert 20 <= len(saved(tmp_path)) < len(longer[1])
        assert process.wait(timeout=300) == 0
    assert_frame_equal(pd.read_parquet(tmp_path / "data/temperature.parquet"), longer[1])


def test_the_command_names_an_unknown_experiment(monkeypatch, capsys):
    from noisyfront.study.__main__ import main

    monkeypatch.setattr(sys, "argv", ["study", "tempreature"])
    with pytest.raises(SystemExit, match="2"):
        main()
    assert re.search("no experiment 'tempreature'; there are .*comparison", capsys.readouterr().err)
