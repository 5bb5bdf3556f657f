"""Fresh replications of a few fixed designs, all on the same seeds."""

import os
from concurrent.futures import Executor
from contextlib import ExitStack
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from noisyfront.algorithms.base import Array
from noisyfront.checkpoint.file import Checkpoint
from noisyfront.checkpoint.log import Logbook, Restart
from noisyfront.checkpoint.settings import REPLICATIONS, settings_of
from noisyfront.checks import MOST_EVALUATIONS, check_budget
from noisyfront.problems.problem import Problem
from noisyfront.problems.space import Integer, Space
from noisyfront.progress import bar
from noisyfront.running.loop import QUIET_SECONDS, Loop
from noisyfront.running.repeats import repeating
from noisyfront.running.resuming import check_simulator
from noisyfront.running.run import Run
from noisyfront.running.tasks import origin_of_problem, task_of
from noisyfront.simulation.workers import Workers


class Replications(Run):
    """Evaluates designs on request, within a `with` block. What it found can be read afterwards.

    Replication j of every design has the same seed, which no `optimize` shares. The designs, rows
    of `numbers`, may break the bounds and `allowed`. So the log has one variable, the number of
    the design, and its rows take the designs in turn. `total` is for the progress bar, and the
    other arguments are as for `optimize`.
    """

    def __init__(
        self,
        problem: Problem,
        numbers: Array,
        *,
        seed: int = 0,
        workers: int = 1,
        executor: Executor | None = None,
        timeout: float | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        progress: bool = True,
        total: int | None = None,
    ) -> None:
        self._workers = Workers(problem, workers, executor, timeout)
        self._labelled = problem._space.labelled(numbers)
        self._counts = np.zeros(len(numbers), int)
        self._total = total or 0
        self._progress = progress
        variables = {"design no.": Integer(0, MOST_EVALUATIONS)}
        space = Space(variables, problem.objectives, problem.constraints)
        fresh = int(np.random.SeedSequence(seed, spawn_key=(4,)).generate_state(1, np.uint64)[0])
        origin = origin_of_problem(problem)
        origin = origin._replace(problem=REPLICATIONS + origin.problem, common_random_numbers=True)
        self.log = Logbook(space, task_of(space, 1, fresh), None, origin)
        if checkpoint is not None:
            designs = [
                dict(zip(problem.variables, x, strict=True)) for x in self._labelled.tolist()
            ]
            options = {"algorithm": None, "designs": designs, "seed": int(seed)}
            self.saved = Checkpoint(checkpoint, settings_of(self.log, options))

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self.holding())
            stack.callback(self._forget_if_nothing_worked)
            stack.enter_context(self._workers)
            check_simulator(self, self._workers)
            count = bar(
                self._total,
                "evals",
                initial=self.log.used,
                quiet=QUIET_SECONDS,
                shown=self._progress,
            )
            self._loop = Loop(self, self._workers, stack.enter_context(count))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def extend(self, counts: ArrayLike) -> None:
        """Bring each design up to its count. What a checkpoint holds is not evaluated again."""
        log = self.log
        designs = len(self._counts)
        size = designs * max(int(np.max(counts)), 1)
        check_budget("the designs times their replications", size)
        if size > len(log.done):
            self.note(Restart(min(2 * size, MOST_EVALUATIONS)))
        self._counts = np.maximum(self._counts, counts)
        rows = self.batch()
        log.stream[rows] = rows // designs
        log.x[rows] = log.space.unit((rows % designs)[:, None])
        self._loop.drive(lambda: [] if self._workers.busy else self.next_calls())

    def batch(self) -> Array:
        return np.flatnonzero(np.arange(self._counts.max())[:, None] < self._counts)

    @property
    def values(self) -> list[Array]:
        """For each design (replications, outputs), with a row of NaN for a failure."""
        return [self.log.f[rows] for rows in self._rows()]

    @property
    def stderr(self) -> list[Array]:
        """Like `values`, and NaN unless the simulator stated an error."""
        return [self.log.stderr[rows] for rows in self._rows()]

    @property
    def failures(self) -> list[dict[int, str]]:
        """For each design the causes, by replication."""
        causes = self.log.failures
        return [
            {j: causes[row] for j, row in enumerate(rows.tolist()) if row in causes}
            for rows in self._rows()
        ]

    @property
    def evaluations(self) -> int:
        return sum(map(len, self._rows()))

    @property
    def trace(self) -> str:
        """The first traceback."""
        return self.log.trace

    @property
    def repeating(self) -> Array:
        """For each output, whether its noise repeats itself, so that its errors are unknown."""
        return repeating(self.log)

    def _rows(self) -> list[Array]:
        """Of each design, as far as it was asked for and is done without a gap."""
        designs = len(self._counts)
        own = [np.arange(d, designs * count, designs) for d, count in enumerate(self._counts)]
        return [rows[np.logical_and.accumulate(self.log.done[rows])] for rows in own]

    def _designs(self, rows: Array) -> Array:
        return self._labelled[rows % len(self._counts)]

    def _forget_if_nothing_worked(self) -> None:
        if self.saved and self.log.failures and not self.log.succeeded:
            self.saved.clear()
