"""A run in the hands of a user who owns the loop."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from noisyfront.algorithms.base import Algorithm, Array
from noisyfront.algorithms.pooled import PooledSearch
from noisyfront.checkpoint.log import Origin, Record
from noisyfront.checks import check_integer, check_rule
from noisyfront.problems.space import Limits, Rule, Space, Variables
from noisyfront.results.result import Result
from noisyfront.results.warnings import cautions
from noisyfront.running import identity
from noisyfront.running.run import Run, refuse_unless_flexible
from noisyfront.running.start import read_start
from noisyfront.tables import telling

WAIT_SECONDS = 120.0  # for another process to finish its own ask or tell on the checkpoint


def chosen(algorithm: Algorithm | None) -> Algorithm:
    if algorithm is not None and not isinstance(algorithm, Algorithm):
        raise TypeError(
            "algorithm must be made by calling PooledSearch(), PMOSA(), MOEARF() or RTEA(), "
            f"not {algorithm!r}"
        )
    return algorithm or PooledSearch()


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
        space, algorithm = Space(variables, objectives, constraints), chosen(algorithm)
        start = read_start(start, space, allowed)
        super().__init__(
            space, algorithm, budget, seed, allowed, start, origin=Origin(), in_batches=False
        )
        self._warned: set[str] = set()
        if checkpoint is not None:
            identity.attach_checkpoint(self, checkpoint)
            with self.holding(WAIT_SECONDS):  # refuses another run's file now
                pass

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
        if n and len(rows) < n and len(self._vacant) and log.out.any():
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
            out, told = np.flatnonzero(log.out), telling.designs(log.space, x)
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
            if final := self._is_done():
                self._replan()
            estimates = self.estimates()
            if final and self.answer is None:
                self.note(estimates)
        result = Result(self.log, self.algorithm, estimates)
        self._warn(cautions(result, self.strays, final=final))
        return result

    def _is_done(self) -> bool:
        if self.answer is not None:
            return self.task.budget == self.budget
        if self.algorithm.flexible:  # which spends it all, and need not be consulted
            return self.used >= self.budget and not self.log.out.any()
        return not len(self.batch())

    def _warn(self, messages: dict[str, str]) -> None:
        for topic in [topic for topic in messages if topic not in self._warned]:
            self._warned.add(topic)
            warnings.warn(messages[topic], RuntimeWarning, stacklevel=3)
