"""A whole run on a simulator or a benchmark."""

import os
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from typing import Any

import moocore
from tqdm import tqdm

from noisyfront.algorithms.base import Algorithm, Estimates
from noisyfront.checkpoint.file import Refusal
from noisyfront.checkpoint.log import Logbook, Restart
from noisyfront.checks import check_switch
from noisyfront.problems.benchmarks import Benchmark
from noisyfront.problems.problem import Problem
from noisyfront.progress import bar
from noisyfront.results.result import Result
from noisyfront.running.compiled_loop import BenchmarkRun
from noisyfront.running.failures import give_up
from noisyfront.running.loop import QUIET_SECONDS, Asynchronously, InBatches, Loop
from noisyfront.running.optimizer import Optimizer
from noisyfront.running.resuming import check_simulator
from noisyfront.running.start import read_start
from noisyfront.running.tasks import chosen
from noisyfront.simulation.workers import Workers, check_workers

STRIDE = 50_000  # evaluations of a benchmark between reports of progress


def optimize(
    problem: Problem,
    algorithm: Algorithm | None = None,
    *,
    budget: int,
    seed: int = 0,
    start: Any = None,
    workers: int = 1,
    executor: Executor | None = None,
    timeout: float | None = None,
    asynchronous: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> Result:
    """Search for the front of `problem`, with `PooledSearch()` unless given an algorithm.

    Args:
        budget: The most evaluations to spend, failed ones included.
        seed: Decides the result, whatever the workers and however often the run is resumed.
        start: A file, DataFrame or `Result`. With the outputs, it is data to learn from, which
            costs no budget. Without them, it is designs to try first.
        workers: How many processes evaluate a simulator. A benchmark needs none, and uses none.
        executor: A `concurrent.futures` executor to evaluate on instead. It is left running.
        timeout: The seconds after which an evaluation is stopped, and counts as failed.
        asynchronous: Whether a worker that is free gets its next design at once, without waiting
            for the rest of a batch. The result then depends on the timing as well as the seed.
        checkpoint: A file that keeps every evaluation. The same call resumes from it, and with a
            larger budget goes on.
        progress: Whether a run that lasts over two seconds shows how far it is.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem or a benchmark, not {problem!r}")
    algorithm = chosen(algorithm)
    check_workers(workers, executor, timeout)
    check_switch("asynchronous", asynchronous)
    check_switch("progress", progress)
    if asynchronous and not algorithm.flexible:
        raise ValueError(
            f"{type(algorithm).__name__} must be told a whole batch before it makes the next, so "
            "it cannot be asynchronous; the default algorithm, PooledSearch, can"
        )
    start = read_start(start, problem._space, problem.allowed)
    if isinstance(problem, Benchmark):
        optimizer: Optimizer = BenchmarkRun(problem, algorithm, budget, seed, start, checkpoint)
    else:
        optimizer = Optimizer.of(problem, algorithm, budget, seed, start, checkpoint)
    try:
        with optimizer.holding():
            if isinstance(optimizer, BenchmarkRun):
                _observe(optimizer, progress)
            else:
                with Workers(problem, workers, executor, timeout) as pool:
                    side_by_side = workers > 1 or executor is not None
                    _simulate(optimizer, pool, asynchronous and side_by_side, progress)
            estimates = optimizer.conclude()
    except Refusal:
        raise
    except BaseException as error:
        _attach_result(error, optimizer)
        raise
    return optimizer.report(estimates)


def status(log: Logbook) -> str:
    """The best value or the size of the front, and the failures, by the values as they came."""
    space = log.space
    f = log.f[log.successes()]
    for name, (low, high) in space.constraints.items():
        column = f[:, space.outputs.index(name)]
        f = f[(low <= column) & (column <= high)]
    costs = (f * space.signs)[:, : len(space.objectives)]
    if not len(f):
        found = "none within the limits" if log.succeeded else "none succeeded"
    elif len(space.objectives) == 1:
        found = f"best {space.outputs[0]} seen {f[costs.argmin(), 0]:.6g}"
    else:
        found = f"front of {moocore.is_nondominated(costs).sum()}"
    return f"{found}, {len(log.failures)} failed" if log.done.any() else ""


def _simulate(optimizer: Optimizer, workers: Workers, asynchronous: bool, progress: bool) -> None:
    log = optimizer.log
    check_simulator(optimizer, workers)
    # A file does not say which evaluations an asynchronous search knew, so a new one takes over.
    if log.answer is None and (log.out.any() or (asynchronous and log.used)):
        optimizer.note(Restart(log.task.budget))
    rule = Asynchronously if asynchronous else InBatches
    with _bar(optimizer, progress) as count:
        Loop(optimizer, workers, count).drive(rule(optimizer, workers))
    if log.failures and not log.succeeded:
        give_up(optimizer)


def _observe(run: BenchmarkRun, progress: bool) -> None:
    with _bar(run, progress and bool(run.saved or run.budget > STRIDE)) as count:
        for spent in range(0, run.budget, STRIDE):
            run.advance(spent + STRIDE)
            count.update(run.used - count.n)


def _bar(optimizer: Optimizer, shown: bool) -> tqdm:
    log = optimizer.log
    words = partial(status, log)
    return bar(
        optimizer.budget, "evals", initial=log.used, quiet=QUIET_SECONDS, shown=shown, status=words
    )


def _attach_result(error: BaseException, optimizer: Optimizer) -> None:
    log = optimizer.log
    place = "the checkpoint, and in " if optimizer.saved else ""
    optimizer.saved = None  # it is closed
    estimates = Estimates(log.x[:0], log.f[:0], log.f[:0])
    with suppress(Exception):  # if the search itself is what failed, there is still the history
        estimates = optimizer.estimates()
    vars(error)["result"] = Result(log, optimizer.algorithm, estimates)
    if log.succeeded:
        error.add_note(f"The evaluations so far are in {place}this exception's `result`.")
