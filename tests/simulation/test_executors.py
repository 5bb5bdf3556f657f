import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing

import cloudpickle
import pytest

from noisyfront.simulation import executors


@pytest.mark.parametrize("wrapped", [False, True], ids=["client", "its executor"])
def test_dask_runs_equal_calls_every_time(dask_client, wrapped):
    work = cloudpickle.dumps(lambda calls: [os.urandom(8)])
    executor = dask_client.get_executor() if wrapped else dask_client
    with closing(executors.Borrowed(executor, None, lambda: work)) as pool:
        futures = [pool.submit([1]) for _ in range(8)]
        assert len({future.result()[0] for future in futures}) == 8


def test_another_python_is_named_and_gets_no_bytecode(evaluate, helpers, monkeypatch):
    monkeypatch.setattr(executors, "PYTHON", "3.9.1")
    if type(helpers.get("executor")).__name__ in ("ProcessPoolExecutor", "Client"):
        with pytest.raises(RuntimeError, match=r"runs Python 3\.1\d and this process Python 3\.9"):
            evaluate(lambda x, rng: os._exit(1), 2, **helpers)
    else:
        assert evaluate(lambda x, rng: (1, 2), 1, **helpers)[0].f.tolist() == [[1, 2]]


def test_a_crash_on_an_executor_names_the_way_out_and_keeps_what_was_finished(evaluate):
    records = []
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor,
        pytest.raises(RuntimeError, match=r"worker of the executor died.*give workers instead"),
    ):
        evaluate(lambda x, rng: os._exit(1) if x[0] else (1, 2), 2, 1, executor, None, records)
    assert len(records) == 1


@pytest.mark.slow
def test_a_scheduler_that_goes_away_is_named_and_what_was_finished_is_kept(evaluate):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}

    class Records(list):
        def append(self, record):
            super().append(record)
            if len(self) == 5:
                cluster.sync(cluster.scheduler.close)

    with (
        pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "2s"}),
        distributed.LocalCluster(n_workers=1, processes=False, **options) as cluster,
        distributed.Client(cluster.scheduler_address, set_as_default=False) as client,
    ):
        records = Records()
        with pytest.raises(ConnectionError, match=r"Dask scheduler at tcp://127.0.0.1:\d+ is lost"):
            evaluate(lambda x, rng: time.sleep(0.1) or (1, 2), 60, 1, client, None, records)
    assert 5 <= len(records) < 60
