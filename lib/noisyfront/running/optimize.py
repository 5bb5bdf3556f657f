"""Driving a run with a simulator."""

import os
import warnings
from concurrent.futures import Executor
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np
from tqdm import tqdm

from noisyfront.algorithms.base import Algorithm
from noisyfront.checkpoint.log import Record
from noisyfront.checks import check_switch
from noisyfront.problems.benchmarks import Benchmark
from noisyfront.problems.problem import Problem
from noisyfront.progress import bar
from noisyfront.results.result import Result
from noisyfront.results.warnings import cautions
from noisyfront.running import identity
from noisyfront.running.asynchronous import keep_busy
from noisyfront.running.early_failures import FIRST_DESIGNS, Patience
from noisyfront.running.optimizer import chosen
from noisyfront.running.run import Run
from noisyfront.running.start import read_start
from noisyfront.running.watching import Idleness, status
from noisyfront.simulation.workers import Workers, check_workers, hire

QUIET_SECONDS = 2.0  # a shorter run shows no progress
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
    benchmark = problem._noisy if isinstance(problem, Benchmark) else None
    start = read_start(start, problem._space, problem.allowed)
    asynchronous = asynchronous and not benchmark and (workers > 1 or executor is not None)
    run = Run.of(problem, algorithm, budget, seed, start, in_batches=not asynchronous)
    if checkpoint is not None:
        saved = identity.attach_checkpoint(run, checkpoint)
        saved.simulator = identity.digest(problem)

    with ExitStack() as stack:
        stack.enter_context(run.holding())
        crew = None
        if not benchmark:
            crew = stack.enter_context(hire(problem, run.task.seed, workers, executor, timeout))
            crew.follow(run.log)
        if crew and run.saved:
            identity.check_simulator(saved, run, crew)
            # A simulator that keeps a count or a cache changes itself, and is still the same.
            stack.callback(lambda: saved.recognise(identity.digest(problem)))
        shown = progress and bool(crew or run.saved or run.budget > STRIDE)
        words = partial(status, run.log)
        with bar(
            run.budget, "evals", initial=run.used, quiet=QUIET_SECONDS, shown=shown, status=words
        ) as count:
            _finish(run, crew, count, asynchronous)
    result = Result(run.log, algorithm, run.estimates())
    for message in cautions(result, run.strays, simulated=not benchmark).values():
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return result


def _finish(run: Run, crew: Workers | None, progress: tqdm, asynchronous: bool) -> None:
    try:
        if crew and asynchronous:
            keep_busy(run, crew, progress.update)
        elif crew:
            _simulate(run, crew, progress)
        else:
            for spent in range(0, run.budget, STRIDE):
                run.advance(spent + STRIDE)
                progress.update(run.used - progress.n)
    except KeyboardInterrupt as interrupt:
        vars(interrupt)["result"] = Result(run.log, run.algorithm, run.abandon())
        place = "the checkpoint, and in " if run.saved else ""
        interrupt.add_note(f"The evaluations so far are in {place}this exception's `result`.")
        raise
    if run.log.failures and not run.log.succeeded:
        if run.saved:
            run.saved.clear()  # or the mended simulator would resume from these failures
        raise RuntimeError(f"{run.log.failure_summary()}\n\n{run.log.trace}".strip())
    if run.answer is None:
        run.note(run.estimates())


def _simulate(run: Run, crew: Workers, progress: tqdm) -> None:
    def keep(record: Record) -> None:
        run.note(record)
        progress.update(len(record.rows))

    log, patience, idleness = run.log, Patience(run.log, run.budget), Idleness(crew)
    while len(rows := run.batch()):
        calls = [call[~log.done[call]] for call in crew.split(rows) if not log.done[call].all()]
        for most in (FIRST_DESIGNS, patience.limit):
            if log.succeeded:
                break
            moves = np.diff(log.x[: rows[-1] + 1], axis=0, prepend=np.nan) != 0
            designs = moves.any(axis=1).cumsum()
            first = sum(designs[call[0]] <= most for call in calls)
            crew.evaluate(calls[:first], log.x, keep)
            calls = calls[first:]
            if patience.is_over(min(designs[-1], most)):
                return
        with idleness.measuring():
            crew.evaluate(calls, log.x, keep)
