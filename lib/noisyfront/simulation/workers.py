"""Where a simulator is called: here, in worker processes, or on an executor."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, Self

import cloudpickle
import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.checkpoint.log import Record
from noisyfront.checks import check_integer, check_number
from noisyfront.problems.problem import Problem
from noisyfront.simulation import evaluation, generators
from noisyfront.simulation.command import Command
from noisyfront.simulation.evaluation import TASK_SECONDS
from noisyfront.simulation.executors import Borrowed, replies_of
from noisyfront.simulation.processes import Processes

EXECUTOR_WIDTH = 16  # taken for an executor that does not say how many workers it has

for module in (evaluation, generators):
    cloudpickle.register_pickle_by_value(module)  # a worker then starts with NumPy alone


class Call(NamedTuple):
    """One call of a simulator."""

    rows: Array  # the numbers of its evaluations
    x: Array  # in the unit cube
    design: Array  # as the simulator takes it
    seed: int


class Workers:
    """Carries out calls on `executor`, or else in `count` processes, within a `with` block.

    One worker is this process itself, unless there may be something to kill: a program, or a call
    that outlasts `timeout`.
    """

    def __init__(
        self, problem: Problem, count: int = 1, executor: Any = None, timeout: float | None = None
    ) -> None:
        check_workers(count, executor, timeout)
        self.width = int(count)  # how many calls can run at once
        self.width_is_guessed = False
        self.copies = self.width  # of the simulator
        self.seconds = 0.0  # that it has taken
        self.grouping = True  # whether quick calls travel together
        self._calls = 0
        self._problem = problem
        self._executor = executor
        self._timeout = timeout and float(timeout)
        self._job = partial(evaluation.evaluate, problem.simulator, problem._space.outputs)
        self._pool: Processes | Borrowed | None = None
        self._queued: deque[Call] = deque()  # for this process
        self._tasks: dict[Future[Any], deque[Call]] = {}  # for the pool: their unanswered calls
        self._arrivals: SimpleQueue[Record | Future[Any] | Exception] = SimpleQueue()
        self._store: Callable[[Record], None] | None = None
        self._storing = threading.Lock()

    def __enter__(self) -> Self:
        timeout = self._timeout
        remote = generators.Reseeded(self._job)
        if self._executor is not None:
            pickled = cache(lambda: _pickled(partial(evaluation.each, remote, timeout)))
            work = partial(evaluation.each, self._job, timeout)
            self._pool = Borrowed(self._executor, work, pickled)
            self.width = self._pool.width or EXECUTOR_WIDTH
            self.width_is_guessed = not self._pool.width
            self.copies = 1 if isinstance(self._executor, ThreadPoolExecutor) else self.width
        elif self.width > 1 or timeout or isinstance(self._problem.simulator, Command):
            self._pool = Processes(self.width, _pickled(remote), timeout)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._pool:
            self._pool.close()

    @property
    def tasks(self) -> int:
        return len(self._tasks)

    @property
    def busy(self) -> bool:
        return bool(self._queued or self._tasks)

    @property
    def pace(self) -> float:
        """The seconds that a call takes."""
        return self.seconds / self._calls if self._calls else TASK_SECONDS

    def send(self, calls: list[Call], store: Callable[[Record], None] | None = None) -> None:
        """Do not wait for these calls. Whichever thread gets an outcome will `store` it at once."""
        self._store = store
        if self._pool is None:
            self._queued.extend(calls)
            return
        rounds = math.ceil(self.pace * len(calls) / TASK_SECONDS / self.width)
        count = min(len(calls), self.width * max(rounds, 1)) if self.grouping else len(calls)
        for i in range(count):
            self._submit(calls[i * len(calls) // count : (i + 1) * len(calls) // count])

    def receive(self) -> Iterator[Record]:
        """Wait for something to happen, and give the outcomes that have arrived."""
        if self._pool is None:
            call = self._queued.popleft()
            self._deliver(call, self._job((call.design, call.seed)))
        elif self._arrivals.empty():
            try:
                yield from self._unpack(self._arrivals.get(timeout=1))
            except Empty:
                self._pool.check()
        while not self._arrivals.empty():
            yield from self._unpack(self._arrivals.get())

    def evaluate_all(self, calls: list[Call]) -> list[Record]:
        """Their outcomes, in order and not stored. Nothing else may be running."""
        self.send(calls)
        records: dict[int, Record] = {}
        while self.busy:
            records.update((record.rows[0], record) for record in self.receive())
        return [records[call.rows[0]] for call in calls]

    def evaluate(self, call: Call) -> Record:
        return self.evaluate_all([call])[0]

    def recall(self) -> None:
        """Drop the calls that have not begun."""
        self._queued.clear()
        for task in list(self._tasks):
            if task.cancel():
                del self._tasks[task]

    def abandon(self) -> list[Record]:
        """Store no more outcomes, and give those that were not received."""
        with self._storing:
            self._store = None
        arrivals = [self._arrivals.get() for _ in range(self._arrivals.qsize())]
        return [arrival for arrival in arrivals if isinstance(arrival, Record)]

    def _submit(self, calls: list[Call]) -> None:
        assert self._pool
        unanswered = deque(calls)

        def deliver(reply: Any) -> None:
            self._deliver(unanswered.popleft(), reply)

        def finish(task: Future[Any]) -> None:
            with suppress(BaseException):  # `_unpack` raises it
                for reply in task.result()[len(calls) - len(unanswered) :]:
                    deliver(reply)
            self._arrivals.put(task)

        arguments = [(call.design, call.seed) for call in calls]
        if isinstance(self._pool, Processes):  # whose replies come one by one
            task = self._pool.submit(arguments, deliver)
        else:
            task = self._pool.submit(arguments)
        self._tasks[task] = unanswered
        task.add_done_callback(finish)

    def _deliver(self, call: Call, reply: Any) -> None:
        if isinstance(reply, str):  # it hung or crashed
            took = self._timeout if reply.startswith("TimeoutError") else TASK_SECONDS
            shape = len(call.rows), len(self._problem._space.outputs)
            reply = np.full(shape, np.nan), {"error": reply}, took
        f, more, seconds = reply
        record = Record(call.rows, call.x, f.reshape(len(call.rows), -1), call.seed, **more)
        with self._storing:
            self._calls += 1
            self.seconds += seconds
            self._arrivals.put(record)
            try:
                if self._store:
                    self._store(record)
            except Exception as error:  # such as a full disk
                self._arrivals.put(error)

    def _unpack(self, arrival: Record | Future[Any] | Exception) -> list[Record]:
        if isinstance(arrival, Record):
            return [arrival]
        if isinstance(arrival, Exception):
            raise arrival
        if self._pool and (unanswered := self._tasks.pop(arrival, None)):
            replies_of(self._pool, arrival)  # raises what went wrong
            for call in unanswered:  # the calls had turned slow, and the task left these
                self._submit([call])
        return []


def check_workers(count: Any, executor: Any, timeout: Any) -> None:
    check_integer("workers", count, 1)
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r}")
    if executor is not None and count > 1:
        raise ValueError("give workers or executor, not both: an executor has its own workers")
    if timeout is not None:
        check_number("timeout", timeout)


def _pickled(job: Callable[..., Any]) -> bytes:
    try:
        return generators.dumps(job)
    except Exception as error:
        raise TypeError(
            f"the simulator cannot be sent to other processes, as workers and timeout need "
            f"({error}); create such objects inside it, or use a ThreadPoolExecutor"
        ) from error
