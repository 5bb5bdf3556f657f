"""Fresh replications of a few fixed designs, all on the same seeds."""

import os
from concurrent.futures import Executor
from contextlib import ExitStack
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from noisyfront.algorithms.base import Array
from noisyfront.checkpoint.log import LARGEST, Record
from noisyfront.problems.problem import Problem
from noisyfront.progress import bar
from noisyfront.running.optimize import QUIET_SECONDS
from noisyfront.simulation.workers import hire


class Replications:
    """Replication j of every design has the same seed, which no `optimize` shares."""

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
        if checkpoint is not None:
            raise NotImplementedError("replications take no checkpoint yet")
        fresh = int(np.random.SeedSequence(seed, spawn_key=(4,)).generate_state(1, np.uint64)[0])
        self._space = problem._space.pinned_to(numbers)
        self._unit = self._space.unit(numbers)
        self._hiring = hire(problem, fresh, workers, executor, timeout)
        self._bar = bar(total or 0, "evals", quiet=QUIET_SECONDS, shown=progress)
        self._records: list[dict[int, Record]] = [{} for _ in numbers]
        self.repeating = np.zeros(len(self._space.outputs), bool)
        self.trace = ""

    def __enter__(self) -> Self:
        self._stack = ExitStack()
        self._crew = self._stack.enter_context(self._hiring)
        self._crew.space = self._space
        self._stack.enter_context(self._bar)
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def extend(self, counts: ArrayLike) -> None:
        wanted = np.broadcast_to(counts, len(self._unit))
        for design, records, count in zip(self._unit, self._records, wanted, strict=True):

            def keep(record: Record, records: dict[int, Record] = records) -> None:
                records[int(record.rows[0])] = record
                self.trace = self.trace or record.trace
                self._bar.update()

            calls = list(np.arange(len(records), count)[:, None])
            self._crew.evaluate(calls, np.tile(design, (count, 1)), keep)

    def _kept(self) -> list[list[Record]]:
        counts = [min(set(range(len(own) + 1)) - set(own)) for own in self._records]
        return [[own[j] for j in range(n)] for own, n in zip(self._records, counts, strict=True)]

    @property
    def evaluations(self) -> int:
        return sum(map(len, self._kept()))

    @property
    def values(self) -> list[Array]:
        width = len(self._space.outputs)
        tables = [np.reshape([r.f for r in own], (-1, width)) for own in self._kept()]
        return [np.where((np.abs(f) <= LARGEST).all(axis=1)[:, None], f, np.nan) for f in tables]

    @property
    def stderr(self) -> list[Array]:
        blank = np.full((1, len(self._space.outputs)), np.nan)
        stated = [[blank if r.stderr is None else r.stderr for r in own] for own in self._kept()]
        return [np.reshape(own, (-1, blank.size)) for own in stated]

    @property
    def failures(self) -> list[dict[int, str]]:
        return [
            {j: r.error or f"returned {r.f[0]}" for j, r in enumerate(own) if np.isnan(f[j, 0])}
            for own, f in zip(self._kept(), self.values, strict=True)
        ]
