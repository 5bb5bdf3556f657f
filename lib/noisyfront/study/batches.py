"""Batches of runs, and where they are computed: in this process, on local cores or by Dask."""

import atexit
import gc
import json
import pickle
import platform
import time
from collections.abc import Generator, Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager
from functools import cache, partial
from importlib.metadata import version
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from noisyfront.algorithms.base import Array
from noisyfront.simulation.evaluation import each
from noisyfront.simulation.executors import Borrowed, finished
from noisyfront.simulation.processes import Processes
from noisyfront.study.cells import Cell
from noisyfront.study.measuring import Measures, measure, snapshots
from noisyfront.study.store import ROW
from noisyfront.study.testbed import Testbed

_PACKAGES = ("noisyfront", "numpy", "scipy", "numba", "moocore")


class Batch(NamedTuple):
    """Some repetitions of one cell."""

    cell: Cell
    seed: int
    code: str
    key: str
    marks: list[int]
    repetitions: list[int]


class Outcome(NamedTuple):
    rows: Array
    seconds: float


def compute(batch: Batch) -> Outcome:
    cell = batch.cell
    modules = {type(cell.algorithm).__module__, type(cell.problem).__module__}
    if "__main__" not in modules and cell.code() != batch.code:
        raise RuntimeError(
            f"a worker has other code for {cell.label} than this process: install the same "
            "noisyfront on every worker, and restart Python after editing it"
        )
    provenance = [_versions(*_PACKAGES, *cell.packages), batch.code, batch.key]
    rows = []
    start = time.perf_counter()
    with threadpool_limits(1):
        for repetition in batch.repetitions:
            seed = cell.run_seed(batch.seed, repetition)
            run = _measured(cell, seed, repetition, batch.marks)
            for mark, measures in zip(batch.marks, run, strict=True):
                rows.append((repetition, seed, mark, *measures, *provenance))
    return Outcome(np.array(rows, ROW), time.perf_counter() - start)


def _measured(cell: Cell, seed: int, repetition: int, marks: list[int]) -> list[tuple[Any, ...]]:
    """For each mark of one run: the usual measures, and then any others as JSON."""
    if not isinstance(cell.problem, Testbed):
        run = snapshots(cell.landscape, cell.algorithm, cell.budget, seed, marks)
        return [(*measure(cell.landscape, snapshot), "") for snapshot in run]
    conditions: dict[str, Any] = {
        "noise": cell.noise,
        "budget": cell.budget,
        "repetition": repetition,
    }
    measures = dict(cell.problem.run(cell.algorithm, seed=seed, **conditions))
    if not {"evaluations", "size"} <= set(measures):
        raise ValueError(f"{cell.problem} must return evaluations and size, not {list(measures)}")
    usual = [measures.pop(name, np.nan) for name in Measures._fields]
    return [(*usual, json.dumps(measures, default=lambda number: number.item()))]


def outcomes(
    batches: Iterator[Batch], workers: int, scheduler: str | None
) -> Generator[tuple[Batch, Outcome]]:
    """Compute batches, and yield each as it ends. Only a few are drawn ahead of the workers."""
    if scheduler is None and workers == 1:
        yield from ((batch, compute(batch)) for batch in batches)
        return
    with _local(workers - 1) if scheduler is None else _cluster(scheduler) as (pool, ahead):
        running: dict[Future[Any], Batch] = {}
        while True:
            # This process is one of the local workers: it is warm while the others still import.
            own = next(batches, None) if scheduler is None else None
            for batch in islice(batches, ahead - len(running)):
                running[pool.submit([batch])] = batch
            if own:
                yield own, compute(own)
            elif not running:
                return
            for batch, (outcome,) in finished(pool, running, 0 if own else 1):
                if isinstance(outcome, str):
                    raise RuntimeError(f"a run of {batch.cell.label} was lost. {outcome}")
                yield batch, outcome


def exit_quickly() -> None:
    """Spare this process the last garbage collection, which after numba takes 0.3 s."""
    atexit.register(gc.freeze)


@contextmanager
def _local(workers: int) -> Iterator[tuple[Processes | Borrowed, int]]:
    with closing(Processes(workers, pickle.dumps(compute))) as pool:
        yield pool, 3 * workers


@contextmanager
def _cluster(scheduler: str) -> Iterator[tuple[Processes | Borrowed, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError('scheduler needs Dask: pip install ".[cluster]" in a clone') from None
    work = partial(each, compute, None)
    with (
        Client(scheduler, set_as_default=False) as client,
        closing(Borrowed(client, work, lambda: pickle.dumps(work))) as pool,
    ):
        yield pool, max(32, 3 * sum(client.nthreads().values()))


@cache
def _versions(*packages: str) -> str:
    versions = [f"{package} {version(package)}" for package in packages]
    return ", ".join([f"python {platform.python_version()}", *versions])
