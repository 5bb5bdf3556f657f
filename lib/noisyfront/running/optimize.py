"""Driving a run with a simulator."""

import os
import warnings
from concurrent.futures import Executor
from contextlib import ExitStack
from typing import Any

import numpy as np
from tqdm import tqdm

from noisyfront.algorithms.base import Algorithm
from noisyfront.checks import check_integer, check_number, check_switch
from noisyfront.problems.benchmarks import Benchmark
from noisyfront.problems.problem import Problem
from noisyfront.progress import bar
from noisyfront.running import identity
from noisyfront.running.cautions import cautions
from noisyfront.running.log import Logbook, Record
from noisyfront.running.optimizer import chosen
from noisyfront.running.result import Result
from noisyfront.running.run import Run
from noisyfront.running.start import read_start
from noisyfront.running.workers import Workers, hire

# While nothing has succeeded, the run is given up after FIRST_DESIGNS if they all raised one and
# the same of the MISTAKES, and otherwise after PATIENCE designs or a tenth of the budget. 300
# designs find a region of 1 % of the box 19 times in 20.
FIRST_DESIGNS = 20
PATIENCE = 300, 1000  # at least, and at most
MISTAKES = (
    *("AttributeError", "IndexError", "KeyError", "NameError", "TypeError", "UnboundLocalError"),
    *("FileNotFoundError", "ImportError", "ModuleNotFoundError", "PermissionError", "SyntaxError"),
    *("NotImplementedError", "ValueError: not enough values", "ValueError: too many values"),
)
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
        checkpoint: A file that keeps every evaluation. The same call resumes from it, and with a
            larger budget goes on.
        progress: Whether a run that lasts over two seconds shows how far it is.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem or a benchmark, not {problem!r}")
    algorithm = chosen(algorithm)
    check_integer("workers", workers, 1)
    check_switch("progress", progress)
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r}")
    if executor is not None and workers > 1:
        raise ValueError("give workers or executor, not both: an executor has its own workers")
    if timeout is not None:
        check_number("timeout", timeout)
    benchmark = problem._noisy if isinstance(problem, Benchmark) else None
    start = read_start(start, problem._space, problem.allowed)
    run = Run.of(problem, algorithm, budget, seed, start)
    if checkpoint is not None:
        saved = identity.attach_checkpoint(run, checkpoint)
        saved.simulator = identity.digest(problem)

    with ExitStack() as stack:
        stack.enter_context(run.holding())
        crew = None
        if not benchmark:
            crew = stack.enter_context(
                hire(problem, run.task.seed, int(workers), executor, timeout)
            )
            crew.space = run.log.space  # which keeps first guesses exact
        if crew and run.saved:
            identity.check_simulator(saved, run, crew)
            # A simulator that keeps a count or a cache changes itself, and is still the same.
            stack.callback(lambda: saved.recognise(identity.digest(problem)))
        shown = progress and bool(crew or run.saved or run.budget > STRIDE)
        with bar(run.budget, "evals", initial=run.used, quiet=QUIET_SECONDS, shown=shown) as count:
            _finish(run, crew, count)
    result = Result(run.log, algorithm, run.estimates())
    for message in cautions(result, run.strays, simulated=not benchmark).values():
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return result


def _finish(run: Run, crew: Workers | None, progress: tqdm) -> None:
    try:
        if crew:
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

    log, warned = run.log, False
    patience = int(np.clip(run.budget // 10, *PATIENCE))
    while len(rows := run.batch()):
        calls = [call[~log.done[call]] for call in crew.split(rows) if not log.done[call].all()]
        for most in (FIRST_DESIGNS, patience):
            if log.succeeded:
                break
            moves = np.diff(log.x[: rows[-1] + 1], axis=0, prepend=np.nan) != 0
            designs = moves.any(axis=1).cumsum()
            first = sum(designs[call[0]] <= most for call in calls)
            crew.evaluate(calls[:first], log.x, keep)
            calls = calls[first:]
            if designs[-1] < most or log.succeeded:
                break
            if most == patience or _is_broken(log):
                return
            if not warned:
                warned = True
                outlook = f"The run goes on, for up to {patience} designs, until one works"
                warnings.warn(f"{log.failure_summary()}. {outlook}", RuntimeWarning, stacklevel=4)
        crew.evaluate(calls, log.x, keep)


def _is_broken(log: Logbook) -> bool:
    causes = set(log.failures.values())
    return len(causes) == 1 and causes.pop().startswith(MISTAKES)
