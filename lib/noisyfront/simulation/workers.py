"""Where a simulator is called: here, in worker processes, or on an executor."""

import math
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager
from functools import cache, partial
from typing import Any

import cloudpickle
import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.checkpoint.log import Logbook, Record, first_seed
from noisyfront.checks import check_integer, check_number
from noisyfront.problems.problem import Problem
from noisyfront.simulation import evaluation, generators
from noisyfront.simulation.executors import Borrowed, finished
from noisyfront.simulation.processes import Processes

TASK_SECONDS = 0.1  # quicker calls travel together, up to about this much work
EXECUTOR_WIDTH = 16  # taken for an executor that does not say how many workers it has

for module in (evaluation, generators):
    cloudpickle.register_pickle_by_value(module)  # a worker then starts with NumPy alone


class Workers:
    """Carries out calls, each given as the numbers of its evaluations.

    Evaluation i has the seed `first_seed + i`, unless the workers `follow` a log that shares seeds.
    """

    def __init__(self, problem: Problem, seed: int, timeout: float | None) -> None:
        self.problem, self.first_seed, self.timeout = problem, first_seed(seed), timeout
        self.space, self.outputs = problem._space, problem._space.outputs
        self.job = partial(evaluation.evaluate, problem.simulator, self.outputs)
        self.pool: Processes | Borrowed | None = None
        self.log: Logbook | None = None
        self.running: dict[Future[Any], list[Array]] = {}  # the calls of each task that is out
        self.calls, self.seconds, self.warned = 0, 0.0, False

    @property
    def width(self) -> int:
        """How many calls can run at once."""
        return (self.pool.width or EXECUTOR_WIDTH) if self.pool else 1

    def follow(self, log: Logbook) -> None:
        """Take seeds from a run's log, and its space, which keeps first guesses exact."""
        self.log, self.space = log, log.space

    def split(self, rows: Array) -> list[Array]:
        """The calls of a batch. They set the random streams, so they ignore who will work."""
        if not self.problem.vectorized or self.problem.common_random_numbers:
            return list(rows[:, None])
        return np.array_split(rows, 2 ** max(0, (len(rows).bit_length() - 3) // 2))

    def evaluate(self, calls: list[Array], x: Array, keep: Callable[[Record], None]) -> None:
        """Evaluate rows of the unit-cube designs `x`, and `keep` each call as soon as it ends."""
        if not calls:
            return
        if self.pool is None:
            for rows, arguments in zip(calls, self._arguments(calls, x), strict=True):
                self._receive(rows, x, self.job(arguments), keep)
            return
        pace = self.seconds / self.calls if self.calls else TASK_SECONDS
        rounds = math.ceil(pace * len(calls) / TASK_SECONDS / self.width)
        count = min(len(calls), self.width * max(rounds, 1))
        for i in range(count):
            self.send(calls[i * len(calls) // count : (i + 1) * len(calls) // count], x)
        while self.running:
            self.collect(x, keep)

    def send(self, calls: list[Array], x: Array) -> None:
        """Give these calls to one worker of the pool, and do not wait."""
        assert self.pool
        self.running[self.pool.submit(self._arguments(calls, x))] = calls

    def collect(self, x: Array, keep: Callable[[Record], None], patience: float = 1) -> None:
        """Wait up to `patience` seconds for what was sent, and `keep` all that is back."""
        assert self.pool
        for calls, replies in finished(self.pool, self.running, patience):
            for rows, reply in zip(calls, replies, strict=True):
                self._receive(rows, x, reply, keep)

    def seed(self, rows: Array) -> int:
        return self.first_seed + int(self.log.stream[rows[0]] if self.log else rows[0])

    def _arguments(self, calls: list[Array], x: Array) -> list[tuple[Array, int]]:
        designs: Any = self.space.designs(x[np.concatenate(calls)])
        if self.problem.vectorized:
            designs = np.split(designs, np.cumsum([len(rows) for rows in calls[:-1]], dtype=int))
        return list(zip(designs, map(self.seed, calls), strict=True))

    def _receive(self, rows: Array, x: Array, reply: Any, keep: Callable[[Record], None]) -> None:
        if isinstance(reply, str):  # it hung or crashed
            took = self.timeout if reply.startswith("TimeoutError") else TASK_SECONDS
            reply = np.full((len(rows), len(self.outputs)), np.nan), {"error": reply}, took
        f, more, seconds, *drawn = reply
        self.calls, self.seconds = self.calls + 1, self.seconds + seconds
        keep(Record(rows, x[rows], np.atleast_2d(f), self.seed(rows), **more))
        if drawn and not self.warned:
            self.warned = True
            warnings.warn(
                f"the simulator draws from a random generator of its own, `{drawn[0]}`. Workers "
                "hold copies of it, which are seeded afresh where possible, or they would repeat "
                "each other's noise. Draw from the `rng` argument instead, so that the noise is "
                "sure to be independent and the seed decides the result",
                RuntimeWarning,
                stacklevel=2,
            )


def check_workers(count: Any, executor: Any, timeout: Any) -> None:
    check_integer("workers", count, 1)
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r}")
    if executor is not None and count > 1:
        raise ValueError("give workers or executor, not both: an executor has its own workers")
    if timeout is not None:
        check_number("timeout", timeout)


@contextmanager
def hire(
    problem: Problem, seed: int, count: int, executor: Any, timeout: float | None = None
) -> Iterator[Workers]:
    """Evaluate on `executor`, or else in `count` processes, which are ended afterwards.

    One worker is this process itself, unless there is a `timeout`.
    """
    check_workers(count, executor, timeout)
    timeout = timeout and float(timeout)
    workers = Workers(problem, seed, timeout)
    if executor is None and count == 1 and timeout is None:
        yield workers
        return
    remote = generators.Reseeded(workers.job)
    if executor is None:
        workers.pool = Processes(int(count), _pickled(remote), timeout)
    else:
        pickled = cache(lambda: _pickled(partial(evaluation.each, remote, timeout)))
        workers.pool = Borrowed(executor, partial(evaluation.each, workers.job, timeout), pickled)
    with closing(workers.pool):
        yield workers


def _pickled(job: Callable[..., Any]) -> bytes:
    try:
        return generators.dumps(job)
    except Exception as error:
        raise TypeError(
            f"the simulator cannot be sent to other processes, as workers and timeout need "
            f"({error}); create such objects inside it, or use a ThreadPoolExecutor"
        ) from error
