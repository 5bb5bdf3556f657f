"""The one object that asks an algorithm, records what came back, and tells it."""

import os
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from noisyfront.algorithms.base import Algorithm, Array, Estimates, Task
from noisyfront.checkpoint.file import Checkpoint
from noisyfront.checkpoint.log import Event, Handout, Logbook, Origin, Record, Restart, Start
from noisyfront.checks import check_integer, check_rule
from noisyfront.problems.problem import Problem
from noisyfront.problems.space import Limits, Rule, Space, Variables
from noisyfront.progress import warn
from noisyfront.results.result import Result
from noisyfront.results.warnings import warnings_about
from noisyfront.running.planner import Planner
from noisyfront.running.repeats import without_false_errors
from noisyfront.running.resuming import within_budget
from noisyfront.running.run import Run
from noisyfront.running.start import read_start
from noisyfront.running.tasks import chosen, origin_of_problem, prepare, refuse_unless_flexible
from noisyfront.tables import telling

WAIT_SECONDS = 120.0  # for another process to finish its own ask or tell on the checkpoint


class Optimizer(Run):
    """A run whose evaluations you carry out. The arguments are as for `Problem` and `optimize`.

    With a `checkpoint`, each `ask` and `tell` is on the disk when it returns, and any process that
    makes the same `Optimizer` takes part in the same run.
    """

    def __init__(
        self,
        variables: Variables,
        objectives: Mapping[str, str],
        algorithm: Algorithm | None = None,
        *,
        budget: int,
        seed: int = 0,
        constraints: Limits | None = None,
        allowed: Rule | None = None,
        start: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> None:
        check_rule("allowed", allowed)
        space = Space(variables, objectives, constraints)
        algorithm = chosen(algorithm)
        start = read_start(start, space, allowed)
        task, log = prepare(space, algorithm, budget, seed, Origin(), allowed, start)
        self._begin(algorithm, task, log, checkpoint)
        with self.holding(WAIT_SECONDS):  # refuses another run's file now
            pass

    @classmethod
    def of(
        cls,
        problem: Problem,
        algorithm: Algorithm,
        budget: int,
        seed: int,
        start: Start | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> Self:
        """One for the library's own loop to drive, while that is `holding` the checkpoint."""
        origin = origin_of_problem(problem)
        task, log = prepare(problem._space, algorithm, budget, seed, origin, problem.allowed, start)
        optimizer = cls.__new__(cls)
        optimizer._begin(algorithm, task, log, checkpoint)
        return optimizer

    def _begin(self, algorithm: Algorithm, task: Task, log: Logbook, checkpoint: Any) -> None:
        self.algorithm = algorithm
        self.budget = task.budget
        self.log = log
        self.planner = Planner(log, algorithm, task)
        self.planner.search  # noqa: B018 (refuses now what the algorithm cannot do)
        self._strays = 0  # of earlier planners
        self._warned: set[str] = set()
        if checkpoint is not None:
            self.saved = Checkpoint.of(checkpoint, log, algorithm)
            log.path = self.saved.path

    @property
    def done(self) -> bool:
        """Whether nothing is out, and the algorithm wants no more evaluations."""
        with self.holding(WAIT_SECONDS):
            return self._is_done()

    @property
    def pending(self) -> Array:
        """The rows that were handed out and have not been told, the oldest first."""
        with self.holding(WAIT_SECONDS):
            return self.log.space.designs(self.log.x[self.log.out])

    def ask(self, n: int | None = None) -> Array:
        """Designs, (k, variables), with a row per evaluation.

        `ask(n)` hands out `n` rows that were not handed out before, or as many as are left.
        `ask()` hands out the algorithm's next batch, and repeats what is out until that is told.
        """
        if n is not None:
            check_integer("n", n, 0)
        with self.holding(WAIT_SECONDS):
            log = self.log
            if n == 0 or (n is None and log.out.any()):
                return log.space.designs(log.x[log.out][:n])
            rows = self.hand_out(n)
            if n is None and not len(rows):
                raise RuntimeError("the run is done, so there is nothing to ask; call result()")
        if n and len(rows) < n and len(self.planner.vacant) and log.out.any():
            name = type(self.algorithm).__name__
            short = f"{name} must be told a whole batch before it makes the next, so ask({n}) gave"
            self._warn({"short": f"{short} {len(rows)} rows. PooledSearch need not wait"})
        return log.space.designs(log.x[rows])

    def tell(
        self,
        x: ArrayLike,
        f: ArrayLike,
        *,
        block: Any = None,
        actual: ArrayLike | None = None,
        stderr: ArrayLike | None = None,
    ) -> None:
        """Give the values `f`, (k, outputs), of any rows `x` that are out, in any order.

        A NaN or an infinity marks a failed evaluation. A call that is refused changes nothing.

        Args:
            block: A label for the conditions that these rows shared, such as the day, or one
                label for each row. The same label is the same block in every call.
            actual: The settings that were really used: like `x`, or some variables by name.
            stderr: The standard errors of values that are already means: like `f`, or some
                outputs by name. NaN is a single sample.
        """
        given = {"block": block, "actual": actual, "stderr": stderr}
        refuse_unless_flexible(self.algorithm, [f"{n}=" for n in given if given[n] is not None])
        with self.holding(WAIT_SECONDS):
            log = self.log
            out = np.flatnonzero(log.out)
            told = telling.designs(log.space, x)
            if not len(told):
                return
            if not len(out):
                raise ValueError("no batch is waiting for values: call ask() before each tell()")
            values = telling.values(log.space, f, len(told))
            rows = out[telling.match(log.space, log.space.numbers(log.x[out]), told)]
            record = Record(
                rows,
                log.x[rows],
                values,
                stderr=telling.errors(log.space, stderr, f, values),
                extras=telling.extras(log.space, f, len(rows)),
                block=telling.blocks(block, len(rows)),
                actual=telling.actual(log.space, actual, told, log.space.numbers(log.x[rows])),
            )
            self.note(record.take(rows.argsort()))

    def result(self) -> Result:
        """The answer so far. Asking for it does not change the run."""
        with self.holding(WAIT_SECONDS):
            final = self._is_done()
            estimates = self.conclude() if final else self.estimates()
        return self.report(estimates, final=final)

    def batch(self, wanted: int = 0) -> Array:
        self._follow_budget()
        if self.log.answer is not None:
            return np.empty(0, int)
        return self._caught_up().batch(wanted)

    def hand_out(self, count: int | None = None) -> Array:
        """Note `count` more rows as out, or all that are left. None means the search's batch."""
        log = self.log
        rows = log.unclaimed(self.batch(count or 0))[:count]
        if len(rows):
            self.note(log.handout(rows))
        return rows

    def estimates(self) -> Estimates:
        """The answer so far."""
        if self.log.answer is not None:
            return self.log.answer
        unfinished = self.algorithm.flexible and self.log.out.any()  # then a new search answers
        planner = self._new_planner() if unfinished else self._caught_up()
        return without_false_errors(planner.estimates(), self.log)

    def conclude(self) -> Estimates:
        """The answer of a run that is done, which is stored."""
        self._follow_budget()
        estimates = self.estimates()
        if self.log.answer is None:
            self.note(estimates)
        return estimates

    def report(self, estimates: Estimates, *, final: bool = True) -> Result:
        """The result, with any warnings about it that have not been given yet."""
        result = Result(self.log, self.algorithm, estimates)
        strays = self._strays + self.planner.strays
        simulated = self.log.task.noise is None
        self._warn(warnings_about(result, strays, simulated=simulated, final=final))
        return result

    def enter(self, event: Event) -> None:
        if isinstance(event, Restart) and event.budget != self.log.task.budget:
            self.budget = event.budget
        self.log.enter(event)
        if isinstance(event, Record | Handout):
            self.planner.follow(event)
        elif not isinstance(event, Estimates):
            self._strays += self.planner.strays
            self.planner = self._new_planner()

    def _read(self, saved: Checkpoint) -> None:
        if saved.budget:  # a later change of the budget is another process's, and is followed
            self._enter_stored(saved.read())
            return
        wanted = self.budget
        self._enter_stored(within_budget(saved.read(), saved))
        self.budget = wanted

    def _new_planner(self) -> Planner:
        return Planner(self.log, self.algorithm, self.planner.task)

    def _follow_budget(self) -> None:
        log = self.log
        if log.task.budget != self.budget:
            self.note(Restart(max(self.budget, int((log.done | log.out).sum()))))

    def _caught_up(self) -> Planner:
        self.planner.catch_up()
        if self.planner.lost:
            self.note(Restart(self.log.task.budget))
        return self.planner

    def _is_done(self) -> bool:
        log = self.log
        if log.answer is not None:
            return log.task.budget == self.budget
        if self.algorithm.flexible:  # which spends it all, and need not be consulted
            return log.used >= self.budget and not log.out.any()
        return bool(log.done[self.batch()].all())

    def _warn(self, messages: dict[str, str]) -> None:
        for topic in [topic for topic in messages if topic not in self._warned]:
            self._warned.add(topic)
            warn(messages[topic])
